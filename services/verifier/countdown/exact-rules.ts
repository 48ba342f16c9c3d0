import { type Expression, evaluate, numbersIn } from "../../../shared/domains/countdown/expression.js";
import { parseExpression } from "../../../shared/domains/countdown/parser.js";
import type { Puzzle } from "../../../shared/domains/countdown/puzzle.js";
import { excerpt } from "../../../shared/util/errors.js";
import { Rational } from "../../../shared/util/rational.js";
import { misusedNumbers } from "./number-use.js";

/** The name of this test of an answer, for the rewards that share it. */
export const EXACT_VERDICT = "countdown exact";

/** The answer's tree, if it is an expression of exactly the given numbers. Otherwise, why it is not. */
export function readCandidate(answer: string, numbers: readonly number[]): Expression | string {
  const parsed = parseExpression(answer);
  if ("problem" in parsed)
    return `the answer is not an expression of whole numbers, brackets and + - * /: ${parsed.problem}`;
  return misusedNumbers(numbersIn(parsed.expression), numbers) ?? parsed.expression;
}

/** `value` is `undefined` after a division by zero. */
export function missedTarget(value: Rational | undefined, target: number): string | undefined {
  if (!value) return "divides by zero";
  return value.equals(Rational.of(target)) ? undefined : `evaluates to ${excerpt(value.toString())}, not ${target}`;
}

/** Why the answer does not solve the puzzle, or `undefined` if it does. */
export function exactFault(answer: string, { numbers, target }: Puzzle): string | undefined {
  const candidate = readCandidate(answer, numbers);
  return typeof candidate === "string" ? candidate : missedTarget(evaluate(candidate), target);
}
