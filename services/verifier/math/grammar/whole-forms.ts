/** Answers that are recognized whole: times, numerals in other bases, lone signs and stock phrases. */
import type { Node } from "../tree.js";
import { numberWord } from "../vocabulary/numbers.js";
import { isNameOrPronoun } from "../vocabulary/sentences.js";

const MAX_LENGTH = 120;
const TIME = /^(\d{1,2})(?::([0-5]\d)(?::([0-5]\d))?)? ?(?:([ap])\.? ?m\.?)?$/i;
const NUMERAL = /^\(?(-?[\dA-Fa-f]+(?:\.[\dA-Fa-f]+)?)\)?(?: ?_ ?| \(?(?:in )?base[ -])(-?\d{1,2})\)?$/;
const PREFIXED_NUMERAL = /^0([box])([\dA-Fa-f]+)$/;
const LONE_SIGN = /^[-+*/=≠<≤>≥∈∉⊂⊆⊃⊇⊥∥]$/;

/** It says what the name alone does. */
const WINNER = /^([A-Z][a-z]{2,20}) (?:(?:always )?wins|(?:will|can)(?: always)? win|has (?:a|the) winning strategy)$/;
const SUBJECT = "(?:it|this|they|he|she|we|the statement|such (?:an? )?[a-z]{3,12})";

function words(text: string): Node {
  return { kind: "words", text };
}

const PHRASES: readonly [RegExp, Node][] = [
  [/^(there (is|are) )?(no( real)? (solutions?|roots?)|(the )?empty( set)?)( ?: ?∅)?$/i, { kind: "set", items: [] }],
  [/^((it|the limit) )?does not exist$|^dne$/i, words("dne")],
  [/^((it|the (series|sequence|integral)) )?(diverges|(is )?divergent)$/i, words("divergent")],
  [/^((it|the (series|sequence|integral)) )?(converges|(is )?convergent)$/i, words("convergent")],
  [new RegExp(`^yes[,.;:] ${SUBJECT} (?:is (?:possible|true)|can|does|do|exists?)$`, "i"), words("yes")],
  [
    new RegExp(
      `^no[,.;:] ${SUBJECT} (?:is (?:impossible|not possible|not true|false)|cannot|does not|do(?:es)? not exist)$`,
      "i",
    ),
    words("no"),
  ],
];

function readTime(text: string): Node | undefined {
  const spelled = text.replace(/^(12 )?noon$/i, "12 pm").replace(/^(12 )?midnight$/i, "12 am");
  const [, hour, minute, second, half] = TIME.exec(spelled) ?? [];
  if ((minute === undefined && !half) || Number(hour) > (half ? 12 : 24)) return undefined;
  return {
    kind: "time",
    hour: Number(hour),
    minute: Number(minute ?? 0),
    second: Number(second ?? 0),
    half: half ? (`${half.toLowerCase()}m` as "am" | "pm") : undefined,
  };
}

function readNumeral(text: string): Node | undefined {
  const prefixed = PREFIXED_NUMERAL.exec(text);
  const [, digits, base] = prefixed
    ? ["", prefixed[2], { b: "2", o: "8", x: "16" }[prefixed[1]]]
    : (NUMERAL.exec(text.replace(/(?<=_ ?)[a-z]{3,9}$/, (word) => `${numberWord(word) ?? word}`)) ?? []);
  // Letters alone, as in a_1 or A_12, are a variable unless the base has room for them.
  const isDigit = (digit: string): boolean => Number.parseInt(digit, 16) < Math.abs(Number(base));
  const fits = digits && [...digits.replace(/[-.]/g, "")].every(isDigit);
  if (!fits || (!/\d/.test(digits) && digits.replace("-", "").length < 2)) return undefined;
  return { kind: "numeral", digits: digits.toUpperCase().replace(/^0+(?=\w)/, ""), base: Number(base) };
}

export function wholeForm(tidied: string): Node | undefined {
  if (tidied.length > MAX_LENGTH) return undefined;
  // `\text` and grouping braces mean nothing in these.
  const text = tidied
    .replace(/\\text|[{}]/g, "")
    .replace(/ +/g, " ")
    .trim();
  const winner = WINNER.exec(text)?.[1];
  if (winner && isNameOrPronoun(winner) && !/^(?:He|She|They|It|We|Player)$/.test(winner))
    return words(winner.toLowerCase());
  if (LONE_SIGN.test(text)) return { kind: "words", text };
  return readTime(text) ?? readNumeral(text) ?? PHRASES.find(([phrase]) => phrase.test(text))?.[1];
}
