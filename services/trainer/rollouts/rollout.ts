import type { RewardResult, Scored, Task } from "../../../shared/contracts/rewards.js";

export interface Rollout {
  group: number;
  task: Task;
  promptIds: number[];
  completion: string;
  /** Everything after the prompt. `mask` and `logprobs` line up with it. */
  tokenIds: number[];
  /** 1 for the policy's own tokens. */
  mask: number[];
  logprobs: number[];
  /** How many tokens the policy wrote. */
  length: number;
  truncated: boolean;
  result: RewardResult;
}

export type ScoredRollout = Rollout & { result: Scored };

export function isScored(rollout: Rollout): rollout is ScoredRollout {
  return rollout.result.reward !== null;
}

/** A rollout as a line of a run's folder. */
export type RolloutRecord = Pick<Rollout, "group" | "task" | "completion" | "length" | "truncated"> & RewardResult;

export function rolloutRecord({ group, task, completion, length, truncated, result }: Rollout): RolloutRecord {
  return { group, task, completion, length, truncated, ...result };
}
