/**
 * Attention for long rows, a block of tokens at a time. A block is scored only against the keys that it can see, so
 * there is no work above the diagonal, outside a window, or on another branch of a tree. Memory goes by the length.
 */
import { add, mul } from "../graph/arithmetic.js";
import { repeat } from "../graph/control.js";
import { dividedUp, gatherAlong, head, inBlocks, range, reduced, sizeAlong, withAxes } from "../graph/indexing.js";
import { broadcastLike, lastDim, reshape, sizesOf, transpose } from "../graph/layout.js";
import { apply, integers, scalar, type Value } from "../graph/value.js";
import { attendDensely, denseGradients, type KeyValues, type Scoring } from "./dense.js";
import { mapSight, marginOf, maskOf, type Sight, type Viewers } from "./sight.js";

/** Small enough that a block's scores stay in the processor's cache. */
export const BLOCK_TOKENS = 64;
/** The place and the position of the padding in the last block. It sees no key. */
const BEYOND = 2 ** 24;

export interface BlockPlan {
  sight: Sight;
  viewers: Viewers;
  /** Query heads for each key head. */
  sharing: number;
  scale: number;
}

/** The indices of the keys that any of these viewers sees, in any row. */
function keysSeenBy(sight: Sight, { places, positions }: Viewers): Value {
  const firstPlace = reduced("ReduceMin", places, 1);
  const lastPlace = add(firstPlace, scalar(BLOCK_TOKENS - 1));
  const margin = marginOf(sight, { firstPlace, lastPlace, leastPosition: reduced("ReduceMin", positions, 1) });
  const best = reshape(reduced("ReduceMax", margin, 0), ["any keys"]);
  const isSeen = apply("GreaterOrEqual", [best, scalar(0)], best.shape, { type: "bool" });
  return reshape(apply("NonZero", [isSeen], [1, "found"], { type: "int64" }), ["seen"]);
}

class Blocks {
  readonly count: Value;
  private readonly viewers: Viewers;

  constructor(
    private readonly all: KeyValues,
    private readonly plan: BlockPlan,
  ) {
    const { places, positions } = plan.viewers;
    const size = integers([BLOCK_TOKENS]);
    this.count = dividedUp(sizeAlong(places, 1), size);
    this.viewers = {
      places: inBlocks(places, 1, this.count, size, "block tokens", BEYOND),
      positions: inBlocks(positions, 1, this.count, size, "block tokens", BEYOND),
    };
  }

  /** Of anything that is laid out as the queries are. */
  cut(x: Value): Value {
    return inBlocks(x, 2, this.count, integers([BLOCK_TOKENS * this.plan.sharing]), "block queries");
  }

  /** Undoes `cut`, for what the rounds of a loop gave. */
  join(stacked: Value, like: Value): Value {
    const padded = reshape(transpose(stacked, [1, 2, 0, 3, 4]), like.shape);
    return head(padded, 2, sizeAlong(like, 2), like.shape[2]);
  }

  /** What one block sees. */
  at(round: Value): { indices: Value; seen: KeyValues; scoring: Scoring } {
    const { sight, sharing, scale } = this.plan;
    const viewers = {
      places: gatherAlong(this.viewers.places, 1, round),
      positions: gatherAlong(this.viewers.positions, 1, round),
    };
    const indices = keysSeenBy(sight, viewers);
    const ofSeen = mapSight(sight, (x) => gatherAlong(x, 1, indices));
    return {
      indices,
      seen: { keys: gatherAlong(this.all.keys, 2, indices), values: gatherAlong(this.all.values, 2, indices) },
      scoring: { scale, mask: maskOf(ofSeen, viewers, sharing, "block queries") },
    };
  }
}

export function attendInBlocks(queries: Value, all: KeyValues, plan: BlockPlan): Value {
  const blocks = new Blocks(all, plan);
  const cutQueries = blocks.cut(queries);
  const { stacked } = repeat(blocks.count, [], (round) => {
    const { seen, scoring } = blocks.at(round);
    return { stacked: [attendDensely(gatherAlong(cutQueries, 2, round), seen, scoring)] };
  });
  return blocks.join(stacked[0], queries);
}

/** As `denseGradients`. */
export function blockGradients(queries: Value, all: KeyValues, plan: BlockPlan, upstream: Value, mean: Value): Value[] {
  const blocks = new Blocks(all, plan);
  const cut = [queries, upstream, mean].map((x) => blocks.cut(x));
  // The keys' gradients add up in a matrix, with a row for each key of each head.
  const asMatrix = (x: Value): Value => reshape(x, ["key rows", lastDim(x)]);
  const zeros = asMatrix(broadcastLike(scalar(0), all.keys));
  const heads = range(integers([0]), mul(sizeAlong(all.keys, 0), sizeAlong(all.keys, 1)), "all heads");
  const firstRows = withAxes(mul(heads, sizeAlong(all.keys, 2)), [1]);

  const { carried, stacked } = repeat(blocks.count, [zeros, zeros], (round, totals) => {
    const { indices, seen, scoring } = blocks.at(round);
    const [ownQueries, ownUpstream, ownMean] = cut.map((x) => gatherAlong(x, 2, round));
    const [byQueries, ...bySeen] = denseGradients(ownQueries, seen, scoring, ownUpstream, ownMean);
    const rows = reshape(add(firstRows, indices), ["seen rows", 1]);
    // No row comes twice, so this operator's threads cannot race.
    const added = (total: Value, part: Value): Value =>
      apply("ScatterND", [total, rows, asMatrix(part)], total.shape, { attributes: { reduction: { text: "add" } } });
    return { carried: totals.map((total, index) => added(total, bySeen[index])), stacked: [byQueries] };
  });
  const byKey = (total: Value): Value => apply("Reshape", [total, sizesOf(all.keys)], all.keys.shape);
  return [blocks.join(stacked[0], queries), ...carried.map(byKey)];
}
