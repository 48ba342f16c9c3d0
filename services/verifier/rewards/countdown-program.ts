import { z } from "zod";
import { puzzleSchema } from "../../../shared/contracts/countdown.js";
import type { Puzzle } from "../../../shared/domains/countdown/puzzle.js";
import { answerSpan, NO_SPAN, whyNoSpan } from "../../../shared/reading/answers.js";
import { isAnswer } from "../../../shared/reading/spans.js";
import { excerpt } from "../../../shared/util/errors.js";
import { sum } from "../../../shared/util/statistics.js";
import { missedTarget } from "../countdown/exact-rules.js";
import { misusedNumbers } from "../countdown/number-use.js";
import { parseProgram, runProgram } from "../countdown/program.js";
import { defineReward } from "../reward.js";
import { weightParameter } from "../wrapping.js";

/** Each needs those before it. */
const CHECKS = ["format", "parse", "exec", "numbers", "target"] as const;
type Check = (typeof CHECKS)[number];

function firstFailure(source: string | undefined, { numbers, target }: Puzzle): [Check, string] | undefined {
  if (source === undefined) return ["format", NO_SPAN];
  const lines = parseProgram(source);
  if (typeof lines === "string") return ["parse", lines];
  const result = runProgram(lines);
  if (typeof result === "string") return ["exec", result];
  const decimal = result.literals.find((literal) => literal.includes("."));
  const misuse = decimal
    ? `uses ${excerpt(decimal)}, which is not a given number`
    : misusedNumbers(result.literals.map(BigInt), numbers);
  if (misuse) return ["numbers", `the result ${misuse}`];
  const miss = missedTarget(result.amount, target);
  return miss ? ["target", `the result ${miss}`] : undefined;
}

export const countdownProgram = defineReward({
  name: "countdown_program",
  description:
    "Credit for each check that a program of name = expression lines passes in turn: format, parse, exec, numbers and target.",
  parameters: z.strictObject({
    format_weight: weightParameter(0.05, "Credit for having an <answer> span"),
    parse_weight: weightParameter(0.1, "Credit for a program whose lines all parse"),
    exec_weight: weightParameter(0.15, "Credit for a program that runs to the end"),
    numbers_weight: weightParameter(0.2, "Credit for a result made from each number exactly once"),
    target_weight: weightParameter(0.5, "Credit for a result that equals the target"),
  }),
  task: puzzleSchema,
  example: {
    completion: "<answer>\na = 44 + 19\nanswer = a + 35\n</answer>",
    task: { numbers: [44, 19, 35], target: 98 },
  },

  ranges(weights) {
    const full = sum(Object.values(weights));
    return { verdict: "countdown program", correct: [full, full], wrong: [0, full - weights.target_weight] };
  },

  score({ reading, task }, weights) {
    const source = answerSpan(reading);
    const [failed, reason] = firstFailure(source, task) ?? [];
    const passed = failed ? CHECKS.indexOf(failed) : CHECKS.length;
    const parts = Object.fromEntries(
      CHECKS.map((check, index) => [check, index < passed ? weights[`${check}_weight`] : 0]),
    );
    return {
      reward: sum(Object.values(parts)),
      correct: !failed,
      answered: isAnswer(source),
      parts,
      checks: Object.fromEntries(CHECKS.map((check, index) => [check, index < passed])),
      ...(source === undefined ? whyNoSpan(reading) : { reason }),
    };
  },
});
