/** Reads arithmetic on whole numbers. It only builds a tree: nothing here evaluates text. */
import type { Expression } from "./expression.js";

/** Together these bound the cost of reading and of exact evaluation, whatever the text. */
export const MAX_EXPRESSION_CHARACTERS = 2000;
export const MAX_NESTING = 200;

const SYMBOLS: Readonly<Record<string, string>> = { "×": "*", "÷": "/", "−": "-" };

export type Parsed = { expression: Expression } | { problem: string };

/** A failure is a string, not an exception: wrong answers are common, and throwing is slow. */
type Step = Expression | string;

class Parser {
  private position = 0;

  constructor(
    private readonly text: string,
    private readonly names?: RegExp,
  ) {}

  whole(): Step {
    const expression = this.chain(0);
    return typeof expression === "string" || this.peek() === "" ? expression : this.unexpected("an operator");
  }

  /** The next character that is not a space, or "" at the end. */
  private peek(): string {
    for (; this.position < this.text.length; this.position++) {
      const character = this.text[this.position];
      if (character > " " && character < "\x7f") return character;
      if (character !== " " && character.trim() !== "") return SYMBOLS[character] ?? character;
    }
    return "";
  }

  private unexpected(wanted: string): string {
    if (this.peek() === "") return `it ends where ${wanted} should follow`;
    const [found] = this.text.slice(this.position, this.position + 2);
    return `expected ${wanted} at character ${this.position + 1}, found "${found}"`;
  }

  /** A sum of products, or with `level` 1 a product of factors. */
  private chain(depth: number, level: 0 | 1 = 0): Step {
    const first = level === 0 ? "+" : "*";
    const second = level === 0 ? "-" : "/";
    let left = level === 0 ? this.chain(depth, 1) : this.factor(depth);
    for (let next = this.peek(); typeof left !== "string" && (next === first || next === second); next = this.peek()) {
      this.position++;
      const right = level === 0 ? this.chain(depth, 1) : this.factor(depth);
      left = typeof right === "string" ? right : { kind: "operation", operator: next, left, right };
    }
    return left;
  }

  private factor(depth: number): Step {
    if (depth > MAX_NESTING) return `it nests more than ${MAX_NESTING} brackets and signs`;
    const next = this.peek();
    if (next === "+" || next === "-") {
      this.position++;
      const operand = this.factor(depth + 1);
      return typeof operand === "string" ? operand : { kind: "sign", sign: next, operand };
    }
    if (next === "(") {
      this.position++;
      const inner = this.chain(depth + 1);
      if (typeof inner === "string") return inner;
      if (this.peek() !== ")") return this.unexpected('an operator or ")"');
      this.position++;
      return inner;
    }
    return this.name() ?? this.number();
  }

  private name(): Expression | undefined {
    if (!this.names) return undefined;
    this.names.lastIndex = this.position;
    const name = this.names.exec(this.text)?.[0];
    this.position += name?.length ?? 0;
    return name === undefined ? undefined : { kind: "name", name };
  }

  private number(): Step {
    const start = this.position;
    let value = 0;
    for (; this.position < this.text.length; this.position++) {
      const digit = this.text.charCodeAt(this.position) - 48;
      if (digit < 0 || digit > 9) break;
      value = value * 10 + digit;
    }
    if (this.position === start) return this.unexpected("a number");
    return {
      kind: "number",
      value: BigInt(Number.isSafeInteger(value) ? value : this.text.slice(start, this.position)),
    };
  }
}

/** Numbers, brackets, unary signs and the four operators, which may be written as × ÷ −. What the sticky pattern `names` matches is a name. */
export function parseExpression(text: string, names?: RegExp): Parsed {
  if (text.length > MAX_EXPRESSION_CHARACTERS)
    return { problem: `it is longer than ${MAX_EXPRESSION_CHARACTERS} characters` };
  const result = new Parser(text, names).whole();
  return typeof result === "string" ? { problem: result } : { expression: result };
}
