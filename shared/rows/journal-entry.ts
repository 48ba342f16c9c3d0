/** One line of the verifier's journal. docs/journal.md describes the format. */
import type { Item, RewardResult } from "../contracts/rewards.js";
import { RewardloopError } from "../util/errors.js";
import { isRow, type Row } from "./row.js";

export const JOURNAL_FORMAT = 1;
const OPENING = '{"rewardloop_journal":';
/** Less of it could as well begin a row of any other file. */
const MIN_OPENING = '{"rewardl'.length;

/** An item's fields are as the caller sent them, which may be why it was unscored. */
export interface JournalEntry extends Partial<Record<keyof Item, unknown>> {
  rewardloop_journal: number;
  time: string;
  job: string;
  /** Names the request. A group's name means nothing outside it. */
  batch: string;
  reward: string;
  result: RewardResult;
  sample_rate?: number;
  /** It was too large, so it has only the start of its texts, and no task. */
  cut?: true;
}

export const isJournalEntry = (row: Row): boolean => typeof row.rewardloop_journal === "number";

/** Whether the text that ends a file is an entry which is still being written, or whose writer was killed. */
export function isTornEntry(text: string): boolean {
  return text.startsWith(OPENING.slice(0, Math.max(text.length, MIN_OPENING))) && !text.includes("\n");
}

/** The item as it was scored. Its columns were chosen then, and are not chosen again. */
export function itemOfEntry(row: Row): Row {
  if (row.rewardloop_journal !== JOURNAL_FORMAT)
    throw new RewardloopError(
      "unreadable_file",
      `this journal has format ${row.rewardloop_journal}, and this release reads ${JOURNAL_FORMAT}; upgrade rewardloop`,
    );
  const { completion, prompt, prompt_messages, task, group, batch, episode, completion_tokens, tool_calls, cut } = row;
  return {
    // Half a completion must not be graded as a whole one.
    completion: cut ? null : completion,
    prompt,
    prompt_messages,
    task: isRow(task) ? task : {},
    group: group === undefined || group === null ? undefined : `${batch}/${group}`,
    episode,
    completion_tokens,
    tool_calls,
  };
}
