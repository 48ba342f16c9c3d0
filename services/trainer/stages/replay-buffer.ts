import type { ReplaySettings } from "../../../shared/contracts/stages.js";
import type { Random } from "../../../shared/util/random.js";
import type { Example } from "../learner/learner.js";

/** A whole group, as the learner takes it. Its advantages and reference logprobs never change. */
export interface TrainingGroup {
  sampledAt: number;
  /** How many steps old the sampling weights were then. Absent for none. */
  lag?: number;
  examples: Example[];
}

export class ReplayBuffer {
  /** Replaced and never changed, so a checkpoint can hold on to it. */
  groups: readonly TrainingGroup[] = [];

  constructor(private readonly settings: ReplaySettings) {}

  /** The groups to reuse in a batch of `size`. Fresh ones make up the rest. */
  draw(size: number, random: Random): TrainingGroup[] {
    const fresh = Math.max(1, Math.round(size / (1 + this.settings.ratio)));
    return random.shuffled(this.groups).slice(0, size - fresh);
  }

  /** Once `step` has been sampled. */
  add(fresh: readonly TrainingGroup[], step: number): void {
    const { ratio, max_age } = this.settings;
    if (ratio > 0) this.groups = [...this.groups, ...fresh].filter(({ sampledAt }) => step + 1 - sampledAt <= max_age);
  }
}
