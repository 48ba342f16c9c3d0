import { z } from "zod";
import { counted, excerpt } from "../../../shared/util/errors.js";
import { sum } from "../../../shared/util/statistics.js";
import { defineReward } from "../reward.js";
import { toolCallsOf, toolEpisodeSchema } from "../tool-calls.js";
import { adjusted, baseOf, baseParameter, shifted, unboundedPenalty, weightParameter } from "../wrapping.js";

const NUMBER = /-?\d+(?:\.\d+)?(?:e[+-]?\d+)?(?:\/\d+)?/g;
const OUTPUT_TAIL = 200;
/** The interpreter works in floats, so it prints 23.999999999999996 for 8/(3-8/3). */
const FLOAT_ERROR = 1e-9;

/** Goes by the last number printed, apart from a closing remark in brackets. */
function showsTarget(output: string, target: number): boolean {
  const tail = output
    .trim()
    .slice(-OUTPUT_TAIL)
    .replace(/Fraction\((-?\d+), (\d+)\)/g, "$1/$2")
    .replace(/ \([a-z][^()]*\)$/i, "");
  const [top, bottom = 1] = (tail.match(NUMBER)?.at(-1) ?? "NaN").split("/").map(Number);
  return Math.abs(top / bottom - target) <= FLOAT_ERROR * Math.max(1, Math.abs(target));
}

export const toolCost = defineReward({
  name: "tool_cost",
  description:
    "The base reward, less a cost for tool calls, their output, their failures, and answering against the last output.",
  parameters: z.strictObject({
    base: baseParameter,
    call_cost: weightParameter(0.02, "Cost of each tool call"),
    token_cost: weightParameter(0, "Cost of each token of the tool calls' output, as given in their output_tokens"),
    failure_cost: weightParameter(0.1, "Extra cost of each tool call that fails"),
    mismatch_cost: weightParameter(
      0.3,
      "Cost of answering although the last successful call's output is not the target",
    ),
  }),
  task: z.object({ target: z.number().nullish().describe("Without it there is no mismatch") }),
  episode: toolEpisodeSchema,
  example: {
    completion: "<answer>44 + 19 + 35</answer>",
    task: { numbers: [44, 19, 35], target: 98 },
    episode: { tool_calls: [] },
  },
  runs: "quick",
  inner: baseOf,
  ranges: (costs, [base]) =>
    shifted(base, [unboundedPenalty(costs.call_cost + costs.token_cost + costs.failure_cost) - costs.mismatch_cost, 0]),

  score(item, costs) {
    const [base] = item.inner;
    const { target } = item.task;
    const calls = toolCallsOf(item);
    const tokens = sum(calls.map((call) => call.output_tokens));
    const failures = calls.filter(({ ok }) => ok === false).length;
    const lastOutput = calls.findLast(({ ok }) => ok)?.output;
    const mismatch =
      base.answered && lastOutput !== undefined && typeof target === "number" && !showsTarget(lastOutput, target);
    const parts = {
      base: base.reward,
      calls: -costs.call_cost * calls.length,
      output_tokens: -costs.token_cost * tokens,
      failed_calls: -costs.failure_cost * failures,
      mismatch: -costs.mismatch_cost * Number(mismatch),
    };
    return adjusted(base, parts, [
      parts.calls < 0 && `made ${counted(calls.length, "tool call")}`,
      parts.output_tokens < 0 && `read ${counted(tokens, "token")} of output`,
      parts.failed_calls < 0 && `${counted(failures, "call")} failed`,
      parts.mismatch < 0 &&
        `answered although the last output was "${excerpt(lastOutput?.trim() ?? "")}", not ${target}`,
    ]);
  },
});
