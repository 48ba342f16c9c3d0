import { Random } from "./random.js";

const RESAMPLES = 2000;

export function sum(values: readonly number[]): number {
  return values.reduce((total, value) => total + value, 0);
}

/** 0 for no values. */
export function mean(values: readonly number[]): number {
  return sum(values) / Math.max(1, values.length);
}

/** The mean, with its 95% percentile bootstrap interval. */
export function bootstrapMean(values: readonly number[]): { mean: number; low: number; high: number } {
  const random = new Random("bootstrap");
  const means = new Float64Array(RESAMPLES).map(() => mean(values.map(() => random.pick(values)))).sort();
  return { mean: mean(values), low: means[RESAMPLES * 0.025], high: means[RESAMPLES * 0.975 - 1] };
}
