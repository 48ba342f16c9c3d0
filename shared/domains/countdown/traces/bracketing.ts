/** The ways in which policies write one expression. A judge that sees a single way takes the others for mistakes. */
import type { Random } from "../../../util/random.js";
import { type Expression, format, type Operator } from "../expression.js";

const WRAPPED_CHANCE = 0.15;
const SPACED_CHANCE = 0.2;
/** For a whole expression, how often a pair of brackets that changes nothing is kept: always, sometimes or never. */
const KEEP_CHANCES = [1, 1, 0.5, 0];

const isProduct = (operator: Operator): boolean => operator === "*" || operator === "/";

function needsBrackets(inner: Operator, outer: Operator, side: "left" | "right"): boolean {
  if (isProduct(inner) !== isProduct(outer)) return isProduct(outer);
  return side === "right" && (outer === "-" || outer === "/");
}

/** `keeps` is asked about each pair of brackets that changes nothing. `gap` stands on each side of an operator. */
export function bracketed(expression: Expression, keeps: () => boolean, gap = ""): string {
  if (expression.kind !== "operation") return format(expression);
  const [left, right] = (["left", "right"] as const).map((side) => {
    const inner = expression[side];
    if (inner.kind !== "operation") return format(inner);
    const isKept = needsBrackets(inner.operator, expression.operator, side) || keeps();
    const text = bracketed(inner, keeps, gap);
    return isKept ? `(${text})` : text;
  });
  return [left, expression.operator, right].join(gap);
}

/** A text with the expression's value and numbers. */
export function anyBracketing(expression: Expression, random: Random): string {
  const keepChance = random.pick(KEEP_CHANCES);
  const gap = random.next() < SPACED_CHANCE ? " " : "";
  const isWrapped = random.next() < WRAPPED_CHANCE;
  const text = bracketed(expression, () => random.next() < keepChance, gap);
  return isWrapped ? `(${text})` : text;
}
