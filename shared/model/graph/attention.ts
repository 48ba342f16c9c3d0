/** Scaled dot-product attention over [batch, heads, queries or keys, head size]. `mask` is added to the scores. */
import { add, matmul, mul, sub, sumLast } from "./arithmetic.js";
import { softmax } from "./layers.js";
import { concat, lastDim, splitLike } from "./layout.js";
import { type Value, withDerivatives } from "./value.js";

export interface KeyValues {
  keys: Value;
  values: Value;
}

function scoresOf(queries: Value, { keys }: KeyValues): Value {
  return matmul(queries, keys, { transposeB: true, scale: Number(lastDim(queries)) ** -0.5 });
}

/** The shares take memory by the square of the length, so the backward pass computes them again. */
export function attend(queries: Value, seen: KeyValues, mask: Value): Value {
  const scores = scoresOf(queries, seen);
  const mixed = matmul(softmax(add(scores, mask)), seen.values);
  const shares = softmax(add(scoresOf(queries, seen), mask));
  return withDerivatives(
    mixed,
    [scores, seen.values],
    [
      // Softmax's sum over keys equals this one over the head size, which is far shorter.
      (upstream) =>
        mul(shares, sub(matmul(upstream, seen.values, { transposeB: true }), sumLast(mul(upstream, mixed)))),
      (upstream) => matmul(shares, upstream, { transposeA: true }),
    ],
  );
}

/** Joins the scores and not the keys, so the cache is never copied a second time. Not differentiable. */
export function attendWithCache(queries: Value, cached: KeyValues, fresh: KeyValues, mask: Value): Value {
  const scores = [scoresOf(queries, cached), scoresOf(queries, fresh)];
  const [onCached, onFresh] = splitLike(softmax(add(concat(scores, 3), mask)), scores, 3);
  return add(matmul(onCached, cached.values), matmul(onFresh, fresh.values));
}
