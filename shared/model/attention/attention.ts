/** Causal attention. The graph holds each way to compute it, and a run takes the one that suits its sizes. */
import { mul, sub } from "../graph/arithmetic.js";
import { choose } from "../graph/control.js";
import { asType, exceeds, range, sizeAlong, withAxes } from "../graph/indexing.js";
import { concat } from "../graph/layout.js";
import { apply, constant, integers, type Value, withDerivatives } from "../graph/value.js";
import { attendInBlocks, BLOCK_TOKENS, type BlockPlan, blockGradients } from "./blockwise.js";
import { attendDensely, attendToParts, denseGradients, type KeyValues, meanSlope, type Scoring } from "./dense.js";
import { attendFused, type FusedPlan, planFused } from "./fused.js";
import { maskOf } from "./sight.js";
import { attendToTiles, type Tiles, type TileTable } from "./tiled.js";

/** Up to a square of this side, blocks would cost more to set up than they save. */
export const MAX_DENSE_TOKENS = 256;

/** Keys of a run. Each is [batch, keys], in floats. */
export interface KeyPlaces {
  /** The last new token that sees each. */
  lastViewers: Value;
  positions: Value;
}

export interface LayerCache {
  /** Copied from the cache's pages. */
  gathered: KeyValues;
  /** The keys before those. */
  tiles?: Tiles & { table: TileTable };
}

/** What the layers that see the same keys have in common. */
export class Attention {
  private readonly plan: BlockPlan;
  private readonly isLong: Value;
  /** For short runs. In a long one its mask is empty. */
  private readonly dense: Scoring;
  private readonly fused?: FusedPlan;

  constructor(
    fresh: KeyPlaces,
    cached: KeyPlaces | undefined,
    options: { sharing: number; scale: number; window?: number; mayFuse?: boolean },
  ) {
    const { sharing, scale, window, mayFuse } = options;
    const ofAll = (field: keyof KeyPlaces): Value => (cached ? concat([cached[field], fresh[field]], 1) : fresh[field]);
    const lastViewers = ofAll("lastViewers");
    const tokens = sizeAlong(fresh.positions, 1);
    const keys = sizeAlong(lastViewers, 1);
    const placesFrom = (first: Value, like: Value): Value =>
      withAxes(asType(range(first, tokens, like.shape[1]), "float32"), [0]);
    // A key's first viewer is its own token. Cached keys stand before the first new token.
    const sight = {
      firstViewers: placesFrom(sub(tokens, keys), lastViewers),
      lastViewers,
      window: window === undefined ? undefined : { size: window, keyPositions: ofAll("positions") },
    };
    const viewers = { places: placesFrom(integers([0]), fresh.positions), positions: fresh.positions };
    this.plan = { sight, viewers, sharing, scale };
    this.isLong = apply("And", [exceeds(tokens, BLOCK_TOKENS), exceeds(mul(tokens, keys), MAX_DENSE_TOKENS ** 2)], [1]);
    const [mask] = choose(
      apply("Not", [this.isLong], [1]),
      () => [maskOf(sight, viewers, sharing, "queries")],
      () => [constant({ shape: [1, 1, 1, 1], data: Float32Array.of(0) })],
    );
    this.dense = { scale, mask };
    this.fused = mayFuse && cached ? planFused(fresh.lastViewers, cached.lastViewers) : undefined;
  }

  /** With no cache. It is differentiable. */
  among(queries: Value, seen: KeyValues): Value {
    const { isLong, plan, dense } = this;
    const [mixed] = choose(
      isLong,
      () => [attendInBlocks(queries, seen, plan)],
      () => [attendDensely(queries, seen, dense)],
    );
    // The three gradients share most of their work, so they are made together.
    const made = new Map<Value, Value[]>();
    const gradientsFor = (upstream: Value): Value[] => {
      const known = made.get(upstream);
      if (known) return known;
      const mean = meanSlope(mixed, upstream);
      const all = choose(
        isLong,
        () => blockGradients(queries, seen, plan, upstream, mean),
        () => denseGradients(queries, seen, dense, upstream, mean),
      );
      made.set(upstream, all);
      return all;
    };
    const operands = [queries, seen.keys, seen.values];
    return withDerivatives(
      mixed,
      operands,
      operands.map((_, index) => (upstream) => gradientsFor(upstream)[index]),
    );
  }

  withCache(queries: Value, { gathered, tiles }: LayerCache, fresh: KeyValues): Value {
    const { isLong, plan, dense, fused } = this;
    const parts = [gathered, fresh];
    const joined = (field: keyof KeyValues): Value => concat([gathered[field], fresh[field]], 2);
    const inBlocks = (): Value[] => [attendInBlocks(queries, { keys: joined("keys"), values: joined("values") }, plan)];
    const densely = (): Value[] => [attendToParts(queries, parts, dense)];
    const whenLong = (): Value[] => {
      if (!fused) return inBlocks();
      return choose(
        fused.isOneSequence,
        () => [attendFused(queries, gathered, fresh, { ...plan, ...fused })],
        inBlocks,
      );
    };
    const whenShort = (): Value[] => {
      if (!tiles) return densely();
      return choose(tiles.table.isUsed, () => [attendToTiles(queries, tiles, tiles.table, parts, dense)], densely);
    };
    return choose(isLong, whenLong, whenShort)[0];
  }
}
