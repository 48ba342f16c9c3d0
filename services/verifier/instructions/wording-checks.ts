/** The instructions on which words, letters and language a reply uses. */
import { z } from "zod";
import { listOf } from "../../../shared/contracts/lists.js";
import { excerpt } from "../../../shared/util/errors.js";
import { letterRuns, WORD_CHARACTER } from "../text/words.js";
import {
  type Check,
  check,
  compare,
  countArgument,
  countMatches,
  type Miss,
  missUnless,
  relationArgument,
  textArgument,
} from "./check.js";
import { isInLanguage, LANGUAGES } from "./language.js";
import { countSentences } from "./sentences.js";

const wordsArgument = listOf(textArgument, { min: 1, max: 100 });
const IS_WORD_CHARACTER = new RegExp(WORD_CHARACTER, "u");
const LOWER_CASE = /\p{Ll}/gu;
const UPPER_CASE = /\p{Lu}/gu;
/** Hyphens and full stops join, as in X-RAY and U.S.A. */
const WORD_BREAK = /[\s,;:@#$%&?!()[\]{}<>"'*“”‘’«»]+|--|\.\.\./;

function occurrences(text: string, part: string): number {
  return text.toLowerCase().split(part.toLowerCase()).length - 1;
}

function hasWholeWord(text: string, word: string): boolean {
  const isJoined = (at: number): boolean => IS_WORD_CHARACTER.test(text[at] ?? "");
  for (let at = text.indexOf(word); at >= 0; at = text.indexOf(word, at + 1)) {
    if (!isJoined(at - 1) && !isJoined(at + word.length)) return true;
  }
  return false;
}

function isInCapitals(word: string): boolean {
  return word === word.toUpperCase() && word !== word.toLowerCase();
}

async function missUnlessEnglish(reply: string): Promise<Miss | undefined> {
  return missUnless(await isInLanguage(reply, "en"), "is not in English");
}

export const WORDING_CHECKS: Record<string, Check> = {
  "keywords:existence": check({ keywords: wordsArgument }, (reply, { keywords }) => {
    const text = reply.toLowerCase();
    const missing = keywords.filter((keyword) => !text.includes(keyword.toLowerCase()));
    return missUnless(
      missing.length === 0,
      `lacks ${excerpt(missing.join(", "))}`,
      1 - missing.length / keywords.length,
    );
  }),

  "keywords:frequency": check(
    { keyword: textArgument, relation: relationArgument, frequency: countArgument },
    (reply, { keyword, relation, frequency }) =>
      compare(occurrences(reply, keyword), relation, frequency, `of "${excerpt(keyword)}"`),
  ),

  "keywords:forbidden_words": check({ forbidden_words: wordsArgument }, (reply, { forbidden_words: words }) => {
    const text = reply.toLowerCase();
    const used = words.filter((word) => hasWholeWord(text, word.toLowerCase()));
    return missUnless(used.length === 0, `uses ${excerpt(used.join(", "))}`, 1 - used.length / words.length);
  }),

  "keywords:letter_frequency": check(
    { letter: textArgument.max(2), let_relation: relationArgument, let_frequency: countArgument },
    (reply, { letter, let_relation, let_frequency }) =>
      compare(occurrences(reply, letter), let_relation, let_frequency, `of "${letter}"`),
  ),

  "language:response_language": check({ language: z.enum(LANGUAGES) }, async (reply, { language }) =>
    missUnless(await isInLanguage(reply, language), `is not in the language ${language}`),
  ),

  "length_constraints:number_words": check(
    { relation: relationArgument, num_words: countArgument },
    (reply, { relation, num_words }) => compare(letterRuns(reply).length, relation, num_words, "words"),
  ),

  "length_constraints:number_sentences": check(
    { relation: relationArgument, num_sentences: countArgument },
    (reply, { relation, num_sentences }) => compare(countSentences(reply), relation, num_sentences, "sentences"),
  ),

  "change_case:capital_word_frequency": check(
    { capital_relation: relationArgument, capital_frequency: countArgument },
    (reply, { capital_relation, capital_frequency }) => {
      const found = reply.split(WORD_BREAK).filter(isInCapitals).length;
      return compare(found, capital_relation, capital_frequency, "words in capitals");
    },
  ),

  "change_case:english_capital": check({}, (reply) => {
    if (reply === reply.toUpperCase()) return missUnlessEnglish(reply);
    const lower = countMatches(reply, LOWER_CASE);
    const upper = countMatches(reply, UPPER_CASE);
    return { reason: `has ${lower} small letters`, nearness: upper / (upper + lower + 1) };
  }),

  "change_case:english_lowercase": check({}, (reply) => {
    if (reply === reply.toLowerCase()) return missUnlessEnglish(reply);
    const upper = countMatches(reply, UPPER_CASE);
    return { reason: `has ${upper} capital letters`, nearness: 1 / (1 + Math.max(1, upper)) };
  }),

  "punctuation:no_comma": check({}, (reply) => {
    const commas = countMatches(reply, /,/g);
    return missUnless(commas === 0, `has ${commas} commas`, 1 / (1 + commas));
  }),
};
