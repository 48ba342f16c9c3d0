/** Compares the texts of two answers, trying the other readings of ambiguous notation. */
import { splitChoice } from "./choices.js";
import { Comparison } from "./compare.js";
import { readTidied, tidy, tryReading, USUAL_READING } from "./read.js";
import { TooLarge } from "./reals.js";
import { Scalars } from "./scalars.js";
import { bare, contains, type Node, Unreadable } from "./tree.js";

export type Verdict = { same: true } | { same: false; problem?: string };

const AS_ALGEBRA = { ...USUAL_READING, words: false };

function matches(gold: { text: string; tree: Node }, text: string, comparison: Comparison): boolean {
  const same = (a: Node | undefined, b: Node | undefined): boolean =>
    a !== undefined && b !== undefined && comparison.same(a, b);
  const answer = tryReading(text, USUAL_READING);
  if (same(gold.tree, answer)) return true;

  // Text can hold what would otherwise read as mathematics.
  if (gold.tree.kind === "words" && same(gold.tree, tryReading(`\\text{${text}}`, USUAL_READING))) return true;
  // The question gives a numeral's base, so an answer may leave it out.
  if (gold.tree.kind === "numeral" && text.replace(/\\text|[{} ]/g, "").toUpperCase() === gold.tree.digits) return true;

  // "3 m" may be metres or a product. Words in the gold answer stay words, or "neve" would be "even".
  const mayBeAlgebra = /[a-z]/i.test(text) && !contains(gold.tree, (node) => node.kind === "words");
  if (mayBeAlgebra && same(tryReading(gold.text, AS_ALGEBRA), tryReading(text, AS_ALGEBRA))) return true;

  // "12,345" is two numbers only when the other answer is plainly a list.
  const asList = (ambiguous: string): Node | undefined =>
    /\d,[1-9]\d\d/.test(ambiguous) ? tryReading(ambiguous, { ...USUAL_READING, thousands: false }) : undefined;
  const isList = (node: Node | undefined): boolean => node !== undefined && "items" in bare(node);
  return (isList(gold.tree) && same(gold.tree, asList(text))) || (isList(answer) && same(asList(gold.text), answer));
}

/** A gold answer, read once. Throws `Unreadable` if it cannot be. */
export class Gold {
  private readonly choice?: string;
  /** Absent when the gold answer is a choice letter alone. */
  private readonly value?: { text: string; tree: Node };

  constructor(written: string) {
    const tidied = tidy(written);
    // A bare lower-case letter is a variable or a constant.
    const { letter, rest } = /^[a-j]$/.test(tidied) ? { letter: undefined, rest: tidied } : splitChoice(tidied);
    this.choice = letter;
    if (rest !== undefined)
      this.value = { text: rest, tree: tryReading(rest, USUAL_READING) ?? readTidied(rest, AS_ALGEBRA) };
  }

  check(written: string, significantDigits: number): Verdict {
    try {
      const text = tidy(written);
      const { letter, rest } = splitChoice(text);
      const { choice, value } = this;
      const letterAgrees = choice === undefined || letter === undefined || letter === choice;
      if (!value || (choice && rest === undefined)) return { same: letter === choice };
      const comparison = new Comparison(new Scalars(significantDigits));
      const spellings = new Set([text, rest ?? text]);
      if (letterAgrees && [...spellings].some((spelling) => matches(value, spelling, comparison)))
        return { same: true };
      // Reading it once more gives the reason, if that is where it failed.
      if (!letter && !tryReading(text, AS_ALGEBRA)) readTidied(text);
      return { same: false };
    } catch (error) {
      if (error instanceof Unreadable) return { same: false, problem: `cannot be read: ${error.message}` };
      if (error instanceof TooLarge) return { same: false, problem: "is too large or intricate to compare" };
      throw error;
    }
  }
}
