import { z } from "zod";
import { mean } from "../../../shared/util/statistics.js";
import { type CheckedItem, defineReward } from "../reward.js";
import { adjusted, baseOf, baseParameter, shifted, unboundedPenalty, weightParameter } from "../wrapping.js";

const MAX_SECONDS = 1e9;
const passRates = new WeakMap<readonly CheckedItem[], number>();

function passRateOf(group: readonly CheckedItem[]): number {
  const rate = passRates.get(group) ?? mean(group.map(({ inner: [base] }) => Number(base.correct)));
  passRates.set(group, rate);
  return rate;
}

const seconds = (value: number): string => `${Number(value.toPrecision(4))} s`;

export const timeBudget = defineReward({
  name: "time_budget",
  description:
    "1 for an answer that the base reward finds correct, combined in one of four ways with how its time fits the task's budget.",
  parameters: z.strictObject({
    base: baseParameter,
    mode: z
      .enum(["multiplicative", "additive", "gaussian", "value_of_computation"])
      .default("multiplicative")
      .describe(
        "How time counts: it scales the reward, adds a bonus, adds a gaussian bonus around the budget, or charges for overtime",
      ),
    time_weight: weightParameter(0.3, "The largest time bonus, in the additive and gaussian modes"),
    sigma_under: z
      .number()
      .positive()
      .default(0.25)
      .describe("In the gaussian mode: the bonus's width for times under the budget, as a share of the budget"),
    sigma_over: z
      .number()
      .positive()
      .default(0.1)
      .describe("In the gaussian mode: the bonus's width for times over the budget, as a share of the budget"),
    gamma: weightParameter(
      0.5,
      "In the value_of_computation mode: the cost of t_max seconds over budget, scaled by the group's pass rate",
    ),
    t_max: z
      .number()
      .min(1e-6)
      .default(72)
      .describe("In the value_of_computation mode: the seconds over budget that cost gamma"),
  }),
  task: z.object({ time_budget: z.number().min(1e-6).max(MAX_SECONDS).describe("In seconds") }),
  episode: z.object({ elapsed_seconds: z.number().nonnegative().max(MAX_SECONDS) }),
  example: {
    completion: "<answer>44 + 19 + 35</answer>",
    task: { numbers: [44, 19, 35], target: 98, time_budget: 10 },
    episode: { elapsed_seconds: 8 },
  },
  runs: "quick",
  inner: baseOf,
  needsGroup: ({ mode }) => mode === "value_of_computation",

  ranges({ mode, time_weight, gamma }, [{ verdict }]) {
    if (mode === "multiplicative") return { verdict, correct: [0, 1], wrong: [0, 0] };
    return shifted(
      { verdict, correct: [1, 1], wrong: [0, 0] },
      mode === "value_of_computation" ? [unboundedPenalty(gamma), 0] : [0, time_weight],
    );
  },

  score(
    { inner: [base], task: { time_budget: budget }, episode: { elapsed_seconds: elapsed }, peers = [] },
    parameters,
  ) {
    const { mode, time_weight, sigma_under, sigma_over, gamma, t_max } = parameters;
    const correct = Number(base.correct);
    const withinBudget = Math.min(1, budget / elapsed);
    const nearBudget = Math.exp(-(((elapsed / budget - 1) / (elapsed < budget ? sigma_under : sigma_over)) ** 2));
    // A rollout that never answers earns no bonus, or stopping at once would pay.
    const bonus = base.answered ? time_weight : 0;
    const [time, best] = {
      multiplicative: [correct * (withinBudget - 1), 0],
      additive: [bonus * withinBudget, bonus],
      gaussian: [bonus * nearBudget, bonus],
      value_of_computation: [(-gamma * passRateOf(peers) * Math.max(0, elapsed - budget)) / t_max, 0],
    }[mode];
    return adjusted(base, { correct, time }, [
      time < best && `took ${seconds(elapsed)} on a budget of ${seconds(budget)}`,
    ]);
  },
});
