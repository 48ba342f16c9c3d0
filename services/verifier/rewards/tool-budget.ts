import { z } from "zod";
import { puzzleSchema } from "../../../shared/contracts/countdown.js";
import { canonicalText } from "../../../shared/domains/countdown/expression.js";
import { counted, RewardloopError } from "../../../shared/util/errors.js";
import { readCandidate } from "../countdown/exact-rules.js";
import { hasSign } from "../countdown/tree-distance.js";
import { defineReward } from "../reward.js";
import { type ToolCall, toolCallsOf, toolEpisodeSchema } from "../tool-calls.js";
import { adjusted, baseOf, baseParameter, shifted, unboundedPenalty, weightParameter } from "../wrapping.js";

/** With what it is glued to, so that `x44` and `0.44` do not pass for 44. */
const ARITHMETIC_RUN = /[\w.+\-*/() ]+/g;
const COMMENT_OR_STRING = /#.*|"[^"\n]{0,200}"|'[^'\n]{0,200}'/g;

/** Drops what is around the arithmetic in `print(1+2)` or `print(a, 1+2)`. */
function unwrapped(run: string): string {
  const text = run.trim().replace(/^[a-z]+(?=\()|^return /, "");
  const surplus = text.split("(").length - text.split(")").length;
  return surplus > 0 ? text.slice(surplus) : text.slice(0, surplus || undefined);
}

/** How many of the calls ran an expression of exactly the puzzle's numbers that no earlier one had. */
function newCandidates(calls: readonly ToolCall[], numbers: readonly number[]): number {
  const tried = new Set<string>();
  return calls.filter(({ code, ok }) => {
    const before = tried.size;
    for (const run of (ok && code.replace(COMMENT_OR_STRING, "_").match(ARITHMETIC_RUN)) || []) {
      const candidate = readCandidate(unwrapped(run), numbers);
      if (typeof candidate !== "string" && !hasSign(candidate)) tried.add(canonicalText(candidate));
    }
    return tried.size > before;
  }).length;
}

export const toolBudget = defineReward({
  name: "tool_budget",
  description: "The base reward, less a penalty for each tool call beyond the task's budget.",
  parameters: z.strictObject({
    base: baseParameter,
    excess_cost: weightParameter(0.8, "Cost of each tool call beyond the task's tool_budget"),
    bonus: z
      .boolean()
      .default(false)
      .describe("Pay for each call within the budget that tries a new expression of the task's numbers"),
    bonus_weight: weightParameter(
      0.05,
      "With bonus: what each call within the budget earns for trying a new expression",
    ),
  }),
  task: z.object({
    tool_budget: z.int().nonnegative().describe("How many calls are free"),
    numbers: puzzleSchema.shape.numbers.nullish().describe("For the bonus"),
  }),
  episode: toolEpisodeSchema,
  example: {
    completion: "<answer>44 + 19 + 35</answer>",
    task: { numbers: [44, 19, 35], target: 98, tool_budget: 1 },
    episode: { tool_calls: [{ code: "44 + 19 + 35", output: "98", ok: true }] },
  },
  inner: baseOf,
  ranges: ({ excess_cost, bonus, bonus_weight }, [base]) =>
    shifted(base, [unboundedPenalty(excess_cost), bonus && bonus_weight > 0 ? Infinity : 0]),

  score(item, { excess_cost, bonus, bonus_weight }) {
    const [base] = item.inner;
    const { tool_budget: budget, numbers } = item.task;
    if (bonus && !numbers) throw new RewardloopError("invalid_task", "task.numbers is missing, and the bonus needs it");
    const calls = toolCallsOf(item);
    const useful = bonus && numbers ? newCandidates(calls.slice(0, budget), numbers) : 0;
    const parts = {
      base: base.reward,
      excess_calls: -excess_cost * Math.max(0, calls.length - budget),
      ...(bonus && { bonus: bonus_weight * useful }),
    };
    return adjusted(base, parts, [
      parts.excess_calls < 0 && `made ${counted(calls.length, "tool call")} on a budget of ${budget}`,
      bonus && useful < budget && `${useful} of the ${budget} free calls tried a new candidate`,
    ]);
  },
});
