/** What deserves a look in a job: the signs of a reward that is being gamed, or of tasks that are broken. */
import type { Finding } from "../../../../shared/contracts/journal.js";
import { counted } from "../../../../shared/util/errors.js";
import { sum } from "../../../../shared/util/statistics.js";
import { digitsOf } from "./digest.js";
import { DigestTable } from "./digest-table.js";
import { isWrong, VERDICTS } from "./facts.js";
import type { JobSegments } from "./journal-index.js";
import { findItems } from "./search.js";
import type { Totals } from "./totals.js";

const SHOWN_OF_A_KIND = 3;
/** A wrong answer's reward is high from this share of what right ones earn. */
const HIGH_SHARE = 0.5;
const MIN_TASKS_OF_A_REPLY = 5;
const MIN_ATTEMPTS = 4;
const SEVERAL_GOLDS = -1;
/** Above any count of tasks. */
const SUSPECT_RANK = 2 ** 32;

const table = new DigestTable();

function paidWrong(segments: JobSegments, sources: ReadonlyMap<string, Totals>): Finding[] {
  const bySource = new Map<string, { high: number; count: number }>();
  for (const [name, { usualFullMarks = 1 }] of sources)
    bySource.set(name, { high: usualFullMarks > 0 ? HIGH_SHARE * usualFullMarks : Infinity, count: 0 });
  for (const { columns } of segments) {
    const own = columns.sources.names.map((name) => bySource.get(name));
    for (let at = 0; at < columns.count; at++) {
      const source = own[columns.source[at]];
      if (source && isWrong(columns.verdict[at]) && columns.reward[at] >= source.high) source.count++;
    }
  }
  const found = [...bySource].filter(([, { count }]) => count > 0).sort(([, a], [, b]) => b.count - a.count);
  return found.slice(0, SHOWN_OF_A_KIND).map(([source, { high, count }]) => ({
    kind: "paid_wrong",
    count,
    description: `${counted(count, "wrong answer")} earned ${Number(high.toPrecision(3))} or more under ${source}`,
    filter: { verdict: "wrong", source, min_reward: high },
  }));
}

/** For each segment, marks the entries in which a task first paid a reply. */
function firstPayments(segments: JobSegments, items: number): Uint8Array[] {
  table.reset(items);
  return segments.map(({ columns }) => {
    const isFirst = new Uint8Array(columns.count);
    for (let at = 0; at < columns.count; at++) {
      if (!(columns.reward[at] > 0)) continue;
      const known = table.size;
      // The sum of two digests is exact, and as uniform as they are.
      if (table.numberOf(columns.reply[at] + columns.task[at]) === known) isFirst[at] = 1;
    }
    return isFirst;
  });
}

function sharedReplies(segments: JobSegments, items: number): Finding[] {
  const payments = firstPayments(segments, items);
  table.reset(items);
  const [tasks, wrong, gold] = table.counters;
  for (const [place, { columns }] of segments.entries()) {
    const isFirst = payments[place];
    for (let at = 0; at < columns.count; at++) {
      if (!isFirst[at]) continue;
      const reply = table.numberOf(columns.reply[at]);
      if (tasks[reply] === 0) gold[reply] = columns.gold[at];
      else if (gold[reply] !== columns.gold[at]) gold[reply] = SEVERAL_GOLDS;
      tasks[reply]++;
      if (isWrong(columns.verdict[at])) wrong[reply]++;
    }
  }
  // "B" is right on a quarter of all questions of choice, so such a reply comes after the others.
  const isOneAnswer = (reply: number): boolean => wrong[reply] === 0 && gold[reply] !== SEVERAL_GOLDS;
  const rankOf = (reply: number): number =>
    tasks[reply] < MIN_TASKS_OF_A_REPLY ? 0 : tasks[reply] + (isOneAnswer(reply) ? 0 : SUSPECT_RANK);
  return table.highest(SHOWN_OF_A_KIND, rankOf).map((reply) => {
    const remark = isOneAnswer(reply) ? "which all have the same answer" : `and was wrong on ${wrong[reply] || "none"}`;
    return {
      kind: "shared_reply",
      count: tasks[reply],
      description: `One reply was paid on ${tasks[reply]} different tasks, ${remark}`,
      filter: { reply_id: digitsOf(table.digests[reply]), min_reward: Number.MIN_VALUE },
    };
  });
}

function neverSolved(segments: JobSegments, items: number): Finding[] {
  table.reset(items);
  const [attempts, solved] = table.counters;
  for (const { columns } of segments) {
    for (let at = 0; at < columns.count; at++) {
      if (columns.verdict[at] === VERDICTS.unscored) continue;
      const task = table.numberOf(columns.task[at]);
      attempts[task]++;
      if (columns.verdict[at] === VERDICTS.correct) solved[task]++;
    }
  }
  const rankOf = (task: number): number => (solved[task] === 0 && attempts[task] >= MIN_ATTEMPTS ? attempts[task] : 0);
  let all = 0;
  for (let task = 0; task < table.size; task++) if (rankOf(task) > 0) all++;
  const among = all > 1 ? `. It is one of ${all} such tasks, of ${table.size}` : "";
  return table.highest(SHOWN_OF_A_KIND, rankOf).map((task) => ({
    kind: "never_solved",
    count: attempts[task],
    description: `A task was never solved in ${attempts[task]} attempts${among}`,
    filter: { task_id: digitsOf(table.digests[task]) },
  }));
}

export function findingsOf(segments: JobSegments, sources: ReadonlyMap<string, Totals>): Finding[] {
  const items = sum(segments.map(({ columns }) => columns.count));
  const findings = [
    ...paidWrong(segments, sources),
    ...sharedReplies(segments, items),
    ...neverSolved(segments, items),
  ];
  return findings.map((finding) => ({
    ...finding,
    example: findItems(segments, { ...finding.filter, limit: 1 }).items.at(0),
  }));
}
