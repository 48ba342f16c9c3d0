/** Equations and inequalities. */
import { integerOf } from "./numbers.js";
import type { Scalars } from "./scalars.js";
import {
  bare,
  type Comparator,
  contains,
  hasVariable,
  identical,
  isScalar,
  type Node,
  type NodeOf,
  operation,
} from "./tree.js";

type Relation = NodeOf<"relation">;

/** `x = 3`, `f(x) = x^2`, `(a, b) = (1, 2)`, or with no name `1/2 = 0.5`. */
export interface Assignment {
  name?: Node;
  /** Each is claimed to be the value. */
  values: Node[];
  /** What follows ≈ after a value, which only restates it. */
  estimates: Node[];
}

/** Whether a left side only names what was asked for, as `x`, `a + b` and `f(2)` do and `2x` does not. */
function isName(side: Node): boolean {
  const node = bare(side);
  if (node.kind === "words" || node.kind === "symbol")
    return node.kind === "words" || !["π", "∞", "ℝ"].includes(node.name);
  if (node.kind === "brackets") return node.items.every(isName);
  if (node.kind !== "operation") return false;
  const [first, second] = node.operands;
  const callee =
    first.kind === "operation" && first.name === "pow" && integerOf(first.operands[1]) === -1
      ? first.operands[0]
      : first;
  if (node.name === "mul" && callee.kind === "symbol" && second.kind === "brackets") return true;
  // A division is kept as a product with 1/x.
  const operands =
    node.name === "div" && first.kind === "number" && first.value.numerator === 1n ? [second] : node.operands;
  return node.name !== "neg" && operands.every(isName);
}

export function assignmentOf(node: Node): Assignment | undefined {
  if (node.kind !== "relation" || !node.comparators.every((sign) => sign === "=" || sign === "≈")) return undefined;
  const named = isName(node.sides[0]);
  if (!named && node.sides.some(hasVariable)) return undefined;
  const firstValue = named
    ? node.sides.findIndex((side, index) => index > 0 && (!isName(side) || index === node.sides.length - 1))
    : 0;
  const later = (sign: Comparator): Node[] =>
    node.sides.filter((_, index) => index > firstValue && node.comparators[index - 1] === sign);
  return {
    name: named ? bare(node.sides[0]) : undefined,
    values: [node.sides[firstValue], ...later("=")],
    estimates: later("≈"),
  };
}

/** `y` and `f(x)` are both names for a function's value. */
export function sameName(a: Node, b: Node, scalars: Scalars): boolean {
  const isCall = (node: Node): boolean =>
    node.kind === "operation" && contains(node, (inner) => inner.kind === "brackets");
  const isY = (node: Node): boolean => node.kind === "symbol" && node.name === "y";
  if (identical(a, b) || (isCall(a) && isY(b)) || (isY(a) && isCall(b)) || a.kind === "words" || b.kind === "words")
    return true;
  return isScalar(a) && isScalar(b) && scalars.equal(a, b);
}

const MIRRORED: Partial<Record<Comparator, Comparator>> = { ">": "<", "≥": "≤" };

/** Each link of a chain as `difference ⋈ 0`, turned so that no sign is > or ≥. */
function linksOf({ sides, comparators }: Relation): { comparator: Comparator; difference: Node }[] {
  return comparators.map((comparator, index) => {
    const [low, high] = comparator in MIRRORED ? [sides[index + 1], sides[index]] : [sides[index], sides[index + 1]];
    return {
      comparator: MIRRORED[comparator] ?? comparator,
      difference: operation("add", low, operation("neg", high)),
    };
  });
}

/** Whether one is the other with terms moved across, or both sides scaled. */
export function sameRelation(a: Relation, b: Relation, scalars: Scalars): boolean {
  if (![a, b].every((relation) => relation.sides.every(isScalar) && hasVariable(relation))) return false;
  const [ours, theirs] = [linksOf(a), linksOf(b)];
  const covers = (links: typeof ours, others: typeof ours): boolean =>
    links.every(({ comparator, difference }) =>
      others.some(
        (other) =>
          other.comparator === comparator &&
          scalars.proportional(difference, other.difference, comparator === "<" || comparator === "≤"),
      ),
    );
  return ours.length === theirs.length && covers(ours, theirs) && (ours.length === 1 || covers(theirs, ours));
}
