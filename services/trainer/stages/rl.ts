/** One step of reinforcement learning. `RlRunner.sample` and then `RlRunner.learn` hold all of it, in order. */
import type { RlStage } from "../../../shared/contracts/stages.js";
import { collectScored } from "../../../shared/episodes/rollouts/collect.js";
import type { PolicyLoss } from "../learner/learner.js";
import type { RunContext } from "./context.js";
import { type Crediting, tokenAdvantages } from "./credit.js";
import { driftMeasures, type Trained } from "./drift.js";
import { FreshBatch } from "./fresh-batch.js";
import { ReplayBuffer, type TrainingGroup } from "./replay-buffer.js";
import { drawTasks, rolloutMeasures, withReference } from "./sampling.js";
import { withGradient } from "./skipping.js";
import type { SamplingContext, StageRunner, StepContext, StepOutcome } from "./stage.js";

/** A step that has been sampled and scored, and is yet to be learnt. */
export interface SampledStep {
  groups: TrainingGroup[];
  /** How many steps old the sampling weights were. */
  lag: number;
  outcome: StepOutcome;
}

/** A stage whose steps come in two halves, so that one step can be sampled while another is learnt. */
export interface HalvedRunner extends StageRunner {
  /** It alone changes what `save` gives. */
  sample(step: SamplingContext, lag: number): Promise<SampledStep>;
  learn(sampled: SampledStep, step: StepContext): Promise<StepOutcome>;
}

function lossOf(stage: RlStage): PolicyLoss {
  const { estimator, temperature, kl_weight: klWeight, entropy_weight: entropyWeight } = stage;
  const common = { temperature, klWeight, entropyWeight };
  if ((stage.loss ?? (estimator === "rloo" ? "reinforce" : "clipped")) === "reinforce")
    return { name: "reinforce", ...common, importanceClip: stage.importance_clip };
  const average = stage.average ?? (estimator === "grpo" ? "sequence" : "token");
  return { name: "clipped", ...common, clipLow: stage.clip_low, clipHigh: stage.clip_high, average };
}

/** Deals the groups out over a step's updates. An update that gets no example is not made. */
function dealOut(groups: readonly TrainingGroup[], updates: number, step: number): Omit<Trained, "logprobs">[][] {
  const shareOf = (update: number): Omit<Trained, "logprobs">[] =>
    groups
      .filter((_, index) => index % updates === update)
      .flatMap(({ sampledAt, lag = 0, examples }) =>
        examples.map((example) => ({ example, age: step - sampledAt + lag })),
      );
  return Array.from({ length: updates }, (_, update) => shareOf(update)).filter(({ length }) => length > 0);
}

export class RlRunner implements HalvedRunner {
  private readonly buffer: ReplayBuffer;
  private readonly loss: PolicyLoss;
  private readonly crediting: Crediting;

  constructor(
    private readonly context: RunContext,
    private readonly stage: RlStage,
  ) {
    this.buffer = new ReplayBuffer(stage.replay);
    this.loss = lossOf(stage);
    this.crediting = { ...stage, max_tokens: context.scenario.max_tokens, tokenizer: context.sampler.model.tokenizer };
  }

  save(): readonly TrainingGroup[] {
    return this.buffer.groups;
  }

  restore(saved: unknown): void {
    this.buffer.groups = saved as TrainingGroup[];
  }

  async step(step: StepContext): Promise<StepOutcome> {
    return this.learn(await this.sample(step, 0), step);
  }

  async sample(step: SamplingContext, lag: number): Promise<SampledStep> {
    const { context, stage, buffer } = this;

    // 1. Groups from the replay buffer fill part of the batch, and fresh ones the rest.
    const replayed = buffer.draw(stage.groups, step.random);
    const batch = new FreshBatch(stage.groups - replayed.length, stage);

    // 2. The learner's weights become a version, which the policy pulls when it is first asked for it.
    const weightsVersion = await step.currentVersion();

    // There is one round, unless dynamic sampling drops groups.
    for (const count of batch.rounds()) {
      // 3. Draw tasks.
      const tasks = await drawTasks(context, count, step);

      // 4. The policy makes a group of rollouts for each, and the verifier scores them.
      const request = {
        tasks,
        n: stage.group_size,
        temperature: stage.temperature,
        weightsVersion,
        firstGroup: batch.sampled.length,
        seed: step.random.integer(0, 2 ** 31),
      };
      const groups = await collectScored(context, request, step.call, step.stopwatch);

      // 5. Each group's rewards become an advantage for each token.
      for (const rollouts of groups) batch.add(rollouts, tokenAdvantages(rollouts, this.crediting));
    }

    // 6. If the loss has a KL term, the reference gives its logprobs.
    const examples = await withReference(context, batch.examples(), stage.temperature, step);
    const fresh = batch.regroup(examples, step.number).map((group) => (lag > 0 ? { ...group, lag } : group));
    buffer.add(fresh, step.number);

    const metrics = {
      ...rolloutMeasures(batch.sampled.map(({ rollouts }) => rollouts)),
      replay_groups: replayed.length,
      zero_variance_groups: batch.sampled.filter(({ teaches }) => !teaches).length,
      dropped_groups: batch.sampled.length - fresh.length,
    };
    return { groups: [...fresh, ...replayed], lag, outcome: { metrics, rollouts: batch.records() } };
  }

  async learn({ groups, lag, outcome }: SampledStep, step: StepContext): Promise<StepOutcome> {
    const { stage, loss } = this;

    // 7. The learner takes the policy gradient and an optimizer step, once for each share of the groups.
    const updates: Trained[][] = [];
    for (const dealt of dealOut(groups, stage.updates, step.number)) {
      const share = withGradient(dealt, loss);
      const { logprobs } = await step.update(
        share.map(({ example }) => example),
        loss,
      );
      updates.push(share.map((each, index) => ({ ...each, logprobs: logprobs[index] })));
    }

    // 8. What is returned goes to the run's folder.
    const onPolicy = (updates[0] ?? []).filter(({ age }) => age === 0);
    const drift = driftMeasures(updates.flat(), onPolicy, loss, { byAge: stage.replay.ratio > 0, isLagged: lag > 0 });
    return { ...outcome, metrics: { ...outcome.metrics, ...drift } };
  }
}
