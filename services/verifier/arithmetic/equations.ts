/**
 * Finds the `expression = value` statements in a piece of reasoning. A false alarm would punish
 * sound reasoning, so whatever might be only part of a larger statement is skipped.
 */
import { normalize } from "../math/text/notation.js";
import { numberWord } from "../math/vocabulary/numbers.js";
import { qualifiesNumber } from "./qualifiers.js";

const TOKEN = /\d{1,3}(?:,\d{3})+(?!\d)(?:\.\d+)?|\d*\.\d+|\d+|\p{L}+(?:['/-]\p{L}+)*|\S/gu;
const MAX_SIDE_TOKENS = 120;
const MAX_UNIT_WORDS = 4;
/** A word that makes the number beside it part of something larger. */
const OPERATES =
  /^(of|by|from|per|than|less|more|over|divided|multiplied|mod|modulo|squared|cubed|sqrt|sin|cos|tan|log|ln|gcd|lcm|max|min|floor|ceil|round|abs|remainder|rem|r|percent|k)$/i;
/** A word that shows the sentence has moved on, and is no unit. */
const MOVES_ON =
  /^(is|are|was|were|so|then|and|or|to|gives?|get|gets|equals?|makes?|means|we|he|she|they|it|that|which|since|because|has|have|with|be|as)$/i;

const isNumber = (token = ""): boolean => /^[\d.]*\d/.test(token);
const isWord = (token = ""): boolean => /^\p{L}/u.test(token);
const isOperator = (token = ""): boolean => /^[-+*/^]$/.test(token);
export const computes = (text: string): boolean => /[\d)%][-+*/^(]/.test(text);

function tokensOf(step: string): string[] {
  const prose = step
    // The calculator notes of GSM8K repeat the claim that they stand in.
    .replace(/<<[^<>]{0,200}>>/g, "")
    .replace(/^[ \t]{0,20}(?:[-*•] |Step \d{1,3} ?[-:.] )/gm, "")
    .replace(/(?<=[\d)] ?[-+*/=×÷] {0,3})\n/g, " ")
    .replace(/\\[()[\]]|\n|<\/?[a-z]+>/g, " ; ")
    .replace(/(?<=\S)\*\*(?!\s?[\d(-])|(?<![\d)]\s?)\*\*/g, "")
    // In "6 ÷ 1/2" the fraction is one number.
    .replace(/(?<=(?:÷|\\div| \/) ?)\d{1,9}\/\d{1,9}(?![\d.])/g, "($&)")
    .replace(/\$(?=-?\.?\d)/g, "\\$");
  let text = normalize(prose);
  text = text.replace(/\\text ?\{([^{}]{0,80})\}/g, " $1 ").replace(/[¤€£&]/g, "");
  for (let depth = 0; depth < 3; depth++) {
    text = text
      .replace(/(?<![\d.,])(\d{1,9}) ?\\frac\{(\d+)\}\{(\d+)\}/g, "($1+$2/$3)")
      .replace(/\\frac\{([^{}]{1,200})\}\{([^{}]{1,200})\}/g, "(($1)/($2))");
  }
  const spelledOut = text
    .replace(/\^\{(-?\d+)\}/g, "^($1)")
    .replace(/(?<![\d.,/])(\d{1,9}) (\d{1,3})\/(\d{1,3})(?![\d.])/g, "($1+$2/$3)")
    .replace(/(?<=[\d)]) ?\((?!round|approx|about)[\p{L}' ]{3,40}\)/gu, "")
    .replace(/(?<=[\d)%\p{L}] )[xX](?= [\d(])|(?<=\d)x(?=\d)/gu, "*")
    // A letter glued to a number is a variable or a suffix, and spoils the claim.
    .replace(/(?<=\d)(?=\p{L})|(?<=\p{L})(?=\d)|(?<=\d)[:_](?=\d)/gu, "#");
  return spelledOut.match(TOKEN) ?? [];
}

export interface Side {
  text: string;
  words: string[];
}

/** Whether the token beyond a side shows that the side is not the whole of it. */
function continues(token = ""): boolean {
  return (
    isOperator(token) ||
    isNumber(token) ||
    /^[#\\{}|√!_%±π°⌊⌋⌈⌉]$/.test(token) ||
    OPERATES.test(token) ||
    qualifiesNumber(token) ||
    numberWord(token) !== undefined
  );
}

const isUnit = (token: string): boolean =>
  isWord(token) &&
  !MOVES_ON.test(token) &&
  (token === "per" || token === "of" || !continues(token)) &&
  (token.length > 1 || token === "a");

/** Reads arithmetic from `tokens[from]` on, with unit words after its numbers. Returns where it stopped. */
function readSide(tokens: readonly string[], from: number): (Side & { end: number }) | undefined {
  const side = { text: "", words: [] as string[], end: from };
  let position = from;
  let depth = 0;
  let wantsOperand = true;
  let unitRun = 0;
  let text = "";
  for (; position < Math.min(tokens.length, from + MAX_SIDE_TOKENS); position++) {
    const token = tokens[position];
    if (!wantsOperand && unitRun < MAX_UNIT_WORDS && isUnit(token) && !isNumber(tokens[position + 1])) {
      side.words.push(token);
      unitRun++;
    } else {
      if (token === "(" && (wantsOperand || (unitRun === 0 && isNumber(tokens[position + 1]))))
        [depth, wantsOperand] = [depth + 1, true];
      else if (wantsOperand && isNumber(token)) wantsOperand = false;
      else if (!wantsOperand && token === ")" && depth > 0) depth--;
      else if (!wantsOperand && isOperator(token)) wantsOperand = true;
      else if (token !== (wantsOperand ? "-" : "%")) break;
      text += token.replaceAll(",", "");
      unitRun = 0;
    }
    if (!wantsOperand && depth === 0) Object.assign(side, { text, end: position + 1 });
  }
  return side.text ? side : undefined;
}

/** The longest side that ends at the sign and is clearly all of it. */
function sideBefore(tokens: readonly string[], sign: number, earliest: number): Side | undefined {
  for (let from = Math.max(earliest, sign - MAX_SIDE_TOKENS); from < sign; from++) {
    const side = readSide(tokens, from);
    if (side?.end !== sign) continue;
    const before = tokens[from - 1] ?? "";
    const isVariable =
      before === ")" ||
      (tokens[from] === "-" && isWord(before) && !MOVES_ON.test(before)) ||
      (isWord(before) && before.length === 1);
    // In "Day 8 = 34 + 8" the number is a label.
    const isLabel = isWord(before) && !computes(side.text);
    return continues(before) || isVariable || isLabel ? undefined : side;
  }
  return undefined;
}

export interface Equation {
  left: Side;
  right: Side;
  /** Whether it is marked as rounded: by ≈, by trailing dots, or in words just after it. */
  rounded: boolean;
  /** Whether the step speaks of rounding or remainders anywhere. */
  mayBeRounded: boolean;
}

const ROUNDING = /\b(about|approx\w*|round\w*|roughly|nearly|nearest)\b/i;
const LEFTOVERS = /\b(remainder|left over|with \d+ left|whole|full|complete)\b/i;
const WORDS_AFTER = 5;

export function* equationsIn(step: string): Generator<Equation> {
  if (!/[=≈]|\\approx/.test(step)) return;
  const tokens = tokensOf(step);
  const mayBeRounded = ROUNDING.test(step) || LEFTOVERS.test(step);
  let earliest = 0;
  for (const [sign, token] of tokens.entries()) {
    if (token !== "=" && token !== "≈") continue;
    const left = sideBefore(tokens, sign, earliest);
    const right = left && readSide(tokens, sign + 1);
    earliest = sign + 1;
    if (!right) continue;
    const after = tokens[right.end] ?? "";
    const isCutShort =
      right.words.length === 0
        ? continues(after) || (isWord(after) && after.length === 1)
        : isOperator(after) || qualifiesNumber(after);
    // A question claims nothing.
    if (
      isCutShort ||
      after === "?" ||
      right.words.includes("mod") ||
      (after === "(" && tokens[right.end + 1] === "mod")
    )
      continue;
    const following = [...right.words, ...tokens.slice(right.end, right.end + WORDS_AFTER)].join(" ");
    yield { left, right, rounded: token === "≈" || after === "…" || ROUNDING.test(following), mayBeRounded };
  }
}
