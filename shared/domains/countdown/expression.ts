import { Rational } from "../../util/rational.js";

export const OPERATORS = ["+", "-", "*", "/"] as const;
export type Operator = (typeof OPERATORS)[number];

export type Expression =
  | { kind: "number"; value: bigint }
  /** Only where the parser was asked to read names. */
  | { kind: "name"; name: string }
  | { kind: "sign"; sign: "+" | "-"; operand: Expression }
  | { kind: "operation"; operator: Operator; left: Expression; right: Expression };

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

/** The exact value, or `undefined` if it divides by zero or holds a name. */
export function evaluate(expression: Expression): Rational | undefined {
  if (expression.kind === "number") return Rational.of(expression.value);
  if (expression.kind === "name") return undefined;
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
  else if (expression.kind === "operation") numbersIn(expression.right, numbersIn(expression.left, found));
  return found;
}

function write(expression: Expression, sortsOperands: boolean): string {
  if (expression.kind === "number") return `${expression.value}`;
  if (expression.kind === "name") return expression.name;
  const operand = (inner: Expression): string =>
    inner.kind === "operation" ? `(${write(inner, sortsOperands)})` : write(inner, sortsOperands);
  if (expression.kind === "sign") return expression.sign + operand(expression.operand);
  const operands = [operand(expression.left), operand(expression.right)];
  if (sortsOperands && (expression.operator === "+" || expression.operator === "*")) operands.sort();
  return operands.join(expression.operator);
}

/** Writes an expression with every inner operation in brackets, so the text shows the tree. */
export function format(expression: Expression): string {
  return write(expression, false);
}

/** The same text for `a+b` and `b+a`. */
export function canonicalText(expression: Expression): string {
  return write(expression, true);
}
