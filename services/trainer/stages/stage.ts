import type { StepMetrics } from "../../../shared/contracts/trainer.js";
import type { Random } from "../../../shared/random.js";
import type { StepCall } from "../context.js";
import type { Learner } from "../learner/learner.js";
import type { Stopwatch } from "../stopwatch.js";

export interface StepContext {
  learner: Learner;
  /** This step's own stream, so a resumed run draws what an unbroken one would. */
  random: Random;
  call: StepCall;
  stopwatch: Stopwatch;
  /** Publishes the learner's weights and returns their version. */
  currentVersion(): Promise<string>;
  /** The version that the stage began with. */
  referenceVersion: string;
}

/** What a stage's step reports once it has left a gradient in the learner. The step loop applies it. */
export interface StepOutcome {
  metrics: Pick<StepMetrics, "reward_mean" | "fresh_groups" | "replay_groups" | "loss"> & Record<string, number | null>;
  rollouts: object[];
}
