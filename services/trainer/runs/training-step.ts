/** What a stage's runner is given for one step, and the line of metrics that the step leaves. */
import type { StepCall } from "../../../shared/client/step-call.js";
import type { Stage } from "../../../shared/contracts/stages.js";
import type { StepMetrics } from "../../../shared/contracts/trainer.js";
import { Stopwatch } from "../../../shared/episodes/rollouts/stopwatch.js";
import { Random } from "../../../shared/util/random.js";
import { mean } from "../../../shared/util/statistics.js";
import type { BackwardResult, Example, Loss, OptimizerSettings } from "../learner/learner.js";
import type { Lookahead } from "../stages/lagged.js";
import type { StepContext, StepOutcome } from "../stages/stage.js";
import type { ActiveRun } from "./active-run.js";
import type { RunModels } from "./run-models.js";
import { optimizerSettingsAt } from "./schedule.js";

export interface StepPlace {
  stage: Stage;
  number: number;
  /** In the whole run. */
  stepsDone: number;
  /** The share of `max_rollouts` that earlier steps sampled. */
  budgetSpent: number;
  referenceVersion?: string;
}

/** A step's own random stream and request id, which do not depend on when it runs. */
function identityOf(active: ActiveRun, { name }: Stage, number: number): ReturnType<Lookahead["stepAt"]> {
  return {
    number,
    random: new Random(active.run.recipe.seed, name, number),
    call: active.callFor(`${name}/${number}`),
  };
}

/** `stepsBefore` counts the steps of earlier stages. */
export function lookaheadFor(active: ActiveRun, models: RunModels, stage: Stage, stepsBefore: number): Lookahead {
  const model = models.get(stage.trains);
  return {
    shapes: model.trainable.shapes,
    weights: () => model.learner.weights(),
    async offer(slot, weights, steps) {
      const version = await model.offer(`lagged ${slot}`, weights, stepsBefore + steps);
      active.offerWeights(stage.trains, "current", version, { tensors: weights, metadata: model.trainable.metadata });
      return version;
    },
    stepAt: (number) => identityOf(active, stage, number),
  };
}

export class TrainingStep implements StepContext {
  readonly number: number;
  readonly random: Random;
  readonly call: StepCall;
  readonly stopwatch = new Stopwatch();
  readonly optimizer: OptimizerSettings;
  readonly referenceVersion?: string;
  /** From its first update on, a step can be neither stopped nor checkpointed. */
  isCommitted = false;
  private readonly updates: { loss: number; entropy: number; gradientNorm: number }[] = [];

  constructor(
    private readonly active: ActiveRun,
    private readonly models: RunModels,
    private readonly place: StepPlace,
  ) {
    const { stage, number } = place;
    const { random, call } = identityOf(active, stage, number);
    this.number = number;
    this.random = random;
    this.call = call;
    this.optimizer = optimizerSettingsAt(stage, number, place.budgetSpent);
    this.referenceVersion = place.referenceVersion;
  }

  readonly currentVersion = (model = this.place.stage.trains): Promise<string> =>
    this.stopwatch.time("publish", () => this.models.get(model).publish(this.place.stepsDone));

  readonly update = (
    examples: readonly Example[],
    loss: Loss,
    model = this.place.stage.trains,
  ): Promise<BackwardResult> => {
    const { learner } = this.models.get(model);
    return this.stopwatch.time("learn", async () => {
      const result = await learner.forwardBackward(examples, loss, this.isCommitted ? undefined : this.active.signal);
      this.isCommitted = true;
      const gradientNorm = await learner.step(this.optimizer);
      this.updates.push({ loss: result.loss, entropy: result.entropy, gradientNorm });
      return result;
    });
  };

  /** Writes the step's lines to the run's folder. */
  async finish(outcome: StepOutcome): Promise<StepMetrics> {
    const { updates, stopwatch } = this;
    this.isCommitted = true;
    const place = { stage: this.place.stage.name, step: this.number };
    const metrics: StepMetrics = {
      ...place,
      reward_mean: null,
      fresh_groups: 0,
      replay_groups: 0,
      ...outcome.metrics,
      ...(outcome.notice && { notice: outcome.notice }),
      updates: updates.length,
      loss: mean(updates.map(({ loss }) => loss)),
      entropy: updates.length > 0 ? mean(updates.map(({ entropy }) => entropy)) : null,
      gradient_norm: mean(updates.map(({ gradientNorm }) => gradientNorm)),
      learning_rate: this.optimizer.learningRate,
      seconds: stopwatch.seconds,
      ...Object.fromEntries([...stopwatch.phases].map(([phase, seconds]) => [`${phase}_seconds`, seconds])),
    };
    const rollouts = (outcome.rollouts ?? []).map((rollout) => ({ ...place, ...rollout }));
    await this.active.folder.append("rollouts", rollouts);
    await this.active.folder.append("metrics", [metrics]);
    return metrics;
  }
}
