import { Random } from "./random.js";

const RESAMPLES = 2000;

export function sum(values: readonly number[]): number {
  return values.reduce((total, value) => total + value, 0);
}

/** 0 for no values. */
export function mean(values: readonly number[]): number {
  return sum(values) / Math.max(1, values.length);
}

/** An estimate with its 95% interval. */
export interface Interval {
  mean: number;
  low: number;
  high: number;
}

/** A statistic of the rows' column sums, with its percentile bootstrap interval. NaN if there are no rows. */
export function bootstrap(
  rows: readonly (readonly number[])[],
  statistic: (totals: readonly number[]) => number,
): Interval {
  if (rows.length === 0) return { mean: Number.NaN, low: Number.NaN, high: Number.NaN };
  const random = new Random("bootstrap");
  const over = (rowAt: (index: number) => readonly number[]): number => {
    const totals = rows[0].map(() => 0);
    for (let index = 0; index < rows.length; index++) {
      const row = rowAt(index);
      for (let column = 0; column < row.length; column++) totals[column] += row[column];
    }
    return statistic(totals);
  };
  const values = new Float64Array(RESAMPLES)
    .map(() => over(() => random.pick(rows)))
    .filter(Number.isFinite)
    .sort();
  return {
    mean: over((index) => rows[index]),
    low: values[Math.floor(values.length * 0.025)],
    high: values[Math.ceil(values.length * 0.975) - 1],
  };
}

/** Student's 97.5th percentile, by 1 to 9 degrees of freedom. Beyond them, a series in their inverse is exact to three places. */
const T_QUANTILES = [12.706, 4.303, 3.182, 2.776, 2.571, 2.447, 2.365, 2.306, 2.262];

/** The mean with its t-interval. One value has no interval, so its ends are NaN. */
export function tInterval(values: readonly number[]): Interval {
  const middle = mean(values);
  const freedom = values.length - 1;
  const quantile =
    T_QUANTILES[freedom - 1] ?? 1.95996 + 2.37227 / freedom + 2.8225 / freedom ** 2 + 2.5558 / freedom ** 3;
  const reach = quantile * Math.sqrt(sum(values.map((value) => (value - middle) ** 2)) / freedom / values.length);
  return { mean: middle, low: middle - reach, high: middle + reach };
}

/** The chance that `k` of `total` samples, drawn without replacement, hold a correct one. */
export function passAtK(total: number, correct: number, k: number): number {
  let allWrong = 1;
  for (let drawn = 0; drawn < k; drawn++) allWrong *= Math.max(0, total - correct - drawn) / (total - drawn);
  return 1 - allWrong;
}
