/** Cuts normalized text into tokens, deciding which letters are names, variables or words. */
import { GREEK_LETTERS } from "./notation.js";
import { FUNCTIONS, Unreadable } from "./tree.js";
import { isUnitWord, looksLikeWord, numberWord } from "./words.js";

export const MAX_TOKENS = 2000;

export interface Token {
  /** A `name` is a function or a LaTeX command, a `letter` a variable or constant, and a `sign` anything else. */
  type: "number" | "name" | "letter" | "word" | "sign";
  text: string;
  /** Whether a space comes before it. */
  spaced: boolean;
}

/** The choices where notation is ambiguous. */
export interface Reading {
  /** Letters that look like a word or a unit are one. Otherwise they are variables. */
  words: boolean;
  /** `1,234` is one number. Otherwise it is two. */
  thousands: boolean;
}

const RENAMED = new Map([
  ...FUNCTIONS.map((name): [string, string] => [name, name]),
  ...Object.entries({
    log: "log",
    lg: "log",
    sqrt: "√",
    cbrt: "cbrt",
    asin: "arcsin",
    acos: "arccos",
    atan: "arctan",
    pi: "π",
  }),
]);
const WHOLE_WORDS = new Map([
  ...[...GREEK_LETTERS].filter(([name]) => name.length > 2),
  ...Object.entries({
    inf: "∞",
    infinity: "∞",
    infty: "∞",
    oo: "∞",
    or: "∨",
    and: "∧",
    percent: "%",
    union: "∪",
    binomial: "binom",
    binom: "binom",
    factorial: "factorial",
    ceiling: "ceil",
  }),
]);
/** A name may have a variable glued to either side, as in `xsinx`. */
const GLUED_NAME = new RegExp(
  `^([a-z]??)(${[...RENAMED.keys()].sort((a, b) => b.length - a.length).join("|")})([a-z]?)$`,
);
const SHORT_WORDS_WITH_NAMES = /^(pi[egnt]|cost|sec|secs|logs|cots|sing|sink|sins|tank|labs|tabs|cabs|spin|api)$/;

const NUMBER = /(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+(?![\d.]))?/y;
const GROUPED_NUMBER = /[1-9]\d{0,2}(?:,\d{3})+(?!\d|,\d)(?:\.\d+)?/y;
const SPACED_NUMBER = /[1-9]\d{0,2}(?: \d{3})+(?![\d/])(?:\.\d+)?/y;
/** Greek letters are left out, since each stands for itself. */
const LETTERS = /(?:(?![\p{Script=Greek}ℝ])\p{L})+(?:'[a-z]+)?/uy;
const NUMBER_WORD = /[a-z]+ty[- ][a-z]+/iy;

class Lexer {
  readonly tokens: Token[] = [];
  private position = 0;
  private spaced = false;
  /** What each open bracket is: a comma directly inside a tuple or a set always separates. */
  private readonly open: ("tuple" | "group" | "text")[] = [];

  constructor(
    private readonly text: string,
    private readonly reading: Reading,
  ) {}

  run(): Token[] {
    while (this.position < this.text.length) {
      if (this.tokens.length > MAX_TOKENS) throw new Unreadable(`it has more than ${MAX_TOKENS} symbols`);
      if (this.match(/ /y)) this.spaced = true;
      else if (!this.number() && !this.command() && !this.letters()) this.sign();
    }
    if (this.open.includes("text")) throw new Unreadable("a brace is not closed");
    return this.tokens;
  }

  private match(pattern: RegExp): string | undefined {
    pattern.lastIndex = this.position;
    const found = pattern.exec(this.text)?.[0];
    this.position += found?.length ?? 0;
    return found;
  }

  private push(type: Token["type"], text: string): true {
    this.tokens.push({ type, text, spaced: this.spaced });
    this.spaced = false;
    return true;
  }

  private number(): boolean {
    const mayGroup = this.reading.thousands && this.open.at(-1) !== "tuple" && this.text[this.position - 1] !== ",";
    const afterScript = /[\^_]|frac/.test(this.tokens.at(-1)?.text ?? "");
    const grouped = afterScript
      ? undefined
      : ((mayGroup ? this.match(GROUPED_NUMBER) : undefined) ?? this.match(SPACED_NUMBER));
    const text = grouped?.replace(/[, ]/g, "") ?? this.match(NUMBER);
    return text !== undefined && this.push("number", text);
  }

  private command(): boolean {
    if (this.match(/\\text ?\{/y)) {
      this.open.push("text");
      this.spaced = true;
      return true;
    }
    const environment = this.match(/\\(?:begin|end) ?\{[a-zA-Z*]+\}(?:(?<=array\})\{[clr| ]+\})?/y);
    if (environment) {
      if (!/\{([pbB]?|small)matrix\}|\{(array|cases)\}/.test(environment))
        throw new Unreadable(`${environment} is not understood`);
      const opener = environment.includes("cases") ? "cases" : "begin";
      return this.push("name", environment.startsWith("\\begin") ? opener : "end");
    }
    const name = this.match(/\\[a-zA-Z]+/y)?.slice(1);
    return name !== undefined && (this.namedRun(name) || this.push("name", name));
  }

  private pushSymbol(symbol: string): true {
    if (/^[a-z]{2,}$|^√$/.test(symbol)) return this.push("name", symbol);
    return this.push(/[\p{L}∞]/u.test(symbol) ? "letter" : "sign", symbol);
  }

  private namedRun(run: string): boolean {
    const whole = WHOLE_WORDS.get(run) ?? WHOLE_WORDS.get(run.toLowerCase()) ?? RENAMED.get(run.toLowerCase());
    if (whole) return this.pushSymbol(whole);
    const [, before, name, after] = (!SHORT_WORDS_WITH_NAMES.test(run) && GLUED_NAME.exec(run)) || [];
    if (!name) return false;
    for (const part of [before, RENAMED.get(name), after]) if (part) this.pushSymbol(part);
    return true;
  }

  private letters(): boolean {
    const start = this.position;
    const compound = numberWord(this.match(NUMBER_WORD)?.replace(" ", "-") ?? "");
    if (compound !== undefined) return this.push("number", `${compound}`);
    this.position = start;
    const run = this.match(LETTERS);
    if (!run) return false;
    const value = numberWord(run);
    if (value !== undefined) return this.push("number", `${value}`);
    if (this.isWord(run)) return this.push("word", run);
    if (run === "in" && this.spaced) return this.push("sign", "∈");
    if (run === "U" && /[)\]]/.test(this.tokens.at(-1)?.text ?? "")) return this.push("sign", "∪");
    if (/^(max|min)$/.test(run) && this.text[this.position] === "(") return this.push("name", run);
    if (this.namedRun(run)) return true;
    if (this.reading.words && looksLikeWord(run)) return this.push("word", run);
    for (const letter of run) this.push("letter", letter);
    return true;
  }

  /** Whether the context makes a word of letters that could also be a name or variables. */
  private isWord(run: string): boolean {
    const previous = this.tokens.at(-1);
    if (WHOLE_WORDS.has(run.toLowerCase()) || run === "pi") return false;
    const afterWord = previous?.type === "word" || (previous?.text === "/" && this.tokens.at(-2)?.type === "word");
    const afterAmount = previous !== undefined && (previous.type === "number" || /^[)}π°]$/.test(previous.text));
    const rest = this.text.slice(this.position, this.position + 12);
    // `2 sec x` is a secant, and `3 m + 1` has a variable.
    const endsHere = /^ ?($|[,;.)\]}/]|\^ ?\{?[23]\}? ?($|[,;/}])|[a-zA-Z]{2})/.test(rest);
    if (this.open.includes("text"))
      return run.length > 1 ? !RENAMED.has(run) || endsHere : afterAmount || afterWord || previous?.text === "*";
    if (!this.reading.words || !(afterAmount || afterWord) || !endsHere) return false;
    // Glued to a number, mg is more often a weight than milligrams.
    if (run.length > 1) return isUnitWord(run) && (run !== "mg" || this.spaced) && !/^ ?\/ ?\d/.test(rest);
    if (previous?.text === "°") return /[CF]/.test(run);
    return (afterWord || this.spaced) && (isUnitWord(run) || (afterWord && run === "a")) && !/^ ?\/ ?\d/.test(rest);
  }

  private sign(): void {
    const sign = this.match(/./suy) as string;
    if ("([⦃⟨".includes(sign)) this.open.push("tuple");
    if (sign === "{") this.open.push("group");
    const closed = ")]⦄⟩}".includes(sign) ? this.open.pop() : undefined;
    if (closed === "text" && sign === "}") this.spaced = true;
    else this.pushSymbol(sign);
  }
}

export function tokenize(normalized: string, reading: Reading): Token[] {
  return new Lexer(normalized, reading).run();
}
