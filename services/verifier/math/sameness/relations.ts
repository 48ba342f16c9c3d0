/** Equations and inequalities. */
import { difference, isScalar, type Node, type NodeOf } from "../tree.js";
import type { Scalars } from "../values/scalars.js";
import { hasVariable } from "../variables.js";

type Relation = NodeOf<"relation">;

const MIRRORED: Partial<Record<string, string>> = { ">": "<", "≥": "≤" };
/** Those across which a term can move. */
const ORDERINGS = "=≈≠<≤>≥";

/** Each link of a chain as `difference ⋈ 0`, turned so that no sign is > or ≥. */
function linksOf({ sides, comparators }: Relation): { comparator: string; difference: Node }[] {
  return comparators.map((comparator, index) => {
    const [low, high] = comparator in MIRRORED ? [sides[index + 1], sides[index]] : [sides[index], sides[index + 1]];
    return {
      comparator: MIRRORED[comparator] ?? comparator,
      difference: difference(low, high),
    };
  });
}

/** Whether one is the other with terms moved across, or both sides scaled. */
export function sameRelation(a: Relation, b: Relation, scalars: Scalars): boolean {
  const isAlgebraic = (relation: Relation): boolean =>
    relation.comparators.every((sign) => ORDERINGS.includes(sign)) &&
    relation.sides.every(isScalar) &&
    // Any two constants are proportional, so each link needs a variable.
    linksOf(relation).every(({ difference }) => hasVariable(difference));
  if (!isAlgebraic(a) || !isAlgebraic(b)) return false;
  const ours = linksOf(a);
  const theirs = linksOf(b);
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
