import { excerpt } from "../../../../shared/util/errors.js";
import { Unreadable } from "../tree.js";
import { depthChange, isSign, type Token, wordOf } from "./lexer.js";

export const MAX_TOKENS = 2000;
export const MAX_DEPTH = 64;
/** Each ± has its surroundings read again, and so has each reading that fails. So the work is bounded apart from the length. */
const MAX_STEPS = 200_000;
const WRITTEN_AS = new Map(Object.entries({ "¤": "$", "⦃": "\\{", "⦄": "\\}", "⏎": "\\\\", "∨": "or", "∧": "and" }));
const END: Token = { type: "sign", text: "", spaced: false, isText: false };

/** A parser's place among the tokens. */
export class Cursor {
  position = 0;
  private readonly tokens: Token[];
  /** How many of the last tokens are out of sight. */
  private hidden = 0;
  private depth = 0;
  private steps = 0;

  constructor(tokens: readonly Token[]) {
    if (tokens.length > MAX_TOKENS) throw new Unreadable(`it has more than ${MAX_TOKENS} symbols`);
    this.tokens = [...tokens];
  }

  get isAtEnd(): boolean {
    return this.peek() === END;
  }

  peek(ahead = 0): Token {
    const index = this.position + ahead;
    return (index < this.tokens.length - this.hidden && this.tokens[index]) || END;
  }

  /** Words never count, so that a word which spells a command is still a word. */
  sees(...texts: readonly string[]): boolean {
    return isSign(this.peek(), ...texts);
  }

  private step(): void {
    if (++this.steps > MAX_STEPS) throw new Unreadable("it is too intricate");
  }

  next(): Token {
    this.step();
    const token = this.peek();
    this.position++;
    return token;
  }

  take<Text extends string>(...texts: readonly Text[]): Text | undefined {
    return this.sees(...texts) ? (this.next().text as Text) : undefined;
  }

  /** Takes one of these words, in any case, and gives it in lower case. */
  takeWord(words: ReadonlySet<string>): string | undefined {
    return words.has(wordOf(this.peek())) ? wordOf(this.next()) : undefined;
  }

  expect<Text extends string>(...texts: readonly Text[]): Text {
    return this.take(...texts) ?? this.fail();
  }

  fail(): never {
    const { text } = this.peek();
    throw new Unreadable(
      text ? `"${excerpt(WRITTEN_AS.get(text) ?? text, 20)}" is not understood there` : "it ends too early",
    );
  }

  /** The tokens ahead that no further bracket encloses, up to the one that closes the present bracket. */
  *outermost(from = 0): Generator<{ token: Token; ahead: number }> {
    let depth = 0;
    for (let ahead = from; this.peek(ahead) !== END; ahead++) {
      this.step();
      const token = this.peek(ahead);
      const change = depthChange(token);
      depth += change;
      if (depth < 0) return;
      if (depth === 0 && change === 0) yield { token, ahead };
    }
  }

  /** The tokens inside the bracket that stands `ahead`. */
  enclosedAt(ahead: number): Token[] {
    const inside: Token[] = [];
    for (let depth = 1; ; ) {
      this.step();
      const token = this.peek(ahead + 1 + inside.length);
      depth += depthChange(token);
      if (depth === 0 || token === END) return inside;
      inside.push(token);
    }
  }

  /** LaTeX gives a command one digit as its argument, so `\frac12` needs its number cut. */
  splitFirstDigit(): void {
    const token = this.peek();
    if (token.type !== "number" || !/^\d\d/.test(token.text)) return;
    this.tokens.splice(
      this.position,
      1,
      { ...token, text: token.text[0] },
      { ...token, text: token.text.slice(1), spaced: false },
    );
  }

  nested<Result>(read: () => Result): Result {
    if (++this.depth > MAX_DEPTH) throw new Unreadable(`it nests more than ${MAX_DEPTH} deep`);
    const result = read();
    this.depth--;
    return result;
  }

  /** Reads exactly the next `count` tokens. */
  within<Result>(count: number, read: () => Result): Result {
    const { hidden } = this;
    this.hidden = this.tokens.length - this.position - count;
    const result = read();
    if (!this.isAtEnd) this.fail();
    this.hidden = hidden;
    return result;
  }

  /** Tries one reading. If it fails, nothing has been taken. */
  attempt<Result>(read: () => Result | undefined): Result | undefined {
    const { position, depth, hidden } = this;
    try {
      const result = read();
      if (result !== undefined) return result;
    } catch (error) {
      if (!(error instanceof Unreadable) || this.steps > MAX_STEPS) throw error;
    }
    Object.assign(this, { position, depth, hidden });
    return undefined;
  }
}
