/** What follows "the answer is" and only speaks of the answer. */
import { numberWord } from "../vocabulary/numbers.js";
import { oneOf, pattern, wordsIn } from "./patterns.js";

const MAX_REMARK = 200;

const ADVERB = oneOf("indeed, therefore, thus, also");
const APPROVAL = oneOf("correct, right, reasonable, valid, consistent, verified, confirmed, unique, complete");
const POINTER = oneOf("as follows, given(?! by), shown, in the");
const REMARK = pattern([`^(?:${ADVERB} )?`, String.raw`(?:${APPROVAL}|${POINTER})\b`, "(?! angle| triangle)"], "i");

const RETRACTION = pattern(
  [String.raw`\b`, oneOf("not, no, none, wrong, incorrect, unknown, different, impossible, undefined"), String.raw`\b`],
  "i",
);
const OPENS_WITH_WORD = /^[a-z]{2,}\b(?![(=^_])/;
const FORMULA_START = /[-\d$\\]|\b[a-z] ?[=<>≤≥]/;
/** A formula after one of these is what the answer is compared with or checked by. */
const BEFORE_REFERENCE = pattern([
  String.raw`\b`,
  oneOf(
    "(?<!instead )of, (?<!given )by, for(?: all| every| any)?, with, on, than, in, from, (?:up|rounded) to, using, putting, substituting, plugging, setting",
  ),
  " $",
]);

/** "The answer is correct" marks nothing. */
export function isRemarkOnly(said: string): boolean {
  return REMARK.test(said);
}

/** After a boxed answer, "the answer is independent of n" is a remark too, where "the answer is really 7" replaces it. */
export function isRemarkAfterAnswer(said: string, earlier: string): boolean {
  if (said.length > MAX_REMARK || !OPENS_WITH_WORD.test(said) || RETRACTION.test(said)) return false;
  const formulaAt = said.search(FORMULA_START);
  if (formulaAt >= 0) return BEFORE_REFERENCE.test(said.slice(0, formulaAt));
  const words = wordsIn(said);
  const isAnotherWord = words.length === 1 && !/\d/.test(earlier);
  return !isAnotherWord && numberWord(words[words.length - 1]) === undefined && !words.includes("infinity");
}
