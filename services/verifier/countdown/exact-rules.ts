import { evaluate, numbersIn, type Puzzle } from "../../../shared/countdown/expression.js";
import { parseExpression } from "../../../shared/countdown/parser.js";
import { excerpt } from "../../../shared/errors.js";
import { Rational } from "../../../shared/rational.js";
import { misusedNumbers } from "./puzzle.js";

/** Why the answer does not solve the puzzle, or `undefined` if it does. */
export function exactFault(answer: string, { numbers, target }: Puzzle): string | undefined {
  const parsed = parseExpression(answer);
  if ("problem" in parsed)
    return `the answer is not an expression of whole numbers, brackets and + - * /: ${parsed.problem}`;
  const misuse = misusedNumbers(numbersIn(parsed.expression), numbers);
  if (misuse) return misuse;
  const value = evaluate(parsed.expression);
  if (!value) return "divides by zero";
  return value.equals(Rational.of(target)) ? undefined : `evaluates to ${excerpt(value.toString())}, not ${target}`;
}
