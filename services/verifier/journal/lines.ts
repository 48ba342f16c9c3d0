/** Turns scored items into lines of the journal. */
import type { RewardResult } from "../../../shared/contracts/rewards.js";
import { JOURNAL_FORMAT, type JournalEntry } from "../../../shared/rows/journal-entry.js";
import { isRow, type Row } from "../../../shared/rows/row.js";
import { excerpt } from "../../../shared/util/errors.js";

export const MAX_ENTRY_CHARACTERS = 4_000_000;
export const NEWLINE = 10;
const CUT_CHARACTERS = 10_000;
/** `JSON.stringify` escapes a surrogate only if it has no partner. */
const SURROGATE_ESCAPE = /\\ud[89a-f]/;
const BACKSLASH_OR_LONE_SURROGATE = /\\(?:\\|ud[89a-f][\da-f]{2})/g;

/** What the entries of one request share. */
export type Heading = Pick<JournalEntry, "time" | "job" | "batch" | "reward" | "sample_rate">;

/** A row that lists its completions gives them all one task, which is then measured only once. */
const hugeTasks = new WeakSet<object>();

function entryOf({ time, job, batch, reward, sample_rate }: Heading, item: Row, result: RewardResult): JournalEntry {
  const ids = item.completion_ids;
  return {
    rewardloop_journal: JOURNAL_FORMAT,
    time,
    job,
    batch,
    reward,
    sample_rate,
    group: item.group ?? undefined,
    prompt: item.prompt ?? undefined,
    prompt_messages: item.prompt_messages,
    completion: item.completion ?? null,
    completion_tokens: item.completion_tokens ?? (Array.isArray(ids) ? ids.length : undefined),
    tool_calls: item.tool_calls,
    episode: item.episode ?? undefined,
    task: item.task ?? null,
    result,
  };
}

function cutEntry(heading: Heading, { prompt, completion }: Row, result: RewardResult): JournalEntry {
  const start = (text: unknown): string | undefined =>
    typeof text === "string" ? excerpt(text, CUT_CHARACTERS) : undefined;
  const verdict = result.reward === null ? result : { ...result, steps: undefined, step_spans: undefined };
  return { ...entryOf(heading, { prompt: start(prompt), completion: start(completion) }, verdict), cut: true };
}

export function lineOf(heading: Heading, given: unknown, result: RewardResult): string {
  const item = isRow(given) ? given : {};
  const task = isRow(item.task) ? item.task : {};
  if (!hugeTasks.has(task)) {
    const line = JSON.stringify(entryOf(heading, item, result));
    if (line.length <= MAX_ENTRY_CHARACTERS) return line;
    if (JSON.stringify(task).length > MAX_ENTRY_CHARACTERS) hugeTasks.add(task);
  }
  return JSON.stringify(cutEntry(heading, item, result));
}

/** pandas and DuckDB refuse a whole file for one lone surrogate, so each becomes the replacement character. */
function wellFormed(line: string): string {
  if (!SURROGATE_ESCAPE.test(line)) return line;
  return line.replace(BACKSLASH_OR_LONE_SURROGATE, (found) => (found === "\\\\" ? found : "\uFFFD"));
}

/** A line at a time: joined, one character beyond Latin-1 would put them all on V8's slow path. */
export function bytesOf(given: readonly string[]): Buffer {
  const lines = given.map(wellFormed);
  const bytes = Buffer.allocUnsafe(lines.reduce((total, line) => total + Buffer.byteLength(line) + 1, 0));
  let end = 0;
  for (const line of lines) {
    end += bytes.write(line, end);
    bytes[end++] = NEWLINE;
  }
  return bytes;
}
