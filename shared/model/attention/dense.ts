/**
 * Attention with all its scores at once. Queries are [batch, key heads, queries, head size]: the query heads that
 * share a key head are stacked as extra rows, token by token, so keys are never repeated.
 */
import { add, matmul, mul, sub, sumLast } from "../graph/arithmetic.js";
import { softmax } from "../graph/layers.js";
import { concat, splitLike } from "../graph/layout.js";
import type { Value } from "../graph/value.js";

/** Each is [batch, key heads, keys, head size]. */
export interface KeyValues {
  keys: Value;
  values: Value;
}

export interface Scoring {
  scale: number;
  /** Added to the scores. */
  mask: Value;
}

export function scoresOf(queries: Value, { keys }: KeyValues, scale: number): Value {
  return matmul(queries, keys, { transposeB: true, scale });
}

function sharesOf(queries: Value, seen: KeyValues, { scale, mask }: Scoring): Value {
  return softmax(add(scoresOf(queries, seen, scale), mask));
}

export function attendDensely(queries: Value, seen: KeyValues, scoring: Scoring): Value {
  return matmul(sharesOf(queries, seen, scoring), seen.values);
}

/** Softmax's derivative has a sum over keys. It equals this one over the head size, which is far shorter. */
export function meanSlope(mixed: Value, upstream: Value): Value {
  return sumLast(mul(upstream, mixed));
}

/** The gradients of the queries, the keys and the values. The shares are computed again, since they are large. */
export function denseGradients(
  queries: Value,
  seen: KeyValues,
  scoring: Scoring,
  upstream: Value,
  mean: Value,
): Value[] {
  const { scale } = scoring;
  const shares = sharesOf(queries, seen, scoring);
  const byScores = mul(shares, sub(matmul(upstream, seen.values, { transposeB: true }), mean));
  return [
    matmul(byScores, seen.keys, { scale }),
    matmul(byScores, queries, { transposeA: true, scale }),
    matmul(shares, upstream, { transposeA: true }),
  ];
}

/** Joins the scores and not the keys, so that no key is copied. */
export function attendToParts(queries: Value, parts: readonly KeyValues[], { scale, mask }: Scoring): Value {
  const scores = parts.map((part) => scoresOf(queries, part, scale));
  const shares = splitLike(softmax(add(concat(scores, 3), mask)), scores, 3);
  return parts.map(({ values }, index) => matmul(shares[index], values)).reduce(add);
}
