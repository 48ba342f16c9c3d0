/** Numbers with their units and words. */
import { Rational } from "../../../../shared/util/rational.js";
import { exactly } from "../grammar/numbers.js";
import { ASIDE } from "../grammar/quantities.js";
import { bare, contains, type Description, isOperation, type Node, operation } from "../tree.js";
import { hasVariable, mentions } from "../variables.js";
import { isThing } from "../vocabulary/things.js";
import { measureOf } from "../vocabulary/units.js";
import type { Comparison } from "./comparison.js";

export interface Amount extends Description {
  value: Node;
}

const DEGREES_OF: Readonly<Record<string, string>> = {
  C: "celsius",
  F: "fahrenheit",
  celsius: "celsius",
  fahrenheit: "fahrenheit",
};

function isSigned(node: Node): boolean {
  return isOperation(node, "percent", "degrees");
}

/** `°C`, "degrees Celsius" and "Celsius" are one unit. */
function spelled(unit: string): string {
  return unit.startsWith("°") && Object.hasOwn(DEGREES_OF, unit.slice(1)) ? DEGREES_OF[unit.slice(1)] : unit;
}

/** Separates a number from what describes it, with `%` and `°` as units. */
export function amountOf(written: Node): Amount {
  const node = bare(written);
  const plain = { value: node, unit: "", words: [] };
  if (node.kind === "quantity") {
    const { amount, kind: _, ...description } = node;
    const inner = amountOf(amount);
    const unit = inner.unit === node.unit ? node.unit : spelled(inner.unit + node.unit);
    return { ...description, value: inner.value, unit, words: [...inner.words, ...node.words] };
  }
  if (node.kind !== "operation") return plain;
  const [first, second] = node.operands;
  if (isSigned(node)) return { value: bare(first), unit: node.name === "percent" ? "%" : "°", words: [] };
  const numerator = node.name === "div" && bare(second).kind === "number" ? amountOf(first) : undefined;
  if (numerator?.unit) return { ...numerator, value: operation("div", numerator.value, second) };

  // The sign binds to the last factor, but belongs to the whole of -5% or 100/3 %.
  const isProduct = isOperation(node, "neg", "mul") || (node.name === "div" && first.kind === "number");
  const others = node.operands.slice(0, -1);
  const last = isProduct ? amountOf(node.operands[others.length]) : undefined;
  if (!last?.unit || others.some((operand) => contains(operand, isSigned))) return plain;
  return { ...last, value: operation(node.name, ...others, last.value) };
}

/** Whether a word only says what is counted, or for each of what. */
export function isIdle(comparison: Comparison, word: string): boolean {
  const stem = word.replace(/^\//, "");
  const isRate = stem !== word && measureOf(stem) !== undefined;
  return isRate || word.startsWith(ASIDE) || isThing(stem) || comparison.tolerance.thingsAskedFor().includes(stem);
}

/** One may leave out idle words that the other has, and nothing else. A phrase in the gold answer `a` is never idle. */
function sameWords(comparison: Comparison, a: readonly string[], b: readonly string[]): boolean {
  if (a.some((word) => word.startsWith(ASIDE) && !b.includes(word))) return false;
  const fewer = a.length <= b.length ? a : b;
  let matched = 0;
  for (const word of fewer === a ? b : a) {
    if (word === fewer[matched]) matched++;
    else if (!isIdle(comparison, word)) return false;
  }
  return matched === fewer.length;
}

/** A bare letter after a number may be a variable. In an answer, a plain `18 m` is still taken for metres. */
function mayLeaveOutUnit(named: Amount, other: Amount, isGold: boolean): boolean {
  const isPlain =
    !isGold && !hasVariable(named.value) && !mentions(named.value, "π") && /^(?:.|m\^[23])$/.test(named.unit);
  const namesSomethingElse = other.words.some((word) => !named.words.includes(word));
  return (!named.mayBeVariable || isPlain) && !namesSomethingElse;
}

/** A unit may be left out, but two units must agree. */
export function sameDescription(comparison: Comparison, gold: Amount, answer: Amount): boolean {
  if (!sameWords(comparison, gold.words, answer.words)) return false;
  if (gold.unit === answer.unit) return true;
  if (gold.unit === "") return mayLeaveOutUnit(answer, gold, false);
  if (answer.unit === "") return mayLeaveOutUnit(gold, answer, true);
  const units = [gold.unit, answer.unit];
  return units.includes("°") && units.some((unit) => unit === "celsius" || unit === "fahrenheit");
}

/** Mixed units are restated in another unit of their dimension. No other unit is ever converted. */
function restated(mixed: Amount, unit: string): Amount {
  const from = measureOf(mixed.unit);
  const to = measureOf(unit);
  if (!from || !to?.size || to.dimension !== from.dimension) return mixed;
  const factor: Node = { kind: "number", value: Rational.of(from.size, BigInt(to.size)) };
  return { ...mixed, unit, value: operation("mul", mixed.value, factor) };
}

function sameValue({ scalars, tolerance }: Comparison, gold: Node, answer: Node): boolean {
  return (
    scalars.equal(gold, answer) || (scalars.rounds(gold, answer, tolerance.goldDigits) && scalars.isEndless(answer))
  );
}

/** The ways to write a percentage or an angle in degrees as the other side does: with no sign. */
function withoutSign(marked: Amount, plain: Amount): [marked: Node, plain: Node][] {
  if (marked.unit === "%" && plain.unit === "") {
    return [
      [operation("percent", marked.value), plain.value],
      [marked.value, operation("mul", plain.value, exactly(100))],
    ];
  }
  const isRadians = plain.unit === "rad" || (plain.unit === "" && mentions(plain.value, "π"));
  return marked.unit === "°" && isRadians ? [[operation("degrees", marked.value), plain.value]] : [];
}

export function sameAmount(comparison: Comparison, gold: Amount, answer: Amount): boolean {
  const matches = (ours: Amount, theirs: Amount): boolean =>
    sameDescription(comparison, ours, theirs) && sameValue(comparison, ours.value, theirs.value);
  // A bare multiple of π is in radians, so there the degree sign is not one to leave out.
  const isBareAngle = [gold.unit, answer.unit].sort().join() === ",°" && mentions(gold.value, "π");
  if (!isBareAngle && matches(gold, answer)) return true;
  if (gold.smallestUnit) return matches(restated(gold, answer.unit || gold.smallestUnit), answer);
  if (answer.smallestUnit) return matches(gold, restated(answer, gold.unit || answer.smallestUnit));
  if (!sameWords(comparison, gold.words, answer.words)) return false;
  return (
    withoutSign(gold, answer).some(([ours, theirs]) => sameValue(comparison, ours, theirs)) ||
    withoutSign(answer, gold).some(([theirs, ours]) => sameValue(comparison, ours, theirs))
  );
}
