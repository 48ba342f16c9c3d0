/** Finds a page of a job's entries, the latest first, across the files of all replicas. */
import type { Filter, ItemPage, ItemQuery, KeptItem } from "../../../../shared/contracts/journal.js";
import type { JournalEntry } from "../../../../shared/rows/journal-entry.js";
import { digestFrom, digitsOf } from "./digest.js";
import { isWrong, parseEntry, VERDICTS } from "./facts.js";
import type { JobSegments } from "./journal-index.js";
import { cursorOf, latestFirst, type Run } from "./order.js";
import type { Segment } from "./segment.js";

/** A search for text reads the files. After this long it gives what it has, with a cursor to go on from. */
const SEARCH_MILLISECONDS = 200;
const MAX_PAGE_BYTES = 8_000_000;
const WINDOW_BYTES = 2 ** 16;

/** All of a filter but its text, which the index does not hold. */
function indexTest({ columns }: Segment, filter: Filter): (index: number) => boolean {
  const { verdict, reason, source, min_reward, task_id, reply_id } = filter;
  const tests: ((index: number) => boolean)[] = [];
  const require = (column: ArrayLike<number>, value: number): void => void tests.push((at) => column[at] === value);
  if (task_id) require(columns.task, digestFrom(task_id));
  if (reply_id) require(columns.reply, digestFrom(reply_id));
  if (reason) require(columns.reason, columns.reasons.names.indexOf(reason));
  if (source) require(columns.source, columns.sources.names.indexOf(source));
  if (verdict === "wrong") tests.push((at) => isWrong(columns.verdict[at]));
  else if (verdict) require(columns.verdict, VERDICTS[verdict]);
  if (min_reward !== undefined) tests.push((at) => columns.reward[at] >= min_reward);
  return tests.reduce(
    (earlier, test) => (at) => earlier(at) && test(at),
    () => true,
  );
}

/** Reads lines from the end of a file to its start, with one read for many neighbours. */
class LineReader {
  private window?: { segment: Segment; start: number; bytes: Buffer };

  lineAt(segment: Segment, index: number): string {
    const start = segment.columns.offset[index];
    const end = segment.endOf(index);
    if (this.window?.segment !== segment || start < this.window.start) {
      const from = Math.max(0, Math.min(start, end - WINDOW_BYTES));
      this.window = { segment, start: from, bytes: segment.bytesAt(from, end - from) };
    }
    const text = this.window.bytes.toString("utf8", start - this.window.start, end - this.window.start);
    return text.slice(0, text.indexOf("\n") + 1);
  }
}

function holdsText(value: unknown, text: string): boolean {
  if (value instanceof Object) return Object.values(value).some((each) => holdsText(each, text));
  return value !== null && value !== undefined && String(value).toLowerCase().includes(text);
}

/** Gives a line's entry if it holds the text. Most lines are ruled out without being parsed. */
function textTest(given = ""): (line: string) => JournalEntry | undefined {
  if (given === "") return parseEntry;
  const text = given.toLowerCase();
  const asWritten = JSON.stringify(text).slice(1, -1);
  return (line) => {
    const entry = line.toLowerCase().includes(asWritten) ? parseEntry(line) : undefined;
    return entry && holdsText([entry.completion, entry.prompt, entry.task], text) ? entry : undefined;
  };
}

function keptItem(entry: JournalEntry, { columns }: Segment, index: number): KeptItem {
  return {
    ...entry,
    completion: entry.completion,
    task: entry.task,
    task_id: digitsOf(columns.task[index]),
    reply_id: digitsOf(columns.reply[index]),
  };
}

export function findItems(segments: JobSegments, query: ItemQuery): Omit<ItemPage, "catching_up"> {
  const until = performance.now() + SEARCH_MILLISECONDS;
  const tests = new Map(segments.map((segment) => [segment, indexTest(segment, query)]));
  const entryIn = textTest(query.text);
  const reader = new LineReader();
  const items: KeptItem[] = [];
  let pageBytes = 0;

  /** Returns the cursor, if the page ends within this run. */
  function searchRun({ segment, first, last }: Run): string | undefined {
    const passes = tests.get(segment) as (index: number) => boolean;
    for (let index = last; index >= first; index--) {
      if (!passes(index)) continue;
      const line = reader.lineAt(segment, index);
      const entry = entryIn(line);
      if (entry) {
        // Known only now: there is an entry beyond this page.
        if (items.length === query.limit || pageBytes > MAX_PAGE_BYTES) return cursorOf(segment, index);
        items.push(keptItem(entry, segment, index));
        pageBytes += line.length;
      } else if (index < last && performance.now() > until) return cursorOf(segment, index);
    }
    return undefined;
  }

  let isFirstRun = true;
  for (const run of latestFirst(segments, query.cursor)) {
    const isLate = !isFirstRun && query.text !== undefined && performance.now() > until;
    const next = isLate ? cursorOf(run.segment, run.last) : searchRun(run);
    if (next) return { items, next };
    isFirstRun = false;
  }
  return { items, next: null };
}
