/**
 * Finds the `expression = value` claims in a piece of reasoning and checks them. A false alarm
 * would punish sound reasoning, so whatever might be only part of a larger claim is skipped.
 */
import { Rational } from "../../shared/rational.js";
import { normalize } from "./math/notation.js";
import { exactly } from "./math/numbers.js";
import { readTidied } from "./math/read.js";
import { TooLarge } from "./math/reals.js";
import { Scalars } from "./math/scalars.js";
import { isScalar, type Node, operation, Unreadable } from "./math/tree.js";
import { measureOf, numberWord, qualifiesNumber } from "./math/words.js";

export interface Claim {
  /** Without its words and spaces, so that a repeat is recognized. */
  text: string;
  holds: boolean;
  /** What the left side really is, if that is a fraction. */
  actual?: string;
}

const TOKEN = /\d{1,3}(?:,\d{3})+(?!\d)(?:\.\d+)?|\d*\.\d+|\d+|\p{L}+(?:['/-]\p{L}+)*|\S/gu;
const MAX_SIDE_TOKENS = 120;
const MAX_UNIT_WORDS = 4;
/** A word that makes the number beside it part of something larger. */
const OPERATES =
  /^(of|by|from|per|than|less|more|over|divided|multiplied|mod|modulo|squared|cubed|sqrt|sin|cos|tan|log|ln|gcd|lcm|max|min|floor|ceil|round|abs|remainder|rem|r|percent|k)$/i;
/** A word that shows the sentence has moved on, and is no unit. */
const MOVES_ON =
  /^(is|are|was|were|so|then|and|or|to|gives?|get|gets|equals?|makes?|means|we|he|she|they|it|that|which|since|because|has|have|with|be|as)$/i;
const STATES_ROUNDING =
  /\b(about|approx\w*|round\w*|roughly|nearly|nearest|remainder|left over|whole|full|complete)\b/i;

const isNumber = (token = ""): boolean => /^[\d.]*\d/.test(token);
const isWord = (token = ""): boolean => /^\p{L}/u.test(token);
const isOperator = (token = ""): boolean => /^[-+*/^]$/.test(token);
const computes = (text: string): boolean => /[\d)%][-+*/^(]/.test(text);

function tokensOf(step: string): string[] {
  // The calculator notes of GSM8K repeat the claim that they stand in.
  let text = normalize(
    step
      .replace(/<<[^<>]{0,200}>>/g, "")
      .replace(/\\[()[\]]|\n|<\/?[a-z]+>/g, " ; ")
      .replace(/(?<=\S)\*\*(?!\s?[\d(-])|(?<![\d)]\s?)\*\*/g, "")
      .replace(/\$(?=-?\.?\d)/g, "\\$"),
  );
  text = text.replace(/\\text ?\{([^{}]{0,80})\}/g, " $1 ").replace(/[¤€£&]/g, "");
  for (let depth = 0; depth < 3; depth++) {
    text = text
      .replace(/(?<![\d.,])(\d{1,9}) ?\\frac\{(\d+)\}\{(\d+)\}/g, "($1+$2/$3)")
      .replace(/\\frac\{([^{}]{1,200})\}\{([^{}]{1,200})\}/g, "(($1)/($2))");
  }
  const spelledOut = text
    .replace(/\^\{(-?\d+)\}/g, "^($1)")
    .replace(/(?<![\d.,/])(\d{1,9}) (\d{1,3})\/(\d{1,3})(?![\d.])/g, "($1+$2/$3)")
    .replace(/(?<=[\d)]) ?\([\p{L}' ]{3,40}\)/gu, "")
    .replace(/(?<=[\d)%\p{L}] )[xX](?= [\d(])|(?<=\d)x(?=\d)/gu, "*")
    // A letter glued to a number is a variable or a suffix, and spoils the claim.
    .replace(/(?<=\d)(?=\p{L})|(?<=\p{L})(?=\d)|(?<=\d)[:_](?=\d)/gu, "#");
  return spelledOut.match(TOKEN) ?? [];
}

interface Side {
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
  let [position, depth, wantsOperand, unitRun] = [from, 0, true, 0];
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
    // A dash that opens a line is a bullet.
    if (tokens[from] === "-" && /^[;:.]?$|^\p{L}/u.test(tokens[from - 1] ?? "")) continue;
    const side = readSide(tokens, from);
    if (side?.end !== sign) continue;
    const before = tokens[from - 1] ?? "";
    const isBullet = before === "-" && /^[;:.]?$/.test(tokens[from - 2] ?? "");
    const isVariable = before === ")" || (isWord(before) && before.length === 1);
    // In "Day 8 = 34 + 8" the number is a label.
    const isLabel = isWord(before) && !computes(side.text);
    return !isBullet && (continues(before) || isVariable || isLabel) ? undefined : side;
  }
  return undefined;
}

function treeOf(text: string): Node | undefined {
  try {
    const tree = readTidied(text);
    return isScalar(tree) ? tree : undefined;
  } catch (error) {
    if (error instanceof Unreadable) return undefined;
    throw error;
  }
}

/** Whether `written` is `value` rounded or cut to the places shown. */
function isRounded(value: Node, written: string, stated: boolean, scalars: Scalars): boolean {
  const [, digits, fraction = ""] = /^(-?\d*(?:\.(\d+))?)%?$/.exec(written) ?? [];
  if (!digits || (!stated && fraction === "")) return false;
  const zeros = fraction === "" ? (/[1-9](0*)$/.exec(digits)?.[1].length ?? 0) : 0;
  const lastPlace = Rational.of(10n ** BigInt(zeros), 10n ** BigInt(fraction.length + (written.endsWith("%") ? 2 : 0)));
  const error = operation("abs", operation("add", value, operation("neg", readTidied(written))));
  const bound: Node = { kind: "number", value: stated ? lastPlace : lastPlace.over(Rational.of(2)) };
  return (scalars.order(error, bound) ?? 1) < (stated ? 0 : 1);
}

function mixesUnits(words: readonly string[]): boolean {
  const measures = words.flatMap((word) => word.split("/")).flatMap((word) => measureOf(word) ?? []);
  return (
    measures.some((a) => measures.some((b) => a.dimension === b.dimension && a.name !== b.name)) ||
    measures.some(({ name }) => name === "¢" || name === "dozen")
  );
}

function check(left: Side, right: Side, statesRounding: boolean): Claim | undefined {
  const [a, b] = [treeOf(left.text), treeOf(right.text)];
  if (!a || !b || !(computes(left.text) || computes(right.text)) || left.text === right.text) return undefined;
  const scalars = new Scalars(Infinity);
  const text = `${left.text}=${right.text}`;
  const [value, written] = computes(right.text) && !computes(left.text) ? [b, left.text] : [a, right.text];
  if (scalars.equal(a, b) || isRounded(value, written, statesRounding, scalars)) return { text, holds: true };

  // "3 + 4 = 7 * 2 = 14" and "0.25 * 100 = 25%" are loose ways to write something true.
  const opening = treeOf(/^-?[\d.]+/.exec(right.text)?.[0] ?? "");
  const isLoose =
    (opening && scalars.equal(a, opening)) ||
    (text.includes("%") &&
      [operation("mul", a, exactly(100)), operation("percent", a)].some(
        (scaled) => scalars.equal(scaled, b) || isRounded(scaled, right.text, statesRounding, scalars),
      ));
  // "80 + 25% = 100" takes the percentage of the other term.
  if (isLoose || /[-+][\d.]+%/.test(text) || mixesUnits([...left.words, ...right.words])) return undefined;
  return { text, holds: false, actual: scalars.exactValue(value)?.toString() };
}

export function claimsIn(step: string): Claim[] {
  if (!/[=≈]|\\approx/.test(step)) return [];
  const tokens = tokensOf(step);
  const mentionsRounding = STATES_ROUNDING.test(step);
  const claims: Claim[] = [];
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
    try {
      const claim = isCutShort ? undefined : check(left, right, token === "≈" || after === "…" || mentionsRounding);
      if (claim) claims.push(claim);
    } catch (error) {
      if (!(error instanceof TooLarge)) throw error;
    }
  }
  return claims;
}
