/** Cuts normalized text into tokens, deciding which letters are names, variables or words. */
import { Unreadable } from "../tree.js";
import { numberWord } from "../vocabulary/numbers.js";
import { isCommonWord, looksLikeWord } from "../vocabulary/sentences.js";
import { isUnitWord } from "../vocabulary/units.js";
import { isFunctionName, isOperatorName, isSpelledSymbol, symbolsSpelledBy } from "./names.js";

/** Of a whole text. Working may be long, since only its last step is parsed. */
const MAX_TOKENS = 20_000;

export interface Token {
  /**
   * A `name` is a function or a LaTeX command, and an `operator` a function that is not computed, such as Var.
   * A `letter` is a variable or a constant, and a `sign` anything else.
   */
  type: "number" | "name" | "operator" | "letter" | "word" | "sign";
  text: string;
  /** Whether a space comes before it. */
  spaced: boolean;
  /** Whether it stands in `\text{}`. */
  isText: boolean;
}

/** The choices where notation is ambiguous. */
export interface Reading {
  /** Letters that look like a word or a unit are one. Otherwise they are variables. */
  words: boolean;
  /** `1,234` is one number. Otherwise it is two. */
  thousands: boolean;
}

/** A point with no digit after it is a full stop, unless a period or a bracket follows. */
const NUMBER = /(?:\d+(?:\.\d+|\.(?= ?\\overline|[)\]}%…]))?|\.\d+)(?:[eE][+-]?\d+(?![\d.]))?/y;
const GROUPED_NUMBER = /[1-9]\d{0,2}(?:,\d{3})+(?!\d|,\d)(?:\.\d+)?/y;
const SPACED_NUMBER = /[1-9]\d{0,2}(?: \d{3})+(?![\d/])(?:\.\d+)?/y;
/** Greek letters and number sets are left out, since each stands for itself. */
const LETTERS = /(?:[Tt]-(?=shirt))?(?:(?![\p{Script=Greek}ℕℤℚℝℂ])\p{L})+(?:'[a-z]+)?/uy;
const NUMBER_WORD = /[a-z]{3,6}ty[- ][a-z]+/iy;
const ENVIRONMENT = /\\(begin|end) ?\{([a-zA-Z*]+)\}(?:(?<=array\})\{[clr| ]+\})?/y;
const OPERATOR_NAME = /\\operatorname\*? ?\{ ?([a-zA-Z]{1,20}) ?\}/y;
const OPENER_BY_ENVIRONMENT = new Map([
  ...["matrix", "pmatrix", "bmatrix", "Bmatrix", "smallmatrix", "array"].map((name) => [name, "begin"] as const),
  ["vmatrix", "determinant"],
  ["cases", "cases"],
]);

/** What can come after a unit: an end, a power, a word, or the number of a smaller unit. */
const AFTER_UNIT = /^ ?(?:$|[,;.)\]}/⏎]|\^ ?\{?[23]\}? ?(?:$|[,;/}])|[a-zA-Z]{2}|\d+ ?[a-z])/;
const OVER_NUMBER = /^ ?\/ ?\d/;
const BEFORE_WORD = /^ (?:[A-Za-z]{3}|[a-z]{2}\b)/;
const BEFORE_SIGN = /^ ?[=≈<>≤≥≅⊥∥\]|]/;

class Lexer {
  private readonly tokens: Token[] = [];
  private position = 0;
  private spaced = false;
  /** What each open bracket is: a comma directly inside a tuple or a set always separates. */
  private readonly open: ("tuple" | "group" | "text")[] = [];
  private openTexts = 0;

  constructor(
    private readonly text: string,
    private readonly reading: Reading,
  ) {}

  run(): Token[] {
    while (this.position < this.text.length) {
      if (this.tokens.length > MAX_TOKENS) throw new Unreadable(`it has more than ${MAX_TOKENS} symbols`);
      if (this.text[this.position] === " ") {
        this.position++;
        this.spaced = true;
      } else if (!this.number() && !this.command() && !this.letters()) this.sign();
    }
    if (this.openTexts > 0) throw new Unreadable("a brace is not closed");
    return this.tokens;
  }

  private match(pattern: RegExp): RegExpExecArray | undefined {
    pattern.lastIndex = this.position;
    const found = pattern.exec(this.text) ?? undefined;
    this.position += found?.[0].length ?? 0;
    return found;
  }

  private get ahead(): string {
    return this.text.slice(this.position, this.position + 12);
  }

  private push(type: Token["type"], text: string): true {
    this.tokens.push({ type, text, spaced: this.spaced, isText: this.openTexts > 0 });
    this.spaced = false;
    return true;
  }

  private number(): boolean {
    if (!/[\d.]/.test(this.text[this.position])) return false;
    const mayGroup = this.reading.thousands && this.open.at(-1) !== "tuple" && this.text[this.position - 1] !== ",";
    const afterScript = /[\^_]|frac/.test(this.tokens.at(-1)?.text ?? "");
    const grouped = afterScript
      ? undefined
      : ((mayGroup ? this.match(GROUPED_NUMBER) : undefined) ?? this.match(SPACED_NUMBER));
    const text = grouped?.[0].replace(/[, ]/g, "") ?? this.match(NUMBER)?.[0];
    return text !== undefined && this.push("number", text);
  }

  private command(): boolean {
    if (this.text[this.position] !== "\\") return false;
    if (this.match(/\\text ?\{/y)) {
      this.open.push("text");
      this.openTexts++;
      this.spaced = true;
      return true;
    }
    const environment = this.match(ENVIRONMENT);
    if (environment) {
      const [whole, edge, name] = environment;
      return this.push("name", edge === "end" ? "end" : (OPENER_BY_ENVIRONMENT.get(name) ?? whole));
    }
    const operator = this.match(OPERATOR_NAME)?.[1];
    const name = operator ?? this.match(/\\([a-zA-Z]+)/y)?.[1];
    if (name === undefined) return false;
    if (name === "max" || name === "min")
      return this.push(/^ ?(?:$|[=:]|at )/.test(this.ahead) ? "word" : "name", name);
    if (isOperatorName(name)) return this.push("operator", name);
    return this.spelledSymbols(name) || this.push(operator ? "operator" : "name", name);
  }

  private pushSymbol(symbol: string): true {
    if (/^[a-z]{2,}$|^√$/.test(symbol)) return this.push("name", symbol);
    return this.push(/[\p{L}∞△□∂]/u.test(symbol) ? "letter" : "sign", symbol);
  }

  private spelledSymbols(run: string): boolean {
    const symbols = symbolsSpelledBy(run);
    for (const symbol of symbols) this.pushSymbol(symbol);
    return symbols.length > 0;
  }

  private letters(): boolean {
    const start = this.position;
    const compound = numberWord(this.match(NUMBER_WORD)?.[0].replace(" ", "-") ?? "");
    if (compound !== undefined) return this.push("number", `${compound}`);
    this.position = start;
    const run = this.match(LETTERS)?.[0];
    if (!run) return false;
    const value = run.length > 2 ? numberWord(run) : undefined;
    if (value !== undefined) return this.push("number", `${value}`);
    const isCalled = /^\}?[(⦃[]/.test(this.ahead);
    if (isCalled && (run === "max" || run === "min")) return this.push("name", run);
    if (isCalled && isOperatorName(run) && run !== "inf") return this.push("operator", run);
    if (this.namesPoints(run)) return this.push("letter", run);
    if (this.isWord(run)) return this.push("word", run);
    if (run === "in" && this.spaced) return this.push("sign", "∈");
    if (run === "U" && /[)\]]/.test(this.tokens.at(-1)?.text ?? "")) return this.push("sign", "∪");
    if (this.spelledSymbols(run)) return true;
    if (this.reading.words && looksLikeWord(run)) return this.push("word", run);
    for (const letter of run) this.push("letter", letter);
    return true;
  }

  /** Capitals inside a formula, as in `ABC = 90°`, name a figure. Their order counts. */
  private namesPoints(run: string): boolean {
    if (!this.reading.words || !/^[A-Z]{3,6}$/.test(run) || this.openTexts > 0 || isSpelledSymbol(run)) return false;
    return BEFORE_SIGN.test(this.ahead) || /^[△=≅⊥∥+*/]$/.test(this.tokens.at(-1)?.text ?? "");
  }

  /** Whether the context makes a word of letters that could also be a name or variables. */
  private isWord(run: string): boolean {
    if (isSpelledSymbol(run)) return false;
    if (/^[\p{Script=Han}\p{Script=Cyrillic}]/u.test(run)) return true;
    const { ahead } = this;
    const previous = this.tokens.at(-1);
    const afterWord = previous?.type === "word" || (previous?.text === "/" && this.tokens.at(-2)?.type === "word");
    const afterAmount = previous !== undefined && (previous.type === "number" || /^[)}π°]$/.test(previous.text));
    // `2 sec x` is a secant, and `3 m + 1` has a variable.
    const endsHere = AFTER_UNIT.test(ahead);
    const isArticle = /^[aAI]$/.test(run) && BEFORE_WORD.test(ahead) && (afterWord || (run === "a" && this.spaced));
    if (this.openTexts > 0) {
      if (run.length > 1) return !isFunctionName(run) || endsHere;
      return isArticle || (isUnitWord(run) && (afterAmount || afterWord || /^[*-]$/.test(previous?.text ?? "")));
    }
    if (!this.reading.words) return false;
    if (isCommonWord(run) && (BEFORE_WORD.test(ahead) || (afterWord && this.spaced))) return true;
    if (run === "if" || (isArticle && afterWord)) return true;
    if (!(afterAmount || afterWord) || !endsHere || !isUnitWord(run) || OVER_NUMBER.test(ahead)) return false;
    // Glued to a number, mg is more often a weight than milligrams.
    if (run.length > 1) return run !== "mg" || this.spaced;
    if (previous?.text === "°") return /[CF]/.test(run);
    return /[a-zL]/.test(run) && (afterWord || this.spaced);
  }

  private sign(): void {
    const sign = String.fromCodePoint(this.text.codePointAt(this.position) as number);
    this.position += sign.length;
    if ("([⦃⟨".includes(sign)) this.open.push("tuple");
    if (sign === "{") this.open.push("group");
    if (sign === "}") {
      // A bracket may open in one piece of text and close in another.
      while (this.open.at(-1) === "tuple") this.open.pop();
      if (this.open.pop() === "text") {
        this.openTexts--;
        this.spaced = true;
        return;
      }
    } else if (")]⦄⟩".includes(sign) && this.open.at(-1) === "tuple") this.open.pop();
    this.pushSymbol(sign);
  }
}

export function tokenize(normalized: string, reading: Reading): Token[] {
  return new Lexer(normalized, reading).run();
}

const OPENERS = new Set(["(", "[", "{", "⦃", "⟨", "⌊", "⌈", "begin", "cases", "determinant"]);
const CLOSERS = new Set([")", "]", "}", "⦄", "⟩", "⌋", "⌉", "end"]);

/** 1 for an opening bracket, -1 for a closing one, and otherwise 0. */
export function depthChange({ type, text }: Token): number {
  if (type === "word") return 0;
  return Number(OPENERS.has(text)) - Number(CLOSERS.has(text));
}

export function isSign({ type, text }: Token, ...signs: readonly string[]): boolean {
  return type !== "word" && signs.includes(text);
}

/** The token's text in lower case if it is a word, and otherwise "". */
export function wordOf({ type, text }: Token): string {
  return type === "word" ? text.toLowerCase() : "";
}
