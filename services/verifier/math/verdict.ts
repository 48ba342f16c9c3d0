/** Compares the texts of two answers, trying the other readings of ambiguous notation. */
import { Comparison } from "./compare.js";
import type { Reading } from "./lexer.js";
import { readTidied, tidy, USUAL_READING } from "./read.js";
import { TooLarge } from "./reals.js";
import { Scalars } from "./scalars.js";
import { bare, contains, type Node, Unreadable } from "./tree.js";

export type Verdict = { same: true } | { same: false; problem?: string };

const CHOICE = /^\(?([A-Ja-j])[).]?$/;
/** "(C) 12" or "C. 12". */
const LABELLED = /^(?:\(([A-J])\)|([A-J])[.):])(?: |(?=\d))(.+)$/;
const ANOTHER_CHOICE = /\([A-J]\)|\b[A-J][.)]|\b(or|and|not) [A-J]\b|^(or|and)\b/;

function tryReading(text: string, reading: Reading): Node | undefined {
  try {
    return readTidied(text, reading);
  } catch (error) {
    if (error instanceof Unreadable) return undefined;
    throw error;
  }
}

/** Without the styling and the word "option" that a choice letter comes in. */
function plainChoice(text: string): string {
  return text
    .replace(/^(?:\\text ?)?\{([^{}]{1,80})\} ?/, "$1 ")
    .trim()
    .replace(/^(option|choice|answer) /i, "");
}

/** A gold answer, read once. Throws `Unreadable` if it cannot be. */
export class Gold {
  private readonly text: string;
  private readonly tree: Node;
  private readonly choice?: string;

  constructor(written: string) {
    this.text = tidy(written);
    const letter = CHOICE.exec(plainChoice(this.text));
    // A bare lower-case letter is a variable or a constant.
    if (letter && !/^[a-j]$/.test(this.text)) this.choice = letter[1].toUpperCase();
    this.tree = this.choice
      ? { kind: "symbol", name: this.choice }
      : (tryReading(this.text, USUAL_READING) ?? readTidied(this.text, { ...USUAL_READING, words: false }));
  }

  check(written: string, significantDigits: number): Verdict {
    try {
      const text = tidy(written);
      const [, bracketed, dotted, content] = LABELLED.exec(plainChoice(text)) ?? [];
      const label = content && !ANOTHER_CHOICE.test(content) ? (bracketed ?? dotted) : undefined;
      if (this.choice) return { same: (label ?? CHOICE.exec(plainChoice(text))?.[1].toUpperCase()) === this.choice };
      const comparison = new Comparison(new Scalars(significantDigits));
      if (this.matches(text, comparison) || (label && this.matches(content, comparison))) return { same: true };
      // Reading it once more gives the reason, if that is where it failed.
      if (!tryReading(text, { ...USUAL_READING, words: false })) readTidied(text);
      return { same: false };
    } catch (error) {
      if (error instanceof Unreadable) return { same: false, problem: `cannot be read: ${error.message}` };
      if (error instanceof TooLarge) return { same: false, problem: "is too large or intricate to compare" };
      throw error;
    }
  }

  private matches(text: string, comparison: Comparison): boolean {
    const same = (gold: Node | undefined, answer: Node | undefined): boolean =>
      gold !== undefined && answer !== undefined && comparison.same(gold, answer);
    const answer = tryReading(text, USUAL_READING);
    if (same(this.tree, answer)) return true;

    // Text and the digits of a numeral can hold what would otherwise read as mathematics.
    if (this.tree.kind === "words" && same(this.tree, tryReading(`\\text{${text}}`, USUAL_READING))) return true;
    if (this.tree.kind === "numeral" && text.replace(/\\text|[{} ]/g, "").toUpperCase() === this.tree.digits)
      return true;

    // "3 m" may be metres or a product. Words in the gold answer stay words, or "neve" would be "even".
    const asAlgebra = { ...USUAL_READING, words: false };
    const mayBeAlgebra = /[a-z]/i.test(text) && !contains(this.tree, (node) => node.kind === "words");
    if (mayBeAlgebra && same(tryReading(this.text, asAlgebra), tryReading(text, asAlgebra))) return true;

    // "12,345" is two numbers only when the other answer is plainly a list.
    const asList = (ambiguous: string): Node | undefined =>
      /\d,[1-9]\d\d/.test(ambiguous) ? tryReading(ambiguous, { ...USUAL_READING, thousands: false }) : undefined;
    const isList = (node: Node | undefined): boolean => node !== undefined && "items" in bare(node);
    return (isList(this.tree) && same(this.tree, asList(text))) || (isList(answer) && same(asList(this.text), answer));
  }
}
