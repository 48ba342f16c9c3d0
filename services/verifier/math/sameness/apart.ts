/** Whether two answers that do not match are known to differ. It lists what can be told apart, and the rest is undecided. */
import { asWrittenDecimal, integerOf } from "../grammar/numbers.js";
import { bare, isScalar, mapChildren, type Node } from "../tree.js";
import { hasVariable, isOpaque, variablesOf } from "../variables.js";
import { TRUTH_WORDS } from "../vocabulary/sentences.js";
import { amountOf, isIdle } from "./amounts.js";
import type { Comparison } from "./comparison.js";
import { isOfEquation } from "./names.js";
import { areOtherSets } from "./real-sets.js";
import { statementOf } from "./statements.js";

const ROUGH_DIGITS = 3;
const COLLECTIONS: readonly Node["kind"][] = ["list", "set", "brackets", "matrix", "ratio"];

/** An answer as values alone, without the names, labels and units that might be all that two differ in. */
class Values {
  readonly units = new Set<string>();
  /** Whether everything in it has a value that the rules compute. */
  isComputed = true;
  readonly tree: Node;

  constructor(
    private readonly comparison: Comparison,
    written: Node,
  ) {
    this.tree = this.strip(written);
  }

  private strip(written: Node): Node {
    const node = bare(written);
    if (node.kind === "labelled" && node.label.isKnown) return this.strip(node.value);
    if (node.kind === "relation") {
      const statement = statementOf(node);
      const givesValue = statement && !statement.names.some(isOfEquation) && !statement.working.some(hasVariable);
      if (givesValue) return this.strip(statement.value);
    }
    if (COLLECTIONS.includes(node.kind)) return mapChildren(node, (child) => this.strip(child));
    const { value, unit, words, mayBeVariable } = amountOf(node);
    if (unit !== "") this.units.add(unit);
    const areIdle = words.every((word) => isIdle(this.comparison, word));
    this.isComputed &&= isScalar(value) && !isOpaque(value) && areIdle && !mayBeVariable;
    return value;
  }
}

/** Whether they are of one of the kinds whose every difference counts. */
function differAsWritten(gold: Node, answer: Node): boolean {
  if (gold.kind === "words" && answer.kind === "words") {
    const says = [TRUTH_WORDS.get(gold.text), TRUTH_WORDS.get(answer.text)];
    return says.includes(true) && says.includes(false);
  }
  if (gold.kind === "time" && answer.kind === "time")
    return gold.hour % 12 !== answer.hour % 12 || gold.minute !== answer.minute;
  return gold.kind === "numeral" && answer.kind === "numeral" && gold.base === answer.base;
}

export function areApart(comparison: Comparison, gold: Node, answer: Node): boolean {
  const { scalars } = comparison;
  if (differAsWritten(gold, answer)) return true;
  const ours = new Values(comparison, gold);
  const theirs = new Values(comparison, answer);
  scalars.metUndefined = false;
  if (comparison.same(ours.tree, theirs.tree)) return false;
  if (!ours.isComputed || !theirs.isComputed) return areOtherSets(ours.tree, theirs.tree, scalars);

  // 5 km may be 5000 m, and x + 1 may be t + 1.
  const hasOwn = (one: readonly string[], other: readonly string[]): boolean =>
    one.some((each) => !other.includes(each));
  const areUnlike = (a: readonly string[], b: readonly string[]): boolean => hasOwn(a, b) && hasOwn(b, a);
  const differInUnits = areUnlike([...ours.units], [...theirs.units]);
  const differInLetters = areUnlike(variablesOf(ours.tree), variablesOf(theirs.tree));
  // 2i - 3j may be the vector (2, -3).
  const isFormula = (node: Node): boolean => isScalar(node) && node.kind !== "symbol" && hasVariable(node);
  if (isScalar(ours.tree) !== isScalar(theirs.tree) && [ours.tree, theirs.tree].some(isFormula)) return false;
  // The intercept 1 may be the point (1, 0).
  const isOnAxis = (node: Node): boolean =>
    node.kind === "brackets" && node.items.some((item) => integerOf(item) === 0);
  if ([ours.tree, theirs.tree].some(isScalar) && [ours.tree, theirs.tree].some(isOnAxis)) return false;
  const isRoughly = (rough: Node, exact: Node): boolean =>
    (asWrittenDecimal(rough)?.decimal.digits ?? 0) >= ROUGH_DIGITS && scalars.roundsCorrectly(rough, exact);
  // Only the question knows whether it asked for so few digits.
  if (isRoughly(ours.tree, theirs.tree) || isRoughly(theirs.tree, ours.tree)) return false;
  return !differInUnits && !differInLetters && !scalars.metUndefined;
}
