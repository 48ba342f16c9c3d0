/** Compares short answers as question-answering benchmarks do. */
import { splitWords } from "./words.js";

const ARTICLES = new Set(["a", "an", "the"]);
/** Answers that are right or wrong as a whole. */
const VERDICTS = new Set(["yes", "no", "noanswer"]);

const IN_NUMBER = String.raw`(?<=\d)[./:^-](?=\d)|(?<=\d),(?=\d)(?!\d{3}(?!\d))`;
const BEFORE_NUMBER = String.raw`(?<![\p{L}\d.])[-.<>](?=\d)`;
const AFTER_LETTER = String.raw`(?<=\p{L}\+?)[+#](?![\p{L}\d])|(?<=(?:^|\s)(?:[a-fo]|ab))-(?=\.?$)`;
/** The first group is punctuation that changes an answer, as in 3.5, -4, <5, C++ and A-. */
const PUNCTUATION = new RegExp(String.raw`(${IN_NUMBER}|${BEFORE_NUMBER}|${AFTER_LETTER})|[\p{P}$+<=>^\x60|~]`, "gu");

/** In lower case, with no punctuation or articles. A last "a" stays, as in vitamin A. */
export function normalWords(text: string): string[] {
  const lower = text.normalize("NFKC").toLowerCase().replace(/[−–]/g, "-");
  const words = splitWords(lower.replace(PUNCTUATION, "$1"));
  const kept = words.filter((word, index) => !ARTICLES.has(word) || (word === "a" && index === words.length - 1));
  // An answer may be made of nothing else, as the band The The is.
  return [kept, words].find(({ length }) => length > 0) ?? splitWords(lower);
}

export function areSameWords(one: readonly string[], other: readonly string[]): boolean {
  return one.length === other.length && one.every((word, index) => word === other[index]);
}

export function wordF1(said: readonly string[], gold: readonly string[]): number {
  const isVerdict = [said, gold].some((words) => words.length === 1 && VERDICTS.has(words[0]));
  if (isVerdict) return Number(areSameWords(said, gold));
  const unmatched = new Map<string, number>();
  for (const word of gold) unmatched.set(word, (unmatched.get(word) ?? 0) + 1);
  let shared = 0;
  for (const word of said) {
    const left = unmatched.get(word);
    if (!left) continue;
    unmatched.set(word, left - 1);
    shared++;
  }
  return (2 * shared) / (said.length + gold.length);
}
