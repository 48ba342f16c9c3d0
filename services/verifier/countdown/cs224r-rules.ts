/**
 * The scorer of Stanford's CS224R project, which the Countdown papers used. It checks the digit
 * runs, passes the text to Python's `eval`, and compares with a tolerance. This follows Python's
 * grammar and arithmetic without running anything.
 */

import { MAX_EXPRESSION_CHARACTERS, MAX_NESTING } from "../../../shared/domains/countdown/parser.js";
import type { Puzzle } from "../../../shared/domains/countdown/puzzle.js";
import { excerpt } from "../../../shared/util/errors.js";
import { misusedNumbers } from "./number-use.js";
import { PythonError, type PythonNumber, pythonDistance, pythonNegate, pythonOperate } from "./python-numbers.js";

const TOLERANCE = 1e-5;
const TOKEN = /\d+\.?\d*|\.\d+|\*\*|\/\/|[^ \t\f]/g;
const ALLOWED = /^[\d+\-*/(). \t\f\r]+$/;
// biome-ignore lint/suspicious/noControlCharactersInRegex: Python's str.strip counts these as spaces
const PYTHON_SPACE = /[\t-\r\x1c-\x20\x85\xa0\u1680\u2000-\u200a\u2028\u2029\u202f\u205f\u3000]/;

function pythonStrip(text: string): string {
  let start = 0;
  let end = text.length;
  while (start < end && PYTHON_SPACE.test(text[start])) start++;
  while (end > start && PYTHON_SPACE.test(text[end - 1])) end--;
  return text.slice(start, end);
}

class Interpreter {
  private position = 0;
  private brackets = 0;

  constructor(private readonly tokens: readonly string[]) {}

  whole(): PythonNumber {
    const value = this.sum();
    if (this.position < this.tokens.length) throw new PythonError("its syntax is wrong");
    return value;
  }

  private take(...wanted: string[]): string | undefined {
    // A carriage return ends the line, except inside brackets.
    while (this.brackets > 0 && this.tokens[this.position] === "\r") this.position++;
    return wanted.includes(this.tokens[this.position]) ? this.tokens[this.position++] : undefined;
  }

  private sum(): PythonNumber {
    return this.chain(["+", "-"], () => this.chain(["*", "/", "//"], () => this.factor()));
  }

  private chain(operators: string[], operand: () => PythonNumber): PythonNumber {
    let value = operand();
    for (let operator = this.take(...operators); operator; operator = this.take(...operators)) {
      value = pythonOperate(operator, value, operand());
    }
    return value;
  }

  private factor(): PythonNumber {
    const sign = this.take("+", "-");
    if (sign) return sign === "-" ? pythonNegate(this.factor()) : this.factor();
    const base = this.atom();
    return this.take("**") ? pythonOperate("**", base, this.factor()) : base;
  }

  private atom(): PythonNumber {
    if (this.take("(")) {
      if (++this.brackets > MAX_NESTING) throw new PythonError(`it nests more than ${MAX_NESTING} brackets`);
      const value = this.sum();
      if (!this.take(")")) throw new PythonError("its syntax is wrong");
      this.brackets--;
      return value;
    }
    const token = this.tokens[this.position++] ?? "";
    if (!/\d/.test(token)) throw new PythonError("its syntax is wrong");
    if (token.includes(".")) return Number(token);
    if (/^0+[1-9]/.test(token)) throw new PythonError("a number has a leading zero");
    return BigInt(token);
  }
}

/** Why that scorer would not give full marks, or `undefined` if it would. */
export function cs224rFault(span: string, { numbers, target }: Puzzle): string | undefined {
  const answer = span.length > MAX_EXPRESSION_CHARACTERS ? span : pythonStrip(span);
  if (answer.length > MAX_EXPRESSION_CHARACTERS)
    return `the answer is longer than ${MAX_EXPRESSION_CHARACTERS} characters`;
  if (!ALLOWED.test(answer)) return "the answer must be made of digits, brackets and + - * / only";
  const misuse = misusedNumbers((answer.match(/\d+/g) ?? []).map(BigInt), numbers);
  if (misuse) return misuse;
  try {
    const value = new Interpreter(answer.match(TOKEN) ?? []).whole();
    if (pythonDistance(value, BigInt(target)) < TOLERANCE) return undefined;
    return `evaluates to ${typeof value === "object" ? "a complex number" : excerpt(String(value))}, not ${target}`;
  } catch (error) {
    if (error instanceof PythonError) return `the answer cannot be evaluated: ${error.message}`;
    throw error;
  }
}
