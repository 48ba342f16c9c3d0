/** From an answer's text to its tree. */
import { parseTokens } from "./answer-parser.js";
import { type Reading, tokenize } from "./lexer.js";
import { normalize } from "./notation.js";
import { type Node, Unreadable } from "./tree.js";
import { numberWord, PHRASES } from "./words.js";

export const MAX_ANSWER_CHARACTERS = 100_000;
export const USUAL_READING: Reading = { words: true, thousands: true };

/** Forms that are recognized whole are never longer than this. */
const SHORT = 120;
const TIME = /^(\d{1,2})(?::([0-5]\d)(?::([0-5]\d))?)? ?(?:([ap])\.? ?m\.?)?$/i;
const NUMERAL = /^\(?(-?[\dA-Fa-f]+(?:\.[\dA-Fa-f]+)?)\)?(?: ?_ ?| \(?(?:in )?base[ -])(\d{1,2})\)?$/;
const PREFIXED_NUMERAL = /^0([box])([\dA-Fa-f]+)$/;
const FILLER =
  /^(?:(?:about|approximately|approx\.?|around|roughly|exactly|equal to|indeed|therefore|thus|just|simply) |[=≈:] ?)+/i;
/** A closing clause that only says that a parameter is an integer, or is arbitrary. */
const QUANTIFIER =
  /(?:,? ?\(?(?:\\text\{ ?)?(?:for (?:all|any|every|some)|where|\\forall)(?: (?:real|constant|integer|number)s?){0,2}[ }]{1,3}[a-zA-Z](?: ?∈ ?(?:ℝ|\\mathbb ?\{?[ZN]\}?))?|(?:,| \() ?[a-z] ?∈ ?\\mathbb ?\{?Z\}?)\)?$/;

/** Without `\text` and grouping braces, which mean nothing in times, numerals and phrases. */
function unwrapped(text: string): string {
  return text
    .replace(/\\text|[{}]/g, "")
    .replace(/ +/g, " ")
    .trim();
}

function readTime(text: string): Node | undefined {
  const [, hour, minute, second, half] =
    TIME.exec(text.replace(/^(12 )?noon$/i, "12 pm").replace(/^(12 )?midnight$/i, "12 am")) ?? [];
  if ((minute === undefined && !half) || Number(hour) > (half ? 12 : 24)) return undefined;
  const halfOfDay = half ? (`${half.toLowerCase()}m` as "am" | "pm") : undefined;
  return {
    kind: "time",
    hour: Number(hour),
    minute: Number(minute ?? 0),
    second: Number(second ?? 0),
    half: halfOfDay,
  };
}

function readNumeral(text: string): Node | undefined {
  const prefixed = PREFIXED_NUMERAL.exec(text);
  const [, digits, base] = prefixed
    ? ["", prefixed[2], { b: "2", o: "8", x: "16" }[prefixed[1]]]
    : (NUMERAL.exec(text.replace(/(?<=_ ?)[a-z]{3,9}$/, (word) => `${numberWord(word) ?? word}`)) ?? []);
  // Letters alone, as in a_1 or A_12, are a variable unless the base has room for them.
  const fits = digits && [...digits.replace(/[-.]/g, "")].every((digit) => Number.parseInt(digit, 16) < Number(base));
  if (!fits || (!/\d/.test(digits) && digits.replace("-", "").length < 2)) return undefined;
  return { kind: "numeral", digits: digits.toUpperCase().replace(/^0+(?=\w)/, ""), base: Number(base) };
}

/** Normalized, and without the emphasis, filler and punctuation that a sentence puts around it. */
export function tidy(answer: string): string {
  if (answer.length > MAX_ANSWER_CHARACTERS)
    throw new Unreadable(`it is longer than ${MAX_ANSWER_CHARACTERS} characters`);
  const unquoted = answer.trim().replace(/^(\*\*?|`|")(.+)\1\.?$/s, "$2");
  return (
    normalize(unquoted)
      .replace(/ ?[.,;] ?(\}?)$/, "$1")
      .replace(FILLER, "")
      .replace(QUANTIFIER, "")
      .replace(/^(?:\\text\{)?(?:USD|US¤|(Rs\.?|INR)) ?\}?/, (_, rupees) => (rupees ? "₹" : "¤"))

      .replace(/^negative (?=\w)/i, "-")
      .replace(/^<([^<>]+)>$/, "⟨$1⟩")
      // An open end is written with its bracket turned outward in France and elsewhere.
      .replace(/^\]|(?<=[∪∈] ?)\]/g, "(")
      .replace(/\[(?=$| ?∪)/g, ")")
  );
}

/** Reads text that `tidy` gave. Throws `Unreadable`. */
export function readTidied(text: string, reading: Reading = USUAL_READING): Node {
  if (text === "") throw new Unreadable("it is empty");
  const plain = text.length <= SHORT ? unwrapped(text) : "";
  const whole = readTime(plain) ?? readNumeral(plain);
  if (whole) return whole;
  const symbol = PHRASES.find(([phrase]) => phrase.test(plain))?.[1];
  return parseTokens(tokenize(symbol ?? text, reading));
}

/** Like `readTidied`, with `undefined` for text that cannot be read. */
export function tryReading(text: string, reading: Reading = USUAL_READING): Node | undefined {
  try {
    return readTidied(text, reading);
  } catch (error) {
    if (error instanceof Unreadable) return undefined;
    throw error;
  }
}
