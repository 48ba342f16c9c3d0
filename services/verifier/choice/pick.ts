/** Reads the option that a piece of text opens with. */
import { undressed } from "../text/statements.js";
import { LETTERS, type Options } from "./options.js";

export interface Pick {
  index: number;
  /** What follows the letter and the option's own text. */
  rest: string;
  /** Why it cannot be taken as one choice. */
  doubt?: string;
}

const LEAD = /^[\s"“'*_#>:-]{0,8}(?:(?:option|choice|letter):? )?/i;
const BRACKETED = String.raw`[(（[]([A-Za-z])[)）\]]`;
const CAPITAL = String.raw`([A-Z])(?![A-Za-z\d'’+^=_]|-\w|\.\w)`;
const SMALL = String.raw`([a-z])(?=\)|[."]?$|\. )`;
const LABEL = new RegExp(String.raw`^(?:${BRACKETED}|${CAPITAL}|${SMALL})(["”'*_]{0,2}[).:,。]?)[\s\-–—:]{0,4}`);
/** After a bare capital, any other word makes it part of a phrase, as in "A large dog". */
const GOES_ON = /^(?:$|[^A-Za-z]|[A-Z]\b|(?:because|since|as|which|and|or|is|given|due|based|but|with|for)\b)/;
const LABEL_AFTER_TEXT = /^(.+) \((?:option )?([A-Z])\)\.?$/i;
const SENTENCE_END = /[.!?;](?: |$)/;
const CLAUSE_END = /[.!?;,](?: |$)| (?:because|since|which) /;

const upTo = (text: string, end: RegExp): string => text.split(end, 1)[0];
export const firstSentence = (text: string): string => upTo(text, SENTENCE_END);

function byText(text: string, options: Options): Pick | undefined {
  if (options.texts.length === 0) return undefined;
  for (const piece of new Set([text, firstSentence(text), upTo(text, CLAUSE_END)])) {
    const index = options.withText(piece);
    if (index !== undefined) return { index, rest: text.slice(piece.length) };
  }
  const [, named, letter] = (text.slice(-2).includes(")") && LABEL_AFTER_TEXT.exec(text)) || [];
  const index = named ? options.withText(named) : undefined;
  return index !== undefined && LETTERS[index] === letter ? { index, rest: "" } : undefined;
}

function afterLabel(index: number, rest: string, isBare: boolean, options: Options): Pick | undefined {
  if (!/[\p{L}\p{N}]/u.test(rest)) return { index, rest: "" };
  const named = byText(rest.replace(/^\((.*)\)\.?$/, "$1"), options);
  if (named && options.areSame(named.index, index)) return { index, rest: named.rest };
  const own = options.keys[index]?.toLowerCase();
  const opensWithOwn = own && rest.toLowerCase().startsWith(own);
  // "2, 3 and 5" opens with the option "2", and may be an option itself.
  if (opensWithOwn && (!named || named.rest)) return { index, rest: rest.slice(own.length) };
  if (named) return { index, rest, doubt: `gives ${LETTERS[index]} with the text of ${LETTERS[named.index]}` };
  return isBare && !GOES_ON.test(rest) ? undefined : { index, rest };
}

/** Every one is replaced, so that "2 or 3" is seen to name two. */
function withLetters(text: string): string {
  return text.replace(/(?<![\w.,])[1-9](?!\w|[.,]\d)/g, (number) => LETTERS[Number(number) - 1]);
}

export function pickOf(written: string, options: Options): Pick | undefined {
  const whole = undressed(written);
  const text = options.areNumbered ? withLetters(whole.replace(LEAD, "")) : whole.replace(LEAD, "");
  const label = LABEL.exec(text);
  const index = label ? LETTERS.indexOf((label[1] ?? label[2] ?? label[3]).toUpperCase()) : -1;
  // The lead may be an option's minus sign.
  if (!label || index >= options.count)
    return byText(whole, options) ?? byText(whole.replace(/^[#>*-]+ /, ""), options);
  const rest = text.slice(label[0].length);
  const isBare = label[1] === undefined && label[4] === "";
  // An option's own text may open with a capital, as "B cells" and "A and B" do.
  const named = /\w/.test(rest) && label[1] === undefined ? byText(text, options) : undefined;
  const isWhole = named && (isBare || !/\w/.test(named.rest));
  return isWhole ? named : afterLabel(index, rest, isBare, options);
}

/** A line that is an option and nothing more. */
export function barePickOf(line: string, options: Options): Pick | undefined {
  const pick = pickOf(line, options);
  return pick && !/[\p{L}\p{N}]/u.test(pick.rest) ? pick : undefined;
}
