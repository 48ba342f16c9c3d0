import type { Expression } from "../../../shared/domains/countdown/expression.js";
import type { Forest } from "../../../shared/domains/countdown/solver.js";

export function hasSign(tree: Expression): boolean {
  return tree.kind === "sign" || (tree.kind === "operation" && (hasSign(tree.left) || hasSign(tree.right)));
}

function treeSize(tree: Expression): number {
  return tree.kind === "operation" ? 1 + treeSize(tree.left) + treeSize(tree.right) : 1;
}

/** All its trees use the same numbers, and so have the same size. */
function forestSize({ ways: [way] }: Forest): number {
  return way ? 1 + forestSize(way.left) + forestSize(way.right) : 1;
}

/**
 * The least distance from `tree` to any tree of `forest`. Roots are aligned; a differing label
 * costs 1, and a subtree with no counterpart its size. Children of + and * need no swapping here,
 * because the forest holds both orders.
 */
export function distanceToNearest(tree: Expression, forest: Forest): number {
  const known = new Map<Expression, Map<Forest, number>>();
  const distance = (node: Expression, options: Forest): number => {
    if (node.kind !== "operation") {
      return options.ways.length > 0
        ? forestSize(options)
        : Number(node.kind !== "number" || node.value !== options.value.numerator);
    }
    if (options.ways.length === 0) return treeSize(node);
    const byForest = known.get(node) ?? new Map<Forest, number>();
    known.set(node, byForest);
    let least = byForest.get(options);
    if (least !== undefined) return least;
    least = Infinity;
    for (const { operator, left, right } of options.ways) {
      least = Math.min(
        least,
        Number(operator !== node.operator) + distance(node.left, left) + distance(node.right, right),
      );
    }
    byForest.set(options, least);
    return least;
  };
  return distance(tree, forest);
}
