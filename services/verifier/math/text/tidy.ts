/** Takes off what a sentence puts around an answer. */
import { mendEscapes } from "./escapes.js";
import { normalize } from "./notation.js";

export const MAX_ANSWER_CHARACTERS = 100_000;

const EMPHASIZED = /^(\*\*?|`|")(.+)\1\.?$/s;
/** It may stand inside a closing `\text{}`, or before the end of rows. */
const CLOSING_PUNCTUATION = /(?<=[^ ]) ?[.,;] ?(\}?)(?: ?⏎)?$| ?⏎$/;
const OPENING_SIGN = /^[=≈:] ?(?=.)/;
const CURRENCY_CODE = /^(?:\\text\{)?(?:USD|US¤|(Rs\.?|INR)) ?\}?(?=[ \d])/;

/** Normalized text, which says what the answer does. */
export function tidy(answer: string): string {
  const unquoted = mendEscapes(answer).trim().replace(EMPHASIZED, "$2");
  return (
    normalize(unquoted)
      .replace(CLOSING_PUNCTUATION, "$1")
      .replace(/(?<=\})\.(?=[)\]]$)/, "")
      .replace(OPENING_SIGN, "")
      .replace(CURRENCY_CODE, (_, rupees) => (rupees ? "₹" : "¤"))
      .replace(/^negative (?=\w)/i, "-")
      .replace(/^<([^<>]+)>$/, "⟨$1⟩")
      // An open end is written with its bracket turned outward in France and elsewhere.
      .replace(/^\](?=.)|(?<=[∪∈] ?)\]/g, "(")
      .replace(/(?<=.)\[(?=$| ?∪)/g, ")")
  );
}

/** Tidied text without the spaces that mean nothing. Those in `1 2`, `\pi r` and `1, 234` do mean something. */
export function withoutSpacing(tidied: string): string {
  return tidied.replace(/(?<![\p{L}\d,.]) | (?![\p{L}\d.])|(?<=,) (?!\d{3})/gu, "");
}
