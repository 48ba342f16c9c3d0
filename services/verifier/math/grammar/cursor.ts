import { excerpt } from "../../../shared/errors.js";
import type { Token } from "./lexer.js";
import { Unreadable } from "./tree.js";

export const MAX_DEPTH = 64;
/** Each ± has its surroundings read again, so the work is bounded apart from the length. */
const MAX_STEPS = 200_000;
const WRITTEN_AS = new Map(Object.entries({ "¤": "$", "⦃": "\\{", "⦄": "\\}", "⏎": "\\\\", "∨": "or", "∧": "and" }));
const END: Token = { type: "sign", text: "", spaced: false };

/** A parser's place among the tokens. */
export class Cursor {
  position = 0;
  private depth = 0;
  private steps = 0;

  constructor(private readonly tokens: Token[]) {}

  peek(ahead = 0): Token {
    return this.tokens[this.position + ahead] ?? END;
  }

  /** Words never count, so that a word which spells a command is still a word. */
  sees(...texts: string[]): boolean {
    return this.peek().type !== "word" && texts.includes(this.peek().text);
  }

  next(): Token {
    if (++this.steps > MAX_STEPS) throw new Unreadable("it is too intricate");
    this.position++;
    return this.peek(-1);
  }

  take<Text extends string>(...texts: Text[]): Text | undefined {
    return this.sees(...texts) ? (this.next().text as Text) : undefined;
  }

  expect<Text extends string>(...texts: Text[]): Text {
    return this.take(...texts) ?? this.fail();
  }

  fail(): never {
    const { text } = this.peek();
    throw new Unreadable(
      text ? `"${excerpt(WRITTEN_AS.get(text) ?? text, 20)}" is not understood there` : "it ends too early",
    );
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
}
