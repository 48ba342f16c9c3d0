/** Reads and runs the small programs of `countdown_program`: lines of `name = expression`. */
import { type Expression, operate } from "../../../shared/domains/countdown/expression.js";
import { parseExpression } from "../../../shared/domains/countdown/parser.js";
import { excerpt } from "../../../shared/util/errors.js";
import { Rational } from "../../../shared/util/rational.js";

const MAX_CHARACTERS = 10_000;
/** Reusing a name can double a value's size on each line, so the digits that make one value are bounded. */
const MAX_DIGITS = 2000;
const ASSIGNMENT = /^([A-Za-z_]\w*)\s*=(.*)$/;
/** A decimal is a number to the syntax, though never one of the puzzle's. */
const NAME_OR_DECIMAL = /[A-Za-z_]\w*|\d+\.\d*|\.\d+/y;
const RESULT_NAMES = ["answer", "final", "result"];

export interface Line {
  number: number;
  name: string;
  expression: Expression;
}

export interface Value {
  amount: Rational;
  /** The numbers that made it, as written, with repeats. */
  literals: string[];
}

/** A string says what is wrong. */
export function parseProgram(text: string): Line[] | string {
  if (text.length > MAX_CHARACTERS) return `the program is longer than ${MAX_CHARACTERS} characters`;
  const lines: Line[] = [];
  for (const [index, line] of text
    .trim()
    .split(/\r\n?|\n/)
    .entries()) {
    if (line.trim() === "") continue;
    const [, name, source] = ASSIGNMENT.exec(line.trim()) ?? [];
    if (!name) return `line ${index + 1} is not of the form name = expression`;
    const parsed = parseExpression(source.trim(), NAME_OR_DECIMAL);
    if ("problem" in parsed)
      return `line ${index + 1} may use only numbers, names, brackets and + - * /: ${parsed.problem}`;
    lines.push({ number: index + 1, name, expression: parsed.expression });
  }
  return lines.length > 0 ? lines : "the program is empty";
}

function compute(expression: Expression, names: ReadonlyMap<string, Value>): Value | string {
  if (expression.kind === "number") return { amount: Rational.of(expression.value), literals: [`${expression.value}`] };
  if (expression.kind === "name") {
    const [whole, fraction] = expression.name.split(".");
    if (fraction === undefined)
      return names.get(expression.name) ?? `uses ${excerpt(expression.name)}, which has not been assigned`;
    return {
      amount: Rational.of(BigInt(whole + fraction), 10n ** BigInt(fraction.length)),
      literals: [expression.name],
    };
  }
  if (expression.kind === "sign") {
    const value = compute(expression.operand, names);
    return typeof value === "string" || expression.sign === "+" ? value : { ...value, amount: value.amount.negated() };
  }
  const left = compute(expression.left, names);
  if (typeof left === "string") return left;
  const right = compute(expression.right, names);
  if (typeof right === "string") return right;
  const literals = [...left.literals, ...right.literals];
  if (literals.join("").length > MAX_DIGITS) return `makes a value from more than ${MAX_DIGITS} digits`;
  const amount = operate(expression.operator, left.amount, right.amount);
  return amount ? { amount, literals } : "divides by zero";
}

/** The value of `answer`, else `final`, else `result`, else the last line. A string says what went wrong. */
export function runProgram(lines: readonly Line[]): Value | string {
  const names = new Map<string, Value>();
  for (const { number, name, expression } of lines) {
    const value = compute(expression, names);
    if (typeof value === "string") return `line ${number} ${value}`;
    names.set(name, value);
  }
  return names.get(RESULT_NAMES.find((name) => names.has(name)) ?? lines[lines.length - 1].name) as Value;
}
