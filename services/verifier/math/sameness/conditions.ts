/** Claims with conditions, and general solutions. */
import { WITNESS } from "../grammar/conditions.js";
import { exactly, integerOf } from "../grammar/numbers.js";
import { difference, isScalar, isVariable, type Node, type NodeOf, operation, symbol } from "../tree.js";
import { hasVariable, mentions, renamed, substitute, variablesOf } from "../variables.js";
import type { Comparison } from "./comparison.js";
import { isAngle } from "./letters.js";
import { statementOf } from "./statements.js";

type Qualified = NodeOf<"qualified">;

/** A sequence or a formula in n seldom starts later than this, unless the bound is part of the answer. */
const LATEST_START = 4;
const COUNTING_SETS = ["ℕ", "ℤ>0", "ℤ≥0"];

function asQualified(node: Node): Qualified {
  return node.kind === "qualified" ? node : { kind: "qualified", claim: node, conditions: [], declared: [] };
}

function valueIn(claim: Node): Node {
  return statementOf(claim)?.value ?? claim;
}

/** What a condition says of one variable, such as "∈ℤ" or "≥2", if it is that simple. */
function restrictionOf(condition: Node): { variable: string; says: string } | undefined {
  if (condition.kind !== "relation" || condition.sides.length !== 2 || !isVariable(condition.sides[0]))
    return undefined;
  const bound = condition.sides[1];
  const limit = bound.kind === "numberSet" ? bound.name : (integerOf(bound) ?? "");
  return { variable: condition.sides[0].name, says: condition.comparators[0] + limit };
}

function isArgument(claim: Node, variable: string): boolean {
  const [name] = statementOf(claim)?.names ?? [];
  return name?.kind === "call" && mentions(name, variable);
}

/** The conditions that only repeat what a question says, so that one side may leave them out. Any other counts. */
function goesWithoutSaying(condition: Node, claim: Node, isGold: boolean): boolean {
  // An answer may add where its value is reached.
  if (condition.kind === "call" && condition.name === WITNESS) return !isGold && !hasVariable(valueIn(claim));
  const restriction = restrictionOf(condition);
  if (!restriction) return false;
  const { variable, says } = restriction;
  const value = valueIn(claim);
  const isDomain = isArgument(claim, variable);
  // In "x < 5, x ∈ ℤ" the condition is on the unknown itself.
  const isUnknown = claim.kind === "relation" && claim.sides.some((side) => isVariable(side) && side.name === variable);
  if (isUnknown && !isDomain) return says === "∈ℝ";
  if (says === "∃") return !isDomain && mentions(value, variable);
  if (isAngle(value) && !isDomain && /^[kmn]$/.test(variable)) return says === "∈ℤ";
  const start = /^[>≥](\d+)$/.exec(says)?.[1];
  const startsEarly = start !== undefined && /^[kmn]$/.test(variable) && Number(start) <= LATEST_START;
  // A gold answer that bounds a real variable, as an inverse function's does, asks for the bound.
  const avoidsZero = !isGold && /^[>≥≠]0$/.test(says);
  const isUsualDomain = startsEarly || avoidsZero || /^∈[ℕℤℚℝℂ](?:[>≥≠]0)?$/.test(says);
  if (isDomain || variable === "n") return isUsualDomain;
  return says === "∈ℝ" || (says === "∈ℤ" && !(variable === "x" && mentions(claim, "y")));
}

function sameCondition(comparison: Comparison, gold: Node, answer: Node): boolean {
  const ours = restrictionOf(gold);
  const theirs = restrictionOf(answer);
  if (ours && theirs && ours.variable !== theirs.variable) return false;
  const sets = [ours?.says.slice(1) ?? "", theirs?.says.slice(1) ?? ""];
  // Some count 0 among the natural numbers, and some do not.
  if (sets.includes("ℕ") && sets.every((set) => COUNTING_SETS.includes(set))) return true;
  return gold.kind === answer.kind && comparison.same(gold, answer);
}

function sameConditions(comparison: Comparison, gold: Qualified, answer: Qualified): boolean {
  const ours = gold.conditions.filter(
    (one) => !answer.conditions.some((other) => sameCondition(comparison, one, other)),
  );
  const theirs = answer.conditions.filter(
    (other) => !gold.conditions.some((one) => sameCondition(comparison, one, other)),
  );
  const restricted = (conditions: Node[]): (string | undefined)[] =>
    conditions.map(restrictionOf).flatMap((each) => (each?.says === "∃" ? [] : [each?.variable]));
  const areRivals = restricted(ours).some((variable) => restricted(theirs).includes(variable));
  return (
    !areRivals &&
    ours.every((condition) => goesWithoutSaying(condition, gold.claim, true)) &&
    theirs.every((condition) => goesWithoutSaying(condition, answer.claim, false))
  );
}

/** A variable that either side introduces may have another letter on the other side. */
function withGoldLetters(gold: Qualified, answer: Qualified): Qualified {
  const onlyIn = (node: Qualified, other: Qualified): string[] =>
    variablesOf(valueIn(node.claim)).filter((name) => !mentions(other.claim, name) && !isArgument(node.claim, name));
  const ours = onlyIn(gold, answer);
  const theirs = onlyIn(answer, gold);
  if (ours.length === 0 || ours.length !== theirs.length) return answer;
  // "For all n" speaks of the question's n, which no other letter can stand for.
  const introduces = (node: Qualified, name: string): boolean =>
    node.declared.includes(name) && !node.conditions.some((each) => /^[>≥]/.test(restrictionOf(each)?.says ?? ""));
  const isPair = (one: string, other: string): boolean =>
    (gold.declared.includes(one) && answer.declared.includes(other)) ||
    introduces(gold, one) ||
    introduces(answer, other);
  if (!ours.every((name, index) => isPair(name, theirs[index]))) return answer;
  return asQualified(renamed(answer, new Map(theirs.map((name, index) => [name, ours[index]]))));
}

function integersOf({ conditions }: Qualified): string[] {
  return conditions.map(restrictionOf).flatMap((each) => (each?.says === "∈ℤ" ? [each.variable] : []));
}

/** The answer, with its integer counted from where the gold answer's is: `2k - 1` becomes `2k + 1`. */
function recounted({ scalars }: Comparison, gold: Qualified, answer: Qualified): Node | undefined {
  const [letter] = [...integersOf(gold), ...integersOf(answer)];
  const ours = valueIn(gold.claim);
  const theirs = valueIn(answer.claim);
  const isInBoth = integersOf(gold).includes(letter) && integersOf(answer).includes(letter);
  const isFree = (value: Node): boolean => isScalar(value) && variablesOf(value).join() === letter;
  const isOnlyWhole = [gold, answer].every(({ conditions }) =>
    conditions.every((each) => /^(?:∈ℤ|∃)$/.test(restrictionOf(each)?.says ?? "")),
  );
  if (!(isInBoth || isAngle(ours)) || !isFree(ours) || !isFree(theirs) || !isOnlyWhole) return undefined;
  if (isArgument(gold.claim, letter) || isArgument(answer.claim, letter)) return undefined;

  const at = (value: Node, integer: number): Node => substitute(value, new Map([[letter, exactly(integer)]]));
  const period = difference(at(theirs, 1), at(theirs, 0));
  const start = scalars.integerValue(operation("div", difference(at(ours, 0), at(theirs, 0)), period));
  const step = scalars.integerValue(operation("div", difference(at(ours, 1), at(ours, 0)), period));
  if (start === undefined || (step !== 1n && step !== -1n)) return undefined;
  const counted = operation("add", exactly(start), operation("mul", exactly(step), symbol(letter)));
  return substitute(answer.claim, new Map([[letter, counted]]));
}

export function sameQualified(comparison: Comparison, writtenGold: Node, writtenAnswer: Node): boolean {
  const gold = asQualified(writtenGold);
  const answer = withGoldLetters(gold, asQualified(writtenAnswer));
  if (!sameConditions(comparison, gold, answer)) return false;
  if (comparison.same(gold.claim, answer.claim)) return true;
  const shifted = recounted(comparison, gold, answer);
  return shifted !== undefined && comparison.same(gold.claim, shifted);
}
