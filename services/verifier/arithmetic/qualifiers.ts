/** Words beside a number that make a claim about it unsafe to check. */
import { SCALES } from "../math/vocabulary/numbers.js";
import { wordSet } from "../math/vocabulary/word-set.js";

const QUALIFIERS = wordSet(`
  not no never isn't maybe perhaps possibly probably likely unless except if but either otherwise else than least most
  above below beyond plus minus twice double triple half halves thirds quarter fourths fifths tenths hundredths negative
  root factorial wrong incorrect false unknown unsure guess something anything any whatever ish dozen
  doubled tripled halved minimum maximum max bn mn ou oder`);

/** Roman numerals, and Chinese numerals, "or" and bounds. */
const OTHER_NUMERALS = /^[IVXL]{2,}$|[或以不至一二三四五六七八九十百千万亿]/;

export function qualifiesNumber(word: string): boolean {
  const lower = word.toLowerCase();
  return OTHER_NUMERALS.test(word) || QUALIFIERS.has(lower) || SCALES.has(lower.replace(/s$/, ""));
}
