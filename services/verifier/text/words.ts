/** Parts text into words. */

const UNSPACED = String.raw`\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Thai}\p{sc=Lao}\p{sc=Khmer}\p{sc=Myanmar}`;
const HAS_UNSPACED = /[\u0e00-\u109f\u1780-\u17ff\u3040-\u9fff]/;
const UNSPACED_CHARACTER = new RegExp(`[${UNSPACED}]`, "gu");

/** By spaces. In a script that has none, each character is a word. */
export function splitWords(text: string): string[] {
  const spaced = HAS_UNSPACED.test(text) ? text.replace(UNSPACED_CHARACTER, " $& ") : text;
  return spaced.match(/\S+/g) ?? [];
}

export const WORD_CHARACTER = String.raw`[\p{L}\p{M}\p{N}_]`;
const WORD = new RegExp(`${WORD_CHARACTER}+`, "gu");

/** As a regular expression's `\w+` finds them, so that "don't" is two. */
export function letterRuns(text: string): string[] {
  return text.match(/[^ -~\n]/.test(text) ? WORD : /\w+/g) ?? [];
}

export function hasWords(text: string): boolean {
  return /[\p{L}\p{N}]/u.test(text);
}
