/** Takes off what a sentence puts around an answer. */
import { mendEscapes } from "./escapes.js";
import { normalize } from "./notation.js";

export const MAX_ANSWER_CHARACTERS = 100_000;

/** The commonest answers: an integer, a decimal or a fraction. */
const ALREADY_TIDY = /^-?(?:\d+(?:[./]\d+)?|\\frac\{\d+\}\{\d+\})$/;
const EMPHASIZED = /^(\*\*?|`|")(.+)\1\.?$/s;
/** It may stand inside a closing `\text{}`, or before the end of rows. */
const CLOSING_PUNCTUATION = /(?<=[^ ]) ?[.,;] ?(\}?)(?: ?⏎)?$| ?⏎$/;
const CLOSING_REMARK =
  /(?<=[^{] ?)(?:\\text ?\{ ?)?(?<= |\{)is (?:correct|the (?:only |unique |final )?(?:answer|solution))(?: ?\})?$/;
/** "1/2 (or 0.5)". Either bracket may stand in `\text{}`. */
const OTHER_FORM = /(?:\\text ?\{ ?\(or ?\}|\( ?\\text ?\{ ?or ?\}|\(or )(.{1,200}?)(?:\\text ?\{\)\}|\))$/;
const PART_NUMBER = /(?:^|[,;]? (?=[\\(]))(?:\\text ?\{ ?\(([1-6a-f]|i{1,3})\) ?\}|\(([1-6a-f]|i{1,3})\) )/g;
const OPENING_SIGN = /^[=≈:⇒] ?(?=.)/;
const CURRENCY_CODE = /^(?:\\text\{)?(?:USD|US¤|(Rs\.?|INR)) ?\}?(?=[ \d])/;

/** "(1) 3; (2) 8" answers two questions, in their order. */
function withPartsLabelled(text: string): string {
  if (!/^(?:\\text ?\{ ?)?\([1ai]\)/.test(text)) return text;
  const numbers = [...text.matchAll(PART_NUMBER)].map(([, inText, plain]) => inText ?? plain).join(" ");
  const isInOrder = ["1 2 3 4 5 6 ", "a b c d e f ", "i ii iii "].some((all) => all.startsWith(`${numbers} `));
  if (!isInOrder || !numbers.includes(" ")) return text;
  let part = 0;
  return text.replace(PART_NUMBER, () => `${part++ > 0 ? ", " : ""}\\text{part ${part}:} `);
}

/** Data sets that strip a box often strip the answer's own last brace with it. */
function closed(text: string): string {
  const unclosed = text.split("{").length - text.split("}").length;
  return unclosed === 1 && !text.endsWith("{") ? `${text}}` : text;
}

/** Normalized text, which says what the answer does. */
export function tidy(answer: string): string {
  if (ALREADY_TIDY.test(answer)) return answer;
  const unquoted = mendEscapes(answer).trim().replace(EMPHASIZED, "$2");
  return closed(
    withPartsLabelled(normalize(unquoted))
      .replace(CLOSING_PUNCTUATION, "$1")
      .replace(/(?<=\})\.(?=[)\]]$)/, "")
      .replace(CLOSING_REMARK, (remark) => (remark.includes("}") && !remark.includes("{") ? "}" : ""))
      .replace(OTHER_FORM, " or $1")
      .replace(OPENING_SIGN, "")
      .replace(CURRENCY_CODE, (_, rupees) => (rupees ? "₹" : "¤"))
      .replace(/^negative (?=\w)/i, "-")
      .replace(/^<([^<>]+)>$/, "⟨$1⟩")
      // An open end is written with its bracket turned outward in France and elsewhere.
      .replace(/^\](?=.)|(?<=[∪∈] ?)\]/g, "(")
      .replace(/(?<=.)\[(?=$| ?∪)/g, ")")
      .trim(),
  );
}

/** Tidied text without the spaces that mean nothing. Those in `1 2`, `\pi r` and `1, 234` do mean something. */
export function withoutSpacing(tidied: string): string {
  return tidied.replace(/(?<![\p{L}\d,.]) | (?![\p{L}\d.])|(?<=,) (?!\d{3})/gu, "");
}
