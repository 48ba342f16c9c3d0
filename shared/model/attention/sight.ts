/** Which keys each token sees. That takes a few numbers for each key, and a mask is made of them where it is needed. */
import { add, mul, sub } from "../graph/arithmetic.js";
import { withAxes } from "../graph/indexing.js";
import { concat, lastDim } from "../graph/layout.js";
import { apply, integers, scalar, type Value } from "../graph/value.js";

/** Added to a score to hide its key. Finite, so that a row of padding gives no NaN. */
export const HIDDEN = -1e30;
/** The last viewer of a key that is only padding. */
export const NO_VIEWER = -1;

/**
 * A key is seen by one stretch of the row's tokens, its viewers. That holds for a prefix tree too, since a row lists
 * each subtree in one piece. Everything here is in floats.
 */
export interface Sight {
  /** [1, keys] */
  firstViewers: Value;
  /** [batch, keys] */
  lastViewers: Value;
  /** A token sees only the latest `size` positions, its own among them. */
  window?: { size: number; keyPositions: Value };
}

/** Some tokens of each row. */
export interface Viewers {
  /** [1, tokens]: where each stands in its row. */
  places: Value;
  /** [batch, tokens] */
  positions: Value;
}

/** Bounds on a set of viewers, shaped so that they broadcast against the keys. */
export interface ViewerBounds {
  firstPlace: Value;
  lastPlace: Value;
  leastPosition: Value;
}

function least(a: Value, b: Value): Value {
  return apply("Min", [a, b], add(a, b).shape);
}

/** Negative where no such viewer sees the key. */
export function marginOf({ firstViewers, lastViewers, window }: Sight, bounds: ViewerBounds): Value {
  const inStretch = least(sub(lastViewers, bounds.firstPlace), sub(bounds.lastPlace, firstViewers));
  if (!window) return inStretch;
  return least(inStretch, sub(add(window.keyPositions, scalar(window.size - 1)), bounds.leastPosition));
}

export function mapSight({ firstViewers, lastViewers, window }: Sight, change: (x: Value) => Value): Sight {
  return {
    firstViewers: change(firstViewers),
    lastViewers: change(lastViewers),
    window: window && { size: window.size, keyPositions: change(window.keyPositions) },
  };
}

/** [batch, 1, tokens · sharing, keys]: 0 where a token sees a key, and otherwise `HIDDEN` or less. */
export function maskOf(sight: Sight, viewers: Viewers, sharing: number, queries: string): Value {
  const place = withAxes(viewers.places, [2]);
  const margin = marginOf(
    mapSight(sight, (x) => withAxes(x, [1])),
    { firstPlace: place, lastPlace: place, leastPosition: withAxes(viewers.positions, [2]) },
  );
  const byToken = withAxes(mul(least(margin, scalar(0)), scalar(-HIDDEN)), [2]);
  const byQuery = concat(Array<Value>(sharing).fill(byToken), 2);
  return apply("Reshape", [byQuery, integers([0, 1, -1, 0])], ["batch", 1, queries, lastDim(margin)]);
}
