import { Rational } from "../rational.js";

export const OPERATORS = ["+", "-", "*", "/"] as const;
export type Operator = (typeof OPERATORS)[number];

export type Expression =
  | { kind: "number"; value: bigint }
  | { kind: "sign"; sign: "+" | "-"; operand: Expression }
  | { kind: "operation"; operator: Operator; left: Expression; right: Expression };

export interface Puzzle {
  numbers: number[];
  target: number;
}

/** `undefined` for a division by zero. */
export function operate(operator: Operator, left: Rational, right: Rational): Rational | undefined {
  switch (operator) {
    case "+":
      return left.plus(right);
    case "-":
      return left.minus(right);
    case "*":
      return left.times(right);
    case "/":
      return right.isZero ? undefined : left.over(right);
  }
}

/** The exact value, or `undefined` if it divides by zero. */
export function evaluate(expression: Expression): Rational | undefined {
  if (expression.kind === "number") return Rational.of(expression.value);
  if (expression.kind === "sign") {
    const value = evaluate(expression.operand);
    return expression.sign === "-" ? value?.negated() : value;
  }
  const left = evaluate(expression.left);
  const right = evaluate(expression.right);
  return left && right && operate(expression.operator, left, right);
}

export function numbersIn(expression: Expression, found: bigint[] = []): bigint[] {
  if (expression.kind === "number") found.push(expression.value);
  else if (expression.kind === "sign") numbersIn(expression.operand, found);
  else numbersIn(expression.right, numbersIn(expression.left, found));
  return found;
}

/** Writes an expression with every inner operation in brackets, so the text shows the tree. */
export function format(expression: Expression): string {
  const operand = (inner: Expression): string => (inner.kind === "operation" ? `(${format(inner)})` : format(inner));
  if (expression.kind === "number") return `${expression.value}`;
  if (expression.kind === "sign") return expression.sign + operand(expression.operand);
  return operand(expression.left) + expression.operator + operand(expression.right);
}
