import { mean } from "../../shared/statistics.js";

/** One group's rewards to its advantages. `null` is unscored, and stays out of the baseline. */
export type Estimator = (rewards: readonly (number | null)[]) => (number | null)[];

const rloo: Estimator = (rewards) =>
  rewards.map((reward, index) => {
    if (reward === null) return null;
    // The mean of differences, not the difference of a mean: equal rewards then give exactly zero.
    return mean(rewards.flatMap((other, place) => (other === null || place === index ? [] : [reward - other])));
  });

export const ESTIMATORS = { rloo };
