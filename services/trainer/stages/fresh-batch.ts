/** The groups that one step samples, and which of them it trains on. */
import type { RlStage } from "../../../shared/contracts/stages.js";
import { rolloutRecord } from "../../../shared/episodes/rollouts/rollout.js";
import type { Rollout } from "../../../shared/episodes/vocabulary.js";
import { sum } from "../../../shared/util/statistics.js";
import type { Example } from "../learner/learner.js";
import { sequenceOf } from "./reference.js";
import type { TrainingGroup } from "./replay-buffer.js";

interface CreditedGroup {
  rollouts: Rollout[];
  advantages: (number[] | null)[];
  /** Whether any of its advantages is not zero. */
  teaches: boolean;
  kept: boolean;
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

export class FreshBatch {
  readonly sampled: CreditedGroup[] = [];
  private readonly kept: CreditedGroup[] = [];

  constructor(
    private readonly wanted: number,
    private readonly stage: Pick<RlStage, "dynamic_sampling" | "max_sampling_rounds">,
  ) {}

  /** How many groups to sample in each round, until the batch is full or the rounds run out. */
  *rounds(): Generator<number> {
    const { wanted, sampled, kept } = this;
    for (let round = 0; kept.length < wanted && round < this.stage.max_sampling_rounds; round++) {
      const missing = wanted - kept.length;
      // As many as should fill the batch at the rate so far.
      yield round === 0 ? wanted : Math.min(wanted, Math.ceil((missing * sampled.length) / kept.length));
    }
  }

  add(rollouts: Rollout[], advantages: CreditedGroup["advantages"]): void {
    const teaches = advantages.some((each) => each?.some((advantage) => advantage !== 0));
    const kept = this.kept.length < this.wanted && (teaches || !this.stage.dynamic_sampling);
    const group = { rollouts, advantages, teaches, kept };
    this.sampled.push(group);
    if (kept) this.kept.push(group);
  }

  examples(): Example[] {
    return this.kept.flatMap(examplesOf);
  }

  /** Puts a list in the order of `examples()` back into its groups. */
  regroup(examples: readonly Example[], sampledAt: number): TrainingGroup[] {
    const rest = [...examples];
    return this.kept.map(({ advantages }) => ({
      sampledAt,
      examples: rest.splice(0, advantages.filter(Boolean).length),
    }));
  }

  records(): object[] {
    return this.sampled.flatMap(recordsOf);
  }
}
