/** Counts sentences much as NLTK's Punkt does, which IFEval uses. So "1." at the head of a list item is one. */
import { hasWords } from "../text/words.js";

const ABBREVIATIONS = new Set(
  `mr mrs ms dr prof st jr sr vs inc ltd co corp bros gen col lt maj sen rep gov ave ft
   jan feb aug sep sept oct nov dec`.split(/\s+/),
);
/** Words whose capital shows that the abbreviation before them ended a sentence too. */
const OPENERS = new Set(
  `According Although Among Both But Despite Even He However I If In Indeed Instead It Many Meanwhile Moreover Most
   Nevertheless Nonetheless Nor Separately Similarly Since So Some The There These They This Though Thus Under When
   While Yet`.split(/\s+/),
);
const STOP = /[.?!。？！।](?=[\s)"”’;}\]*:@'({[]|$)|[。？！]/g;
const LOOKBACK = 24;
const LAST_TOKEN = /[^\s("“[{*]*$/;
const NEXT_WORD = /[\s)"”’\]*]{0,16}(\S[a-z]*)/y;

function endsSentence(text: string, at: number): boolean {
  if (text[at] !== ".") return true;
  const token = LAST_TOKEN.exec(text.slice(Math.max(0, at - LOOKBACK), at))?.[0] ?? "";
  NEXT_WORD.lastIndex = at + 1;
  const next = NEXT_WORD.exec(text)?.[1] ?? "";
  const isShortened = ABBREVIATIONS.has(token.toLowerCase()) || /^(?:[a-z]\.)+[a-z]$|^ph\.d$|^[a-z]$/i.test(token);
  if (isShortened || token.endsWith(".")) return OPENERS.has(next);
  const isOrdinal = /^\d[\d,.-]*$/.test(token) && /^[a-z]/.test(next);
  return !isOrdinal;
}

export function countSentences(text: string): number {
  let count = 0;
  let start = 0;
  for (const { index } of text.matchAll(STOP)) {
    if (!endsSentence(text, index)) continue;
    if (hasWords(text.slice(start, index))) count++;
    start = index + 1;
  }
  return count + Number(hasWords(text.slice(start)));
}
