/** The one notion of sameness: two answers are the same, are different, or the rules cannot tell. */
import { UNREADABLE_GOLD } from "../../../shared/rewards/reasons.js";
import { Answer } from "./answer.js";
import { areApart } from "./sameness/apart.js";
import { TreeComparison } from "./sameness/compare.js";
import type { Comparison, Tolerance } from "./sameness/comparison.js";
import { withUsualLetters } from "./sameness/letters.js";
import { choiceLetters, splitChoice } from "./text/choices.js";
import { bare, contains, type Node, Unreadable } from "./tree.js";
import { type Budget, TooLarge } from "./values/reals.js";

export type Verdict = { kind: "same" } | { kind: "different" } | { kind: "undecided"; because: string };

const SAME: Verdict = { kind: "same" };
const DIFFERENT: Verdict = { kind: "different" };
/** One that is no part of a command. */
const OWN_LETTER = /(?<![\\a-z])[a-z]/i;
const MAX_FORMS = 4;

function hasWords(tree: Node): boolean {
  return contains(
    tree,
    (node) => ["words", "labelled"].includes(node.kind) || ("words" in node && node.words.length > 0),
  );
}

/** "1/2 or 0.5" is one answer in two forms, where "1/2 or 1/3" is two. */
function formsOf(tree: Node, comparison: Comparison): Node[] {
  if (tree.kind !== "list" || tree.joiner !== "or" || tree.items.length > MAX_FORMS) return [tree];
  const [first, ...others] = tree.items;
  const isOne = others.every((other) => comparison.same(first, other) || comparison.same(other, first));
  return isOne ? [tree, ...tree.items] : [tree];
}

function sameTree(comparison: Comparison, gold: Node | undefined, answer: Node | undefined): boolean {
  if (!gold || !answer) return false;
  const forms = formsOf(gold, comparison);
  const matches = (candidate: Node): boolean => forms.some((form) => comparison.same(form, candidate));
  if (matches(answer)) return true;
  if (withUsualLetters(gold, answer).some(matches)) return true;
  return (
    answer.kind === "list" && answer.joiner === "or" && answer.items.length <= MAX_FORMS && answer.items.every(matches)
  );
}

/** Tries each reading of notation that is ambiguous. */
function matches(comparison: Comparison, gold: Answer, answer: Answer): boolean {
  const same = (ours: Node | undefined, theirs: Node | undefined): boolean => sameTree(comparison, ours, theirs);
  const ours = gold.tree();
  const theirs = answer.tree();
  if (same(ours, theirs)) return true;

  const choices = choiceLetters(gold.text);
  if (choices && choices === choiceLetters(answer.text)) return true;
  // Text can hold what would otherwise read as mathematics.
  if (ours?.kind === "words" && same(ours, answer.words())) return true;
  // The question gives a numeral's base, so an answer may leave it out.
  if (ours?.kind === "numeral" && answer.text.replace(/\\text|[{} ]/g, "").toUpperCase() === ours.digits) return true;
  // "3 m" may be metres or a product. Words in the gold answer stay words, or "neve" would be "even".
  const mayBeAlgebra = OWN_LETTER.test(answer.text) && (ours ? !hasWords(ours) : !gold.prose());
  if (mayBeAlgebra && same(gold.algebra(), answer.algebra())) return true;
  // "12,345" is two numbers only when the other answer is plainly a list.
  const isList = (node: Node | undefined): boolean => node !== undefined && "items" in bare(node);
  if (
    (isList(ours) && same(ours, answer.withoutThousands())) ||
    (isList(theirs) && same(gold.withoutThousands(), theirs))
  )
    return true;

  if (!ours && same(gold.prose(), answer.prose())) return true;
  // Where both have working, all of it has been compared: a gold answer's working may be part of what it asks for.
  if (gold.conclusions().length === 0) return answer.conclusions().some(({ tree }) => same(ours, tree));
  return answer.conclusions().length === 0 && same(drawnFrom(gold), theirs);
}

function drawnFrom(gold: Answer): Node | undefined {
  return gold.conclusions().find(({ isDrawn }) => isDrawn)?.tree;
}

function whyNot(comparison: Comparison, gold: Answer, answer: Answer): Verdict {
  const ours = drawnFrom(gold) ?? gold.tree() ?? (gold.prose() ? undefined : gold.algebra());
  const theirs = answer.conclusions().at(-1)?.tree ?? answer.tree();
  if (ours && theirs && areApart(comparison, ours, theirs)) return DIFFERENT;
  const whole = answer.whole();
  if (whole instanceof Unreadable && !theirs && !answer.prose())
    return { kind: "undecided", because: `it cannot be read: ${whole.message}` };
  const goldWhole = gold.whole();
  if (goldWhole instanceof Unreadable && !ours && !gold.prose())
    return { kind: "undecided", because: `${UNREADABLE_GOLD}: ${goldWhole.message}` };
  return { kind: "undecided", because: "they differ in words or notation that the rules do not know" };
}

/** An answer's choice letter, and its content. Either may be missing. */
function partsOf(answer: Answer, isGold: boolean): { letter?: string; content?: Answer } {
  // In a gold answer, a bare lower-case letter is a variable or a constant.
  const { letter, rest } =
    isGold && /^[a-j]$/.test(answer.text) ? { letter: undefined, rest: answer.text } : splitChoice(answer.text);
  if (rest === undefined) return { letter };
  return { letter, content: letter ? Answer.ofTidied(rest) : answer };
}

/** Whether they match, by their choice letters and their contents. */
function partsMatch(comparison: Comparison, gold: Answer, answer: Answer): boolean {
  const ours = partsOf(gold, true);
  const theirs = partsOf(answer, false);
  if (ours.letter && theirs.letter) {
    if (ours.letter !== theirs.letter) return false;
    if (!ours.content || !theirs.content) return true;
  }
  if (!ours.content) return false;
  if (matches(comparison, ours.content, answer)) return true;
  if (!theirs.content || (!ours.letter && !theirs.letter)) return false;
  return ours.content.spelling() === theirs.content.spelling() || matches(comparison, ours.content, theirs.content);
}

function whyPartsDiffer(comparison: Comparison, gold: Answer, answer: Answer): Verdict {
  const ours = partsOf(gold, true);
  const theirs = partsOf(answer, false);
  if (ours.letter && theirs.letter && ours.letter !== theirs.letter) return DIFFERENT;
  // A value may be the content of the right choice, and a letter may stand for the right value.
  const isLetterAlone =
    !ours.content || (theirs.letter !== undefined && !theirs.content && !/^[a-j]$/.test(answer.text));
  const isChoices = answer.tree()?.kind === "list" || gold.tree()?.kind === "list";
  if (isLetterAlone && !isChoices) return { kind: "undecided", because: "only one of them is a choice's letter" };
  return whyNot(comparison, ours.content ?? gold, theirs.content ?? answer);
}

function withinBudget<Result>(compare: () => Result, otherwise: Result): Result {
  try {
    return compare();
  } catch (error) {
    if (error instanceof TooLarge) return otherwise;
    throw error;
  }
}

/** By what they say, without the rule that equal texts match. */
export function compareMeanings(gold: Answer, answer: Answer, tolerance: Tolerance): Verdict {
  const comparison = new TreeComparison(tolerance);
  const compare = (): Verdict =>
    partsMatch(comparison, gold, answer) ? SAME : whyPartsDiffer(comparison, gold, answer);
  return withinBudget(compare, { kind: "undecided", because: "it is too large or intricate to compare" });
}

export function compareAnswers(gold: Answer, answer: Answer, tolerance: Tolerance): Verdict {
  const isSameText = gold.written === answer.written || gold.spelling() === answer.spelling();
  return isSameText ? SAME : compareMeanings(gold, answer, tolerance);
}

/** Whether each would be paid if the other were the gold answer. */
export function areInterchangeable(a: Answer, b: Answer, tolerance: Tolerance, budget: Budget): boolean {
  const comparison = new TreeComparison(tolerance, budget);
  return withinBudget(() => partsMatch(comparison, a, b) && partsMatch(comparison, b, a), false);
}
