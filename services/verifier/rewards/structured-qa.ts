import { z } from "zod";
import { readStructure } from "../../../shared/judging/ask-reflect.js";
import { counted } from "../../../shared/util/errors.js";
import { defineReward } from "../reward.js";
import { adjusted, baseOf, baseParameter, shifted, weightParameter } from "../wrapping.js";

export const structuredQa = defineReward({
  name: "structured_qa",
  description:
    "1 for an answer that the base reward finds correct, plus credit for reasoning in <ask> and <reflect> pairs, less penalties for too many or broken ones.",
  parameters: z.strictObject({
    base: baseParameter,
    format_weight: weightParameter(
      0.1,
      "Credit for having a think block, an answer and at least one ask-and-reflect pair",
    ),
    max_pairs: z
      .int()
      .min(1)
      .default(5)
      .describe("How many ask-and-reflect pairs are allowed before pair_cost applies"),
    pair_cost: weightParameter(0.02, "Cost of each ask-and-reflect pair beyond max_pairs"),
    max_length_cost: weightParameter(0.1, "The most that pairs beyond max_pairs can cost in all"),
    violation_cost: weightParameter(
      0.02,
      "Cost of each <ask> that is not a question, and of each orphan tag, which belongs to no pair",
    ),
    max_violation_cost: weightParameter(0.1, "The cap on the total of violation_cost"),
  }),
  task: z.object({}),
  example: {
    completion:
      "<think><ask>What is 44 + 19?</ask><reflect>63, and 35 more is 98.</reflect></think><answer>44 + 19 + 35</answer>",
    task: { numbers: [44, 19, 35], target: 98 },
  },
  runs: "quick",
  inner: baseOf,

  ranges({ format_weight, pair_cost, max_length_cost, violation_cost, max_violation_cost }, [{ verdict }]) {
    const length = pair_cost > 0 ? max_length_cost : 0;
    // A correct answer with too many pairs has earned the format reward, which offsets their cost.
    const correct = [1 + Math.min(0, format_weight - length), 1 + format_weight] as const;
    return shifted({ verdict, correct, wrong: [-length, format_weight] }, [
      violation_cost > 0 ? -max_violation_cost : 0,
      0,
    ]);
  },

  score({ reading, inner: [base] }, parameters) {
    const {
      hasThink,
      pairs: { length: pairs },
      nonQuestions,
      orphans,
    } = readStructure(reading);
    const parts = {
      correct: Number(base.correct),
      format: pairs > 0 && base.answered ? parameters.format_weight : 0,
      length: -Math.min(parameters.max_length_cost, parameters.pair_cost * Math.max(0, pairs - parameters.max_pairs)),
      violations: -Math.min(parameters.max_violation_cost, parameters.violation_cost * (nonQuestions + orphans)),
    };
    return adjusted(base, parts, [
      pairs === 0 &&
        (hasThink
          ? "the think block has no <ask> directly followed by a <reflect>"
          : "there is no <think>…</think> block"),
      parts.length < 0 && `has ${pairs} pairs, where ${parameters.max_pairs} are free`,
      nonQuestions > 0 && `has ${counted(nonQuestions, "ask")} not ending in "?"`,
      orphans > 0 && `has ${counted(orphans, "orphan tag")}`,
    ]);
  },
});
