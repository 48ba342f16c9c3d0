import type { StepCall } from "../../../shared/client/step-call.js";
import type { StepMetrics } from "../../../shared/contracts/trainer.js";
import type { Stopwatch } from "../../../shared/episodes/rollouts/stopwatch.js";
import type { Resumable } from "../../../shared/episodes/tasks/source.js";
import type { WeightSources } from "../../../shared/model/storage/stored-tensor.js";
import type { Random } from "../../../shared/util/random.js";
import type { BackwardResult, Example, Loss, OptimizerSettings } from "../learner/learner.js";

export interface StepContext {
  /** From 1 in each stage. */
  number: number;
  /** This step's own stream, so a resumed run draws what an unbroken one would. */
  random: Random;
  call: StepCall;
  stopwatch: Stopwatch;
  /** Publishes a model's weights and returns their version. Here and below, the stage's model is the default. */
  currentVersion(model?: string): Promise<string>;
  optimizer: OptimizerSettings;
  /** The version that the stage names as its reference, if it uses one. */
  referenceVersion?: string;
  /** One optimizer update. Call no service after the first: from then on, the step is not stopped. */
  update(examples: readonly Example[], loss: Loss, model?: string): Promise<BackwardResult>;
}

/** What the first half of a step needs, which can run before the step before it has been learnt. */
export type SamplingContext = Omit<StepContext, "optimizer" | "update">;

export type Measures = Record<string, number | null>;

export interface StepOutcome {
  metrics: Partial<Pick<StepMetrics, "reward_mean" | "fresh_groups" | "replay_groups">> & Measures;
  rollouts?: object[];
  /** Something that the user should be told. */
  notice?: string;
}

/** One stage as it runs. The step loop knows nothing more of it. */
export interface StageRunner extends Resumable {
  step(context: StepContext): Promise<StepOutcome>;
  /** State that is too large for `save`. It is read only between steps. */
  tensors?(): Promise<WeightSources>;
  restoreTensors?(read: (shapes: ReadonlyMap<string, readonly number[]>) => WeightSources): Promise<void>;
  close?(): Promise<void>;
}
