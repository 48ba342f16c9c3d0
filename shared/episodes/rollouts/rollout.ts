import type { RewardResult, Task } from "../../contracts/rewards.js";
import type { Rollout, ScoredRollout, Turn } from "../vocabulary.js";
import type { Trajectory } from "./driver.js";

export function policyTokens(turns: readonly Turn[]): number {
  return turns.reduce((total, turn) => total + (turn.role === "policy" ? turn.length : 0), 0);
}

export function rolloutOf(
  { transcript, completion, episode, truncated }: Trajectory,
  group: number,
  task: Task,
  result: RewardResult,
): Rollout {
  const { prompt, turns, tokenIds, mask } = transcript;
  const length = policyTokens(turns);
  const logprobs = turns.flatMap((turn) => turn.logprobs);
  return {
    group,
    task,
    promptIds: prompt.tokenIds,
    turns,
    tokenIds,
    mask,
    logprobs,
    length,
    completion,
    episode,
    truncated,
    result,
  };
}

export function isScored(rollout: Rollout): rollout is ScoredRollout {
  return rollout.result.reward !== null;
}

/** A rollout as a line of a run's folder. */
export type RolloutRecord = Pick<Rollout, "group" | "task" | "completion" | "length" | "truncated" | "episode"> & {
  turns?: Pick<Turn, "role" | "text">[];
  /** What `eval.selector` gave it. */
  selector?: number | null;
  /** Shared by the samples of its task that the reward takes for the same answer. */
  answer_id?: number;
  /** With `eval.first_wrong_step`, the trace's first wrong step, or -1. */
  label?: number;
} & RewardResult;

export function rolloutRecord({
  group,
  task,
  completion,
  length,
  truncated,
  result,
  turns,
  episode,
}: Rollout): RolloutRecord {
  const shown = turns.some(({ role }) => role !== "policy")
    ? turns.map(({ role, text }) => ({ role, text }))
    : undefined;
  return { group, task, completion, length, truncated, ...result, turns: shown, episode };
}
