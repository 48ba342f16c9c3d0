import { z } from "zod";
import { solvablePuzzleSchema } from "../../../shared/contracts/countdown.js";
import type { Scored } from "../../../shared/contracts/rewards.js";
import { evaluate } from "../../../shared/domains/countdown/expression.js";
import { answerSpan, whyNoSpan } from "../../../shared/reading/answers.js";
import { isAnswer } from "../../../shared/reading/spans.js";
import { counted } from "../../../shared/util/errors.js";
import { EXACT_VERDICT, missedTarget, readCandidate } from "../countdown/exact-rules.js";
import { solutionsOf } from "../countdown/solutions.js";
import { distanceToNearest, hasSign } from "../countdown/tree-distance.js";
import { defineReward } from "../reward.js";
import { weightParameter } from "../wrapping.js";

/** A wrong tree is at least one edit from a solution. */
function bestNearMiss({
  format_reward,
  structure_weight,
  tau,
}: Record<"format_reward" | "structure_weight" | "tau", number>): number {
  return format_reward + structure_weight * Math.exp(-1 / tau);
}

export const countdownAst = defineReward({
  name: "countdown_ast",
  description:
    "Like countdown, but a wrong expression of the right numbers earns more the nearer its tree is to a solution's.",
  parameters: z
    .strictObject({
      tau: z
        .number()
        .positive()
        .default(2)
        .describe("The tree distance from a solution over which the structure credit falls by a factor of e"),
      format_reward: weightParameter(0.1, "What a wrong answer earns for having an <answer> span"),
      structure_weight: weightParameter(
        0.5,
        "The most structure credit for a wrong expression, earned at a tree distance of 0 from a solution",
      ),
      correct_reward: weightParameter(1, "What a correct answer earns"),
    })
    .refine(
      (parameters) => bestNearMiss(parameters) < parameters.correct_reward,
      "format_reward + structure_weight · exp(-1/tau) must stay below correct_reward, or a near miss would earn as much as a solution",
    ),
  task: solvablePuzzleSchema,
  example: { completion: "<answer>35 + (44 + 19)</answer>", task: { numbers: [44, 19, 35], target: 98 } },
  ranges: (parameters) => ({
    verdict: EXACT_VERDICT,
    correct: [parameters.correct_reward, parameters.correct_reward],
    wrong: [0, bestNearMiss(parameters)],
  }),

  score({ reading, task }, { tau, format_reward: format, structure_weight, correct_reward }) {
    const answer = answerSpan(reading);
    if (answer === undefined)
      return { reward: 0, correct: false, answered: false, parts: { format: 0, structure: 0 }, ...whyNoSpan(reading) };
    const wrong = (reason: string, structure = 0): Scored => ({
      reward: format + structure,
      correct: false,
      answered: isAnswer(answer),
      parts: { format, structure },
      reason,
    });
    const tree = readCandidate(answer, task.numbers);
    if (typeof tree === "string") return wrong(tree);
    const miss = missedTarget(evaluate(tree), task.target);
    if (!miss)
      return {
        reward: correct_reward,
        correct: true,
        answered: true,
        parts: { format, answer: correct_reward - format },
      };
    if (hasSign(tree)) return wrong(`${miss}; a unary sign earns no credit for structure`);
    const solutions = solutionsOf(task);
    if (!solutions) return wrong(`${miss}; the puzzle has no solution`);
    const distance = distanceToNearest(tree, solutions);
    return wrong(`${miss}; ${counted(distance, "edit")} from a solution`, structure_weight * Math.exp(-distance / tau));
  },
});
