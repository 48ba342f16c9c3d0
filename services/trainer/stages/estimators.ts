/** Pure functions from one group's rewards to its advantages. `null` is unscored, and stays out of the baseline. */
import { mean, sum } from "../../../shared/util/statistics.js";

export type Estimator = (rewards: readonly (number | null)[]) => (number | null)[];

/** One step of a rollout. */
export interface Step {
  reward: number;
  /** How many of the policy's tokens it holds. */
  tokens: number;
}

export type StepEstimator = (rollouts: readonly (readonly Step[] | null)[]) => (number[] | null)[];

const scoredIn = <Item>(items: readonly (Item | null)[]): Item[] => items.filter((item) => item !== null);

/** The mean of differences, not the difference of a mean: equal rewards then give exactly zero. */
const aboveMean = (value: number, others: readonly number[]): number => mean(others.map((other) => value - other));

const rloo: Estimator = (rewards) =>
  rewards.map((reward, index) => (reward === null ? null : aboveMean(reward, scoredIn(rewards.toSpliced(index, 1)))));

const drGrpo: Estimator = (rewards) => {
  const scored = scoredIn(rewards);
  return rewards.map((reward) => (reward === null ? null : aboveMean(reward, scored)));
};

/** Rewards this close, relative to their size, differ only by how their parts were summed. */
const ROUNDING = 1e-12;

const grpo: Estimator = (rewards) => {
  const gaps = drGrpo(rewards);
  const deviation = Math.sqrt(mean(scoredIn(gaps).map((gap) => gap * gap)));
  const isNoise = deviation <= ROUNDING * Math.max(1, ...scoredIn(rewards).map(Math.abs));
  return gaps.map((gap) => (gap === null ? null : isNoise ? 0 : gap / deviation));
};

export const ESTIMATORS = { rloo, grpo, dr_grpo: drGrpo };

function returnsOf(steps: readonly Step[]): number[] {
  const returns = steps.map(({ reward }) => reward);
  for (let step = returns.length - 2; step >= 0; step--) returns[step] += returns[step + 1];
  return returns;
}

/** The return from each step, less the group's mean total. */
const rewardToGo: StepEstimator = (rollouts) => {
  const returns = rollouts.map((steps) => steps && returnsOf(steps));
  const totals = scoredIn(returns).map(([total]) => total);
  return returns.map((each) => each?.map((value) => aboveMean(value, totals)) ?? null);
};

/** The return from each step, less the mean return of the other rollouts' tokens. */
const minForm: StepEstimator = (rollouts) => {
  const returns = rollouts.map((steps) => steps && returnsOf(steps));
  const tokens = rollouts.map((steps) => sum((steps ?? []).map((step) => step.tokens)));
  const masses = rollouts.map((steps, index) =>
    sum((steps ?? []).map((step, at) => step.tokens * (returns[index]?.[at] ?? 0))),
  );
  return returns.map((each, index) => {
    const mass = sum(masses.toSpliced(index, 1));
    const count = sum(tokens.toSpliced(index, 1));
    return each?.map((value) => (count > 0 ? value - mass / count : 0)) ?? null;
  });
};

export const STEP_ESTIMATORS = { reward_to_go: rewardToGo, min_form: minForm };

/** Weights each step's `2p - 1` by a softmax toward the worst, so that their sum is close to their minimum. */
export function minFormRewards(probabilities: readonly number[], temperature: number): number[] {
  const rewards = probabilities.map((probability) => 2 * probability - 1);
  const worst = rewards.reduce((least, reward) => Math.min(least, reward));
  const weights = rewards.map((reward) => Math.exp((worst - reward) / temperature));
  const total = sum(weights);
  return rewards.map((reward, step) => (reward * weights[step]) / total);
}
