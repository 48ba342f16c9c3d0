/** Equations that give a value: `x = 3`, `f(x) = x²`, `1/2 = 0.5`, `S = 2 + 3 = 5 ≈ 5.0`. */
import { asWrittenDecimal, exactly } from "../grammar/numbers.js";
import {
  bare,
  contains,
  formOf,
  identical,
  isOperation,
  isScalar,
  isVariable,
  type Node,
  operation,
  relation,
  symbol,
} from "../tree.js";
import { hasVariable, isOpaque, mentions, renamed, variablesOf } from "../variables.js";
import { amountOf, isIdle } from "./amounts.js";
import type { Comparison } from "./comparison.js";
import { standsAlone } from "./labels.js";
import { isOfEquation, isUnsolved, sameName } from "./names.js";
import { sameRelation } from "./relations.js";

export interface Statement {
  /** The sides that cannot be held against the value. The first says what was asked for. */
  names: Node[];
  /** The sides that can, and must be the same as it. */
  working: Node[];
  value: Node;
  /** Roundings of the value that follow it. */
  estimates: Node[];
}

function isConstant(side: Node): boolean {
  const { value } = amountOf(side);
  return isScalar(value) && !hasVariable(value);
}

/** Whether `side` can be computed from what `value` is computed from. */
function isCheckable(side: Node, value: Node): boolean {
  const node = amountOf(side).value;
  const isOnMatrices = node.kind === "operation" && !isScalar(node);
  if (isOpaque(node) || isOnMatrices || node.kind === "words" || node.kind === "setOperation") return false;
  return variablesOf(node).every((name) => mentions(value, name));
}

export function statementOf(node: Node): Statement | undefined {
  if (node.kind !== "relation" || !node.comparators.every((sign) => sign === "=" || sign === "≈")) return undefined;
  const { comparators } = node;
  const isTurned = node.sides.length === 2 && isVariable(node.sides[1]) && isConstant(node.sides[0]);
  const sides = isTurned ? node.sides.toReversed() : node.sides;
  const isRounded = (index: number): boolean => {
    const isLastDecimal = index === sides.length - 2 && asWrittenDecimal(amountOf(sides[index + 1]).value);
    return isConstant(sides[index]) && (comparators[index] === "≈" || Boolean(isLastDecimal));
  };
  const firstRounded = comparators.findIndex((_, index) => isRounded(index));
  const valueAt = firstRounded < 0 ? sides.length - 1 : firstRounded;
  const value = sides[valueAt];
  const earlier = sides.slice(0, valueAt);
  const working = earlier.filter((side) => isCheckable(side, value));
  const names = earlier.filter((side) => !working.includes(side)).map(bare);
  return { names, working, value, estimates: sides.slice(valueAt + 1) };
}

function callNaming(node: Node): Node | undefined {
  const claim = node.kind === "qualified" ? node.claim : node;
  const side = claim.kind === "relation" ? claim.sides[0] : undefined;
  return side?.kind === "call" && side.operands.every(isVariable) ? side : undefined;
}

/** The letters of a function's arguments are free: `g(x) = 5x` is `g(t) = 5t`. */
export function withGoldArguments(gold: Node, answer: Node): Node {
  const ours = callNaming(gold);
  const theirs = callNaming(answer);
  if (ours?.kind !== "call" || theirs?.kind !== "call" || ours.name !== theirs.name || identical(ours, theirs))
    return answer;
  const from = variablesOf(theirs);
  const to = variablesOf(ours);
  // P(A) and f(R) are no functions of a free letter.
  const areFree = [...from, ...to].every((name) => /^\p{Ll}$/u.test(name)) && ours.name !== "P";
  const isTaken = to.some((name) => mentions(answer, name));
  if (!areFree || isTaken || from.length !== to.length) return answer;
  return renamed(answer, new Map(from.map((name, index) => [name, to[index]])));
}

function sameNames({ scalars }: Comparison, gold: readonly Node[], answer: readonly Node[]): boolean {
  if (answer.length === 0) return gold.length === 0 || !isOfEquation(gold[0]);
  // Words that name a value have been read as its label. Any that are left say something else.
  const isName = (side: Node): boolean =>
    side.kind !== "quantity" && (hasVariable(side) || contains(side, (node) => node.kind === "matrix"));
  if (gold.length === 0) return !isUnsolved(answer[0]) && answer.every(isName);
  const isAmong = (name: Node, others: readonly Node[]): boolean =>
    others.some((other) => sameName(name, other, scalars));
  // Working may be left out, but x = y = 3 says more than x = 3.
  const required = gold.filter((name, index) => index === 0 || isVariable(name));
  const offered = gold.length === 1 ? answer.slice(0, 1) : answer;
  return required.every((name) => isAmong(name, answer)) && offered.every((name) => isAmong(name, gold));
}

function isSound(comparison: Comparison, { working, value }: Statement): boolean {
  return working.every((side) => comparison.same(side, value));
}

/** A number as it is written when nothing is left to do. */
function isSimplified(written: Node): boolean {
  const node = amountOf(written).value;
  return (
    node.kind === "number" ||
    (node.kind === "operation" && isOperation(node, "neg", "div") && node.operands.every(isSimplified))
  );
}

/** In `100 = 64 + 36` the answer is how the sides are written. */
function sameForms(gold: Statement, answer: Statement): boolean {
  const [ours] = gold.working;
  const [theirs] = answer.working;
  if (gold.names.length > 0 || !ours) return true;
  if (theirs && answer.names.length === 0 && formOf(ours) !== formOf(theirs)) return false;
  return !isSimplified(ours) || isSimplified(gold.value) || formOf(gold.value) === formOf(answer.value);
}

function sameValue(comparison: Comparison, gold: Statement, answer: Statement): boolean {
  const { scalars } = comparison;
  const numberIn = (node: Node): Node => amountOf(node).value;
  const isGolds = (estimate: Node): boolean => gold.estimates.some((ours) => comparison.same(ours, estimate));
  const isCorrect = (estimate: Node): boolean => scalars.roundsCorrectly(numberIn(estimate), numberIn(answer.value));
  const isFair = (estimate: Node): boolean => {
    if (isGolds(estimate)) return true;
    if (!amountOf(estimate).words.every((word) => isIdle(comparison, word))) return false;
    if (isCorrect(estimate) || comparison.same(estimate, answer.value)) return true;
    const asPercent = amountOf(estimate).unit === "%" && amountOf(answer.value).unit === "";
    const exact = asPercent ? operation("mul", numberIn(answer.value), exactly(100)) : numberIn(answer.value);
    return gold.estimates.length === 0 && scalars.near(exact, numberIn(estimate));
  };
  if (!answer.estimates.every(isFair)) return false;
  if (comparison.same(gold.value, answer.value)) return true;
  if (answer.estimates.length === 0)
    return gold.estimates.some((ours) => identical(numberIn(ours), numberIn(answer.value)) && isGolds(answer.value));
  const last = answer.estimates[answer.estimates.length - 1];
  return gold.estimates.length === 0 && isCorrect(last) && comparison.same(gold.value, last);
}

/** `x ∈ S` says what `S` does. */
function sameMembership(comparison: Comparison, gold: Node, answer: Node): boolean {
  const sidesOf = (node: Node): Node[] | undefined =>
    node.kind === "relation" &&
    node.comparators.join() === "∈" &&
    !isUnsolved(node.sides[0]) &&
    hasVariable(node.sides[0])
      ? node.sides
      : undefined;
  const ours = sidesOf(gold);
  const theirs = sidesOf(answer);
  if (!(ours || theirs) || (ours && theirs && !identical(ours[0], theirs[0]))) return false;
  const other = statementOf(ours ? answer : gold)?.names[0];
  if (other && !identical(other, ((ours ?? theirs) as Node[])[0])) return false;
  return comparison.same(ours?.[1] ?? gold, theirs?.[1] ?? answer);
}

/** An expression in x answers for a curve as y would. */
function solvesForY({ scalars }: Comparison, gold: Node, answer: Node): boolean {
  if (gold.kind !== "relation" || !isScalar(answer) || !mentions(answer, "x") || mentions(answer, "y")) return false;
  const solved = relation(symbol("y"), "=", answer);
  return solved.kind === "relation" && sameRelation(gold, solved, scalars);
}

export function sameStatement(comparison: Comparison, gold: Node, answer: Node): boolean {
  if (gold.kind === "relation" && answer.kind === "relation" && sameRelation(gold, answer, comparison.scalars))
    return true;
  if (sameMembership(comparison, gold, answer) || solvesForY(comparison, gold, answer)) return true;
  const goldStatement = statementOf(gold);
  const answerStatement = statementOf(answer);
  if (!goldStatement && !answerStatement) return false;
  const valueAlone = (value: Node): Statement => ({ names: [], working: [], value, estimates: [] });
  const ours = goldStatement ?? valueAlone(gold);
  const theirs = answerStatement ?? valueAlone(answer);
  const losesSubject = ours.names.length > 0 && theirs.names.length === 0 && !standsAlone(ours.value);
  // Beside x = 1, y = 2, the names in (y, x) = (1, 2) count.
  const isNamedList = (node: Node): boolean =>
    node.kind === "list" && node.items.some((item) => item.kind === "relation");
  if (isNamedList(ours.value) || isNamedList(theirs.value)) return false;
  // Any two identities have the same value on both sides, so there the left side counts as it is written.
  const isIdentity = ({ names: [name], value }: Statement): boolean =>
    name?.kind === "operation" && isScalar(name) && isScalar(value) && comparison.scalars.equal(name, value);
  const areWrittenApart =
    ours.names.length > 0 && theirs.names.length > 0 && formOf(ours.names[0]) !== formOf(theirs.names[0]);
  if (areWrittenApart && isIdentity(ours)) return false;
  // A gold formula that shows its steps is held against the answer's, which then bring in no letter of their own.
  if (ours.working.length > 0 && hasVariable(ours.value) && theirs.names.length > Math.max(1, ours.names.length))
    return false;
  // An inequality is no value, though the set that it describes is.
  const isBound = ours.value.kind === "relation" && theirs.value.kind === "relation";
  return (
    !losesSubject &&
    !isBound &&
    sameNames(comparison, ours.names, theirs.names) &&
    sameForms(ours, theirs) &&
    sameValue(comparison, ours, theirs) &&
    isSound(comparison, ours) &&
    isSound(comparison, theirs)
  );
}
