/** Attention for one new token a row, whose earlier keys lie in tiles that are read where they are. */
import { add, matmul, maxLast, mul, sub } from "../graph/arithmetic.js";
import { gatherAlong, withAxes } from "../graph/indexing.js";
import { softmax } from "../graph/layers.js";
import { concat, reshapeLike, splitLike, transpose } from "../graph/layout.js";
import { apply, integers, scalar, type Value } from "../graph/value.js";
import { type KeyValues, type Scoring, scoresOf } from "./dense.js";

export interface TileTable {
  isUsed: Value;
  /** [tiles]: the row that each belongs to. */
  rows: Value;
  /** [batch, row tiles]: each row's tiles, padded with any. */
  ofRow: Value;
  /** [batch, 1, 1, row tiles]: hides that padding. */
  mask: Value;
}

/** Each is [tiles, key heads, 1, tile tokens, head size]. */
export type Tiles = KeyValues;

const withoutAxis = (x: Value, axis: number): Value =>
  apply("Squeeze", [x, integers([axis])], x.shape.toSpliced(axis, 1));

/**
 * A tile acts as a single key would: its score is the log of the sum of its keys' exponentials, and its value their
 * weighted mean. The scores are [batch, key heads, sharing, row tiles], and the values have the head size after that.
 */
function summarize(queries: Value, tiles: Tiles, table: TileTable, scale: number): { scores: Value; values: Value } {
  // One query to a product: the runtime streams a matrix past a vector, but copies it first for any more rows.
  // It copies it for a scaled product too, so the queries are scaled beforehand.
  const byTile = gatherAlong(mul(queries, scalar(scale)), 0, table.rows);
  const scores = scoresOf(withAxes(byTile, [3]), tiles, 1);
  const shares = softmax(scores);
  const peakShare = maxLast(shares);
  const logSum = sub(maxLast(scores), apply("Log", [peakShare], peakShare.shape));
  const byRow = (x: Value): Value => transpose(gatherAlong(withoutAxis(x, 3), 0, table.ofRow), [0, 2, 3, 1, 4]);
  return { scores: withoutAxis(byRow(logSum), 4), values: byRow(matmul(shares, tiles.values)) };
}

export function attendToTiles(
  queries: Value,
  tiles: Tiles,
  table: TileTable,
  others: readonly KeyValues[],
  { scale, mask }: Scoring,
): Value {
  const summary = summarize(queries, tiles, table, scale);
  const ofOthers = others.map((part) => scoresOf(queries, part, scale));
  const all = concat([add(summary.scores, table.mask), add(concat(ofOthers, 3), mask)], 3);
  const [onTiles, ...onOthers] = splitLike(softmax(all), [summary.scores, ...ofOthers], 3);
  const fromTiles = reshapeLike(matmul(withAxes(onTiles, [3]), summary.values), queries);
  return others.map(({ values }, index) => matmul(onOthers[index], values)).reduce(add, fromTiles);
}
