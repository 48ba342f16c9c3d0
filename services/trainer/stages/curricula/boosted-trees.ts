/** Gradient-boosted regression trees, for a few thousand rows. Node has no maintained library that installs everywhere. */
import { mapInTurns } from "../../../../shared/util/event-loop.js";
import { mean } from "../../../../shared/util/statistics.js";

const TREES = 60;
const DEPTH = 3;
const SHRINKAGE = 0.1;
const MIN_LEAF = 8;

export interface Labelled {
  features: readonly number[];
  value: number;
}

type Tree = number | { feature: number; upTo: number; low: Tree; high: Tree };

/** Plain data, so that it goes into a checkpoint. */
export interface BoostedTrees {
  /** The labels' mean, which is also the best constant. */
  base: number;
  trees: Tree[];
}

function descend(tree: Tree, features: readonly number[]): number {
  return typeof tree === "number"
    ? tree
    : descend(features[tree.feature] <= tree.upTo ? tree.low : tree.high, features);
}

/** `orders` lists the node's rows by each feature in turn. */
function grow(
  rows: readonly Labelled[],
  residuals: readonly number[],
  orders: readonly number[][],
  depth: number,
): Tree {
  const { length } = orders[0];
  const total = orders[0].reduce((added, row) => added + residuals[row], 0);
  let best = { gain: total ** 2 / length + 1e-12, feature: -1, upTo: 0 };
  for (const [feature, order] of depth > 0 ? orders.entries() : []) {
    for (let count = 1, below = 0; count <= length - MIN_LEAF; count++) {
      below += residuals[order[count - 1]];
      const upTo = rows[order[count - 1]].features[feature];
      const next = rows[order[count]].features[feature];
      const gain = below ** 2 / count + (total - below) ** 2 / (length - count);
      if (count >= MIN_LEAF && upTo < next && gain > best.gain) best = { gain, feature, upTo };
    }
  }
  const { feature, upTo } = best;
  if (feature < 0) return (SHRINKAGE * total) / length;
  const [low, high] = [true, false].map((isLow) =>
    grow(
      rows,
      residuals,
      orders.map((order) => order.filter((row) => rows[row].features[feature] <= upTo === isLow)),
      depth - 1,
    ),
  );
  return { feature, upTo, low, high };
}

export async function fitTrees(rows: readonly Labelled[], signal: AbortSignal): Promise<BoostedTrees> {
  const base = mean(rows.map(({ value }) => value));
  const residuals = rows.map(({ value }) => value - base);
  const orders = rows[0].features.map((_, feature) =>
    [...rows.keys()].sort((a, b) => rows[a].features[feature] - rows[b].features[feature]),
  );
  const trees = await mapInTurns(Array.from({ length: TREES }), signal, () => {
    const tree = grow(rows, residuals, orders, DEPTH);
    for (const [row, { features }] of rows.entries()) residuals[row] -= descend(tree, features);
    return tree;
  });
  return { base, trees };
}

/** Within 0 and 1, since it is a rate. */
export function predictRate({ base, trees }: BoostedTrees, features: readonly number[]): number {
  return Math.min(
    1,
    Math.max(
      0,
      trees.reduce<number>((total, tree) => total + descend(tree, features), base),
    ),
  );
}
