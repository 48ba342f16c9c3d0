/** Measures with their intervals, for one set of samples or for the difference between two. */
import { groupBy } from "../../util/groups.js";
import { bootstrap, type Interval, tInterval } from "../../util/statistics.js";
import type { RolloutRecord } from "../rollouts/rollout.js";
import type { Measure, ScoredRecord } from "./measure.js";

/** One sampling of every task. */
export type Repeat = readonly RolloutRecord[];

export interface Estimate extends Interval {
  /** With several repeats: the t-interval of their values, which holds the tasks fixed. */
  over_seeds?: Pick<Interval, "low" | "high">;
}

export function scoredOf(samples: Repeat): ScoredRecord[] {
  return samples.filter((sample): sample is ScoredRecord => sample.reward !== null);
}

/** By task. One with no scored sample is left out. */
function sumsByTask(measure: Measure, repeats: readonly Repeat[]): Map<number, number[]> {
  const totals = new Map<number, number[]>();
  for (const samples of repeats) {
    const groups = groupBy(scoredOf(samples), (sample) => sample.group);
    for (const [task, group] of groups)
      totals.set(
        task,
        measure.sums(group).map((value, index) => value + (totals.get(task)?.[index] ?? 0)),
      );
  }
  return totals;
}

export function pointValue(measure: Measure, samples: Repeat): number {
  const rows = [...sumsByTask(measure, [samples]).values()];
  return rows.length > 0
    ? measure.value(rows.reduce((total, row) => total.map((value, index) => value + row[index])))
    : Number.NaN;
}

function withSeeds(interval: Interval, values: readonly number[]): Estimate {
  if (values.length < 2) return interval;
  const { low, high } = tInterval(values);
  return { ...interval, over_seeds: { low, high } };
}

/** With a 95% bootstrap interval over tasks. */
export function estimate(measure: Measure, repeats: readonly Repeat[]): Estimate {
  const interval = bootstrap([...sumsByTask(measure, repeats).values()], measure.value);
  return withSeeds(
    interval,
    repeats.map((samples) => pointValue(measure, samples)),
  );
}

/** `second` less `first`, with each task resampled on both sides together. */
export function difference(measure: Measure, first: readonly Repeat[], second: readonly Repeat[]): Estimate {
  const earlier = sumsByTask(measure, first);
  const rows = [...sumsByTask(measure, second)].flatMap(([task, sums]) =>
    earlier.has(task) ? [[...sums, ...(earlier.get(task) as number[])]] : [],
  );
  const interval = bootstrap(
    rows,
    (totals) => measure.value(totals.slice(0, totals.length / 2)) - measure.value(totals.slice(totals.length / 2)),
  );
  return withSeeds(
    interval,
    second.map((samples, index) => pointValue(measure, samples) - pointValue(measure, first[index])),
  );
}
