/** A job's figures: in all, over time for each source, and by reason. */
import type { Job, JobSummary } from "../../../../shared/contracts/journal.js";
import { findingsOf } from "./findings.js";
import type { JobSegments } from "./journal-index.js";
import { Totals } from "./totals.js";

const MAX_POINTS = 60;
const MAX_SOURCES = 32;
const MAX_REASONS = 12;
const OTHER_SOURCES = "(other)";

const asTime = (milliseconds: number): string => new Date(milliseconds).toISOString();

function spanOf(segments: JobSegments): { first: number; last: number } {
  return {
    first: Math.min(...segments.map(({ columns }) => columns.time[0])),
    last: Math.max(...segments.map(({ columns }) => columns.time[columns.count - 1])),
  };
}

export function describeJob(segments: JobSegments): Job {
  const { first, last } = spanOf(segments);
  return {
    name: segments[0].job,
    id: segments[0].file.id,
    ...Totals.of(segments.map(({ totals }) => totals)).figures(),
    first_time: asTime(first),
    last_time: asTime(last),
    sample_rate: Math.min(...segments.map(({ sampleRate }) => sampleRate)),
  };
}

/** How many entries have each label, the commonest first. */
function countLabels(segments: JobSegments, column: "source" | "reason"): [label: string, items: number][] {
  const counts = new Map<string, number>();
  for (const { columns } of segments) {
    const { names } = column === "source" ? columns.sources : columns.reasons;
    const labels = columns[column];
    const own = new Uint32Array(names.length);
    for (let at = 0; at < columns.count; at++) own[labels[at]]++;
    for (const [number, name] of names.entries()) counts.set(name, (counts.get(name) ?? 0) + own[number]);
  }
  return [...counts].sort(([, a], [, b]) => b - a);
}

/** For each source, the totals of each stretch of `width` milliseconds from `start`. */
function overTime(segments: JobSegments, start: number, width: number): Map<string, Totals[]> {
  const stretches = (): Totals[] => Array.from({ length: MAX_POINTS + 1 }, () => new Totals());
  const names = countLabels(segments, "source").map(([name]) => name);
  const shown = names.length > MAX_SOURCES ? [...names.slice(0, MAX_SOURCES), OTHER_SOURCES] : names;
  const sources = new Map(shown.map((name) => [name, stretches()]));
  for (const { columns } of segments) {
    const own = columns.sources.names.map((name) => (sources.get(name) ?? sources.get(OTHER_SOURCES)) as Totals[]);
    for (let at = 0; at < columns.count; at++) {
      const stretch = Math.floor((columns.time[at] - start) / width);
      own[columns.source[at]][stretch].add(columns.verdict[at], columns.reward[at], columns.length[at]);
    }
  }
  return sources;
}

export function summarize(segments: JobSegments): Omit<JobSummary, "catching_up"> {
  const { first, last } = spanOf(segments);
  const width = 1000 * Math.max(1, Math.ceil((last - first) / MAX_POINTS / 1000));
  const curves = overTime(segments, first, width);
  const wholes = new Map([...curves].map(([name, stretches]) => [name, Totals.of(stretches)]));
  const sources = [...curves].map(([name, stretches]) => ({
    name,
    ...Totals.of(stretches).figures(),
    points: stretches
      .map((totals, place) => ({ time: asTime(first + place * width), ...totals.figures() }))
      .filter(({ items }) => items > 0),
  }));
  const reasons = countLabels(segments, "reason").filter(([reason]) => reason !== "");
  return {
    job: describeJob(segments),
    findings: findingsOf(segments, wholes),
    sources,
    reasons: reasons.slice(0, MAX_REASONS).map(([reason, items]) => ({ reason, items })),
  };
}
