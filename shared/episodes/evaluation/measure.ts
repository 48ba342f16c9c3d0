/** A measure is a function of sums over tasks, so that all can be resampled alike. */
import type { Scored } from "../../contracts/rewards.js";
import { mean } from "../../util/statistics.js";
import type { RolloutRecord } from "../rollouts/rollout.js";

export type ScoredRecord = RolloutRecord & Scored;

export type Reading = (sample: ScoredRecord) => number | boolean | undefined;

const MAX_STRATA = 12;

export interface Measure {
  name: string;
  /** From one task's scored samples, in the order in which they were drawn. */
  sums(samples: readonly ScoredRecord[]): number[];
  /** NaN if the sums say nothing. */
  value(totals: readonly number[]): number;
}

/** The mean over the tasks for which `of` has a value. */
export function taskMean(name: string, of: (samples: readonly ScoredRecord[]) => number | undefined): Measure {
  return {
    name,
    sums(samples) {
      const value = of(samples);
      return value === undefined ? [0, 0] : [value, 1];
    },
    value: ([total, tasks]) => total / tasks,
  };
}

export function sampleMean(name: string, of: Reading): Measure {
  return taskMean(name, (samples) => {
    const values = samples.map(of).filter((value) => value !== undefined);
    return values.length > 0 ? mean(values.map(Number)) : undefined;
  });
}

/** Each reading, once for each stratum of tasks that occurs. */
export function stratified(
  samples: readonly ScoredRecord[],
  stratumOf: (sample: ScoredRecord) => string | undefined,
  readings: Record<string, Reading>,
): Measure[] {
  const strata = [...new Set(samples.map(stratumOf))]
    .filter((each) => each !== undefined)
    .sort((a, b) => a.localeCompare(b, "en", { numeric: true }));
  if (strata.length > MAX_STRATA) return [];
  return Object.entries(readings).flatMap(([name, read]) =>
    strata.map((stratum) =>
      sampleMean(`${name}[${stratum}]`, (sample) => (stratumOf(sample) === stratum ? read(sample) : undefined)),
    ),
  );
}
