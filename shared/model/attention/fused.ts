/**
 * The runtime's own kernel for causal attention, which is about twice as fast as blocks. It has float32 only on the
 * CPU and no derivative, and after a cache it takes only one row.
 */
import { add, sub, sumLast } from "../graph/arithmetic.js";
import { asType, exceeds, head, reduced, sizeAlong } from "../graph/indexing.js";
import { lastDim, reshape, reshapeLike, transpose } from "../graph/layout.js";
import { apply, integers, scalar, type Value } from "../graph/value.js";
import type { KeyValues } from "./dense.js";

const SWAP_HEADS_AND_TOKENS = [0, 2, 1, 3];

/** The kernel takes no other heads. */
export const fitsFusedKernel = (headSize: number): boolean => headSize % 8 === 0;

export interface FusedPlan {
  /** Whether the run is one row, with no branches and no padding. */
  isOneSequence: Value;
  /** Its tokens, with those in the cache. */
  length: Value;
}

/** Each argument is [batch, keys], and holds each key's last viewer. */
export function planFused(fresh: Value, cached: Value): FusedPlan {
  const size = (x: Value): Value => asType(reshape(x, [1]), "int64");
  const tokens = sizeAlong(fresh, 1);
  const leastSeen = size(reduced("ReduceMin", reshape(fresh, ["all tokens"]), 0));
  const isBranched = exceeds(sub(tokens, leastSeen), 1);
  const isNot = apply("Or", [isBranched, exceeds(sizeAlong(fresh, 0), 1)], [1]);
  const isHeld = apply("Sign", [add(reshape(cached, ["all cached"]), scalar(1))], ["all cached"]);
  return { isOneSequence: apply("Not", [isNot], [1]), length: add(size(sumLast(isHeld)), tokens) };
}

export function attendFused(
  queries: Value,
  cached: KeyValues,
  fresh: KeyValues,
  { length, sharing, scale }: FusedPlan & { sharing: number; scale: number },
): Value {
  const keyHeads = Number(queries.shape[1]);
  const headSize = Number(lastDim(queries));
  const byToken = (x: Value, size: number): Value => {
    const swapped = transpose(reshape(x, ["batch", keyHeads, "tokens", size]), SWAP_HEADS_AND_TOKENS);
    return reshape(swapped, ["batch", "tokens", keyHeads * size]);
  };
  const flat = byToken(queries, sharing * headSize);
  const withoutPadding = (x: Value): Value => head(x, 2, sub(length, sizeAlong(fresh.keys, 2)), "held");
  const inputs = [
    flat,
    byToken(fresh.keys, headSize),
    byToken(fresh.values, headSize),
    withoutPadding(cached.keys),
    withoutPadding(cached.values),
    asType(sub(length, integers([1])), "int32"),
    asType(length, "int32"),
  ];
  const mixed = apply("GroupQueryAttention", inputs, flat.shape, {
    domain: "com.microsoft",
    attributes: { num_heads: { int: keyHeads * sharing }, kv_num_heads: { int: keyHeads }, scale: { float: scale } },
    outputCount: 3,
  });
  const byHead = reshape(mixed, ["batch", "tokens", keyHeads, sharing * headSize]);
  return reshapeLike(transpose(byHead, SWAP_HEADS_AND_TOKENS), queries);
}
