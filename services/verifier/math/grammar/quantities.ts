/** What follows a number: a scale, a unit, and other words. Every word is kept. */
import { Rational } from "../../../../shared/util/rational.js";
import { type Description, type Node, type NodeOf, operation } from "../tree.js";
import { SCALES } from "../vocabulary/numbers.js";
import { isThing, needsThing, QUARTER_COINS, singular } from "../vocabulary/things.js";
import { COMPOUNDS, measureOf } from "../vocabulary/units.js";
import { wordSet } from "../vocabulary/word-set.js";
import { CLAUSE_OPENERS, opensWitness } from "./conditions.js";
import type { Cursor } from "./cursor.js";
import { isSign, type Token, wordOf } from "./lexer.js";
import { exactly, integerOf, readNumber } from "./numbers.js";

const MAX_PARTS = 12;
const POWER_BEFORE = new Map(Object.entries({ square: "^2", cubic: "^3" }));
const POWER_AFTER = new Map(Object.entries({ squared: "^2", cubed: "^3" }));
/** Phrases that say nothing, or only that a value is rounded. */
const IDLE_PHRASES = /\b(?:in (?:total|all)|left over|approximately|approx|exactly|respectively|only)\b/g;
/** After the things counted, these open a phrase that says which: "36 ways to choose a team". */
const ASIDE_OPENERS = wordSet("to that which who with in on");
/** Marks such a phrase, which is kept as one word. */
export const ASIDE = "…";
const SCHOOL_YEAR = /\b(first|third|[a-z]+th) graders\b/;
/** This many quarters are coins, where fewer may be a fraction. */
const MANY_QUARTERS = 10;

function unitPower(cursor: Cursor): string {
  const isBraced = cursor.take("{");
  const power = (cursor.take("-") ?? "") + cursor.expect("1", "2", "3");
  if (isBraced) cursor.expect("}");
  return `^${power}`;
}

/** The words ahead, with the slashes and powers among them. */
function partsAhead(cursor: Cursor): string[] {
  const parts: string[] = [];
  while (parts.length < MAX_PARTS) {
    const token = cursor.peek();
    const beforeWord = cursor.peek(1).type === "word";
    if (CLAUSE_OPENERS.has(wordOf(token)) || opensWitness(cursor)) break;
    if (token.type === "word" || cursor.sees("¢", "€", "¤")) parts.push(cursor.next().text.replace("¤", "$"));
    else if (cursor.sees("/") && beforeWord) parts.push(cursor.next().text);
    else if (cursor.sees("*", "-") && beforeWord && parts.length > 0) cursor.next();
    else if (parts.length > 0 && cursor.take("^")) parts.push(unitPower(cursor));
    else if (/^(?:sq|cu)$/.test(parts.at(-1) ?? "") && cursor.sees(".")) cursor.next();
    else break;
  }
  return parts;
}

/** A unit may stand in brackets, as in `47.5 (pounds)`. */
function partsInBrackets(cursor: Cursor): string[] {
  if (!cursor.sees("(") || cursor.peek(1).type !== "word") return [];
  const parts = cursor.attempt(() => {
    cursor.next();
    const inside = partsAhead(cursor);
    return cursor.take(")") && inside;
  });
  return parts ?? [];
}

function isCounted(word = ""): boolean {
  return isThing(word) && !needsThing(word) && !/^(?:time|unit|step|point|more)$/.test(word);
}

/** Parts the measures from the other words. A rate of things or of money names no measure of its own. */
function describe(written: readonly string[], currency: string | undefined): Description {
  const spelled = written
    .join(" ")
    .replace(IDLE_PHRASES, "")
    .replace(SCHOOL_YEAR, "$1-grader")
    .split(" ")
    .filter(Boolean);
  const parts = spelled.flatMap((part) => COMPOUNDS.get(part.toLowerCase()) ?? [part]);
  const words: string[] = [];
  let unit = "";
  for (let index = 0; index < parts.length; index++) {
    const part = parts[index];
    const next = parts[index + 1] ?? "";
    const power = POWER_BEFORE.get(part.toLowerCase());
    // Among other words, "in" is no inch.
    const measure = part === "in" && /^[a-z]/i.test(next) ? undefined : measureOf(power ? next : part);
    const followsMeasure = measureOf(parts[index - 1] ?? "") !== undefined || /^units?$/.test(parts[index - 1] ?? "");
    const isRate = unit === "" || /^[$¢€£¥₹]$/.test(unit);
    if (ASIDE_OPENERS.has(part) && next !== "" && isCounted(words.at(-1))) {
      words.push(ASIDE + parts.slice(index).join(" ").toLowerCase());
      break;
    }
    if (power && /^units?$/.test(next)) index++;
    else if (/^units?$/.test(part) || (part === "of" && next !== "")) continue;
    else if (part === "/" && isRate && next !== "") words.push(`/${measureOf(parts[++index])?.name ?? singular(next)}`);
    else if (measure) unit += (unit === "" || unit.endsWith("/") ? "" : "*") + measure.name + (power ?? "");
    else if (part === "/" && measureOf(POWER_BEFORE.has(next) ? (parts[index + 2] ?? "") : next)) unit += "/";
    else if (part === "/" && next !== "") words.push(`/${singular(parts[++index])}`);
    else if (followsMeasure && (part.startsWith("^") || POWER_AFTER.has(part)))
      unit += unit && (POWER_AFTER.get(part) ?? part);
    else words.push(singular(part));
    if (power && measure) index++;
  }
  // With nothing after it to describe, it speaks of the number, and must count.
  if (needsThing(words.at(-1) ?? "")) words.push(`is ${words.pop()}`);
  if (currency && unit !== currency) unit = unit === "" ? currency : `${currency}*${unit}`;
  return { unit: unit.replace(/^°\*(?=celsius|fahrenheit|C$|F$)/, "°"), words };
}

/** Whether a unit that is not marked as text could as well be variables. */
function mayBeVariable(first: Token, before: Token, unit: string): boolean {
  if (first.isText || unit.includes("/") || before.text === "°") return false;
  return first.text.length === 1 ? first.type === "word" : before.text === "π" && /^(?:hr|m[gls])$/.test(first.text);
}

/** The next part of "1 hour 30 minutes", added to the parts before it. */
function withSmallerUnit(cursor: Cursor, whole: NodeOf<"quantity">): NodeOf<"quantity"> | undefined {
  cursor.take("∧");
  if (cursor.peek().type !== "number") return undefined;
  const count = readNumber(cursor.next().text);
  const { unit, words } = describe(partsAhead(cursor), undefined);
  const largest = measureOf(whole.unit);
  const previous = measureOf(whole.smallestUnit ?? whole.unit);
  const next = measureOf(unit);
  if (!largest || !previous || next?.dimension !== largest.dimension || count.kind !== "number") return undefined;
  const size = count.value.times(Rational.of(next.size));
  if (next.size === 0 || next.size >= previous.size || size.numerator >= BigInt(previous.size) * size.denominator)
    return undefined;
  const amount = operation("add", whole.amount, { kind: "number", value: size.over(Rational.of(largest.size)) });
  return { kind: "quantity", amount, unit: whole.unit, words, smallestUnit: unit };
}

/** Reads what follows `value`. `currency` is the sign that stood before it. */
export function withDescription(cursor: Cursor, value: Node, currency: string | undefined): Node {
  let amount = value;
  for (let scale = SCALES.get(wordOf(cursor.peek())); scale; scale = SCALES.get(wordOf(cursor.peek()))) {
    amount = operation("mul", amount, exactly(scale));
    cursor.next();
  }
  const before = cursor.peek(-1);
  const first = cursor.peek();
  const parts = [...partsAhead(cursor), ...partsInBrackets(cursor)];
  if (!currency && parts.length === 0) return amount;
  const description = describe(parts, currency);
  if (parts[0] === "quarters" && (integerOf(amount) ?? 0) >= MANY_QUARTERS) description.words[0] = QUARTER_COINS;
  let quantity: NodeOf<"quantity"> = { kind: "quantity", amount, ...description };
  if (mayBeVariable(first, before, description.unit)) quantity.mayBeVariable = true;
  while (quantity.words.length === 0 && (cursor.peek().type === "number" || isSign(cursor.peek(), "∧"))) {
    const mixed = cursor.attempt(() => withSmallerUnit(cursor, quantity));
    if (!mixed) break;
    quantity = mixed;
  }
  return quantity;
}
