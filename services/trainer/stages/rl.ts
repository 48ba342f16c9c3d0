import type { RlStage } from "../../../shared/contracts/stages.js";
import { rolloutRecord } from "../../../shared/episodes/rollouts/rollout.js";
import type { Rollout } from "../../../shared/episodes/vocabulary.js";
import { sum } from "../../../shared/util/statistics.js";
import type { Example, PolicyLoss } from "../learner/learner.js";
import type { RunContext } from "./context.js";
import { tokenAdvantages } from "./credit.js";
import { driftMeasures, type Trained } from "./drift.js";
import { sequenceOf } from "./reference.js";
import { ReplayBuffer, type TrainingGroup } from "./replay-buffer.js";
import { rolloutMeasures, sampleGroups, withReference } from "./sampling.js";
import type { StageRunner, StepContext, StepOutcome } from "./stage.js";

interface CreditedGroup {
  rollouts: Rollout[];
  advantages: (number[] | null)[];
  teaches: boolean;
  kept: boolean;
}

function lossOf(stage: RlStage): PolicyLoss {
  const { estimator, temperature, kl_weight: klWeight, entropy_weight: entropyWeight } = stage;
  const common = { temperature, klWeight, entropyWeight };
  if ((stage.loss ?? (estimator === "rloo" ? "reinforce" : "clipped")) === "reinforce")
    return { name: "reinforce", ...common, importanceClip: stage.importance_clip };
  const average = stage.average ?? (estimator === "grpo" ? "sequence" : "token");
  return { name: "clipped", ...common, clipLow: stage.clip_low, clipHigh: stage.clip_high, average };
}

/** Unscored rollouts are left out. */
function examplesOf({ rollouts, advantages }: CreditedGroup): Example[] {
  return rollouts.flatMap((rollout, index) => {
    const { mask, logprobs } = rollout;
    const own = advantages[index];
    return own ? [{ ...sequenceOf(rollout), mask, advantages: own, behaviourLogprobs: logprobs }] : [];
  });
}

function recordsOf({ rollouts, advantages, kept }: CreditedGroup): object[] {
  return rollouts.map((rollout, index) => {
    const own = advantages[index]?.filter((_, token) => rollout.mask[token]);
    // Its mean over tokens, written so that one value throughout stays exact.
    const advantage = own ? (own[0] ?? 0) + sum(own.map((each) => each - own[0])) / Math.max(1, own.length) : null;
    return { ...rolloutRecord(rollout), advantage, ...(!kept && { dropped: true }) };
  });
}

/** Samples groups, scores them, mixes in replayed ones, and takes the policy gradient. */
export class RlRunner implements StageRunner {
  private readonly buffer: ReplayBuffer;
  private readonly loss: PolicyLoss;

  constructor(
    private readonly context: RunContext,
    private readonly stage: RlStage,
  ) {
    this.buffer = new ReplayBuffer(stage.replay);
    this.loss = lossOf(stage);
  }

  save(): readonly TrainingGroup[] {
    return this.buffer.groups;
  }

  restore(saved: unknown): void {
    this.buffer.groups = saved as TrainingGroup[];
  }

  async step(step: StepContext): Promise<StepOutcome> {
    const { stage, buffer } = this;
    const replayed = buffer.draw(stage.groups, step.random);
    const sampled = await this.sample(stage.groups - replayed.length, step);
    const sets = sampled.filter(({ kept }) => kept).map(examplesOf);
    const examples = await withReference(this.context, sets.flat(), stage.temperature, step);
    const fresh = sets.map(({ length }) => ({ sampledAt: step.number, examples: examples.splice(0, length) }));
    const updates = await this.learn([...fresh, ...replayed], step);
    buffer.add(fresh, step.number);
    const onPolicy = (updates[0] ?? []).filter(({ age }) => age === 0);
    const metrics = {
      ...rolloutMeasures(sampled.map(({ rollouts }) => rollouts)),
      replay_groups: replayed.length,
      zero_variance_groups: sampled.filter(({ teaches }) => !teaches).length,
      dropped_groups: sampled.length - fresh.length,
      ...driftMeasures(updates.flat(), onPolicy, this.loss, stage.replay.ratio > 0),
    };
    return { metrics, rollouts: sampled.flatMap(recordsOf) };
  }

  /** With dynamic sampling, goes on until `wanted` groups teach something or the rounds run out. */
  private async sample(wanted: number, step: StepContext): Promise<CreditedGroup[]> {
    const { context, stage } = this;
    const crediting = { ...stage, max_tokens: context.scenario.max_tokens, tokenizer: context.sampler.model.tokenizer };
    const weightsVersion = await step.currentVersion();
    const sampled: CreditedGroup[] = [];
    for (let round = 0, missing = wanted; missing > 0 && round < stage.max_sampling_rounds; round++) {
      // As many as should fill the batch at the rate so far.
      const count = round === 0 ? wanted : Math.min(wanted, Math.ceil((missing * sampled.length) / (wanted - missing)));
      for (const rollouts of await sampleGroups(context, stage, step, {
        count,
        firstGroup: sampled.length,
        weightsVersion,
      })) {
        const advantages = tokenAdvantages(rollouts, crediting);
        const teaches = advantages.some((each) => each?.some((advantage) => advantage !== 0));
        const kept = missing > 0 && (teaches || !stage.dynamic_sampling);
        sampled.push({ rollouts, advantages, teaches, kept });
        missing -= Number(kept);
      }
    }
    return sampled;
  }

  /** Deals the groups out over the step's updates. */
  private async learn(groups: readonly TrainingGroup[], step: StepContext): Promise<Trained[][]> {
    const { updates } = this.stage;
    const results: Trained[][] = [];
    for (let update = 0; update < updates; update++) {
      const batch = groups
        .filter((_, index) => index % updates === update)
        .flatMap(({ sampledAt, examples }) => examples.map((example) => ({ example, age: step.number - sampledAt })));
      if (batch.length === 0) continue;
      const { logprobs } = await step.update(
        batch.map(({ example }) => example),
        this.loss,
      );
      results.push(batch.map((each, index) => ({ ...each, logprobs: logprobs[index] })));
    }
    return results;
  }
}
