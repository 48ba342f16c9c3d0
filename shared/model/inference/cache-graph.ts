/** How the cache enters the graph, and how new keys leave it. */
import type { KeyPlaces } from "../attention/attention.js";
import type { KeyValues } from "../attention/dense.js";
import { fitsFusedKernel } from "../attention/fused.js";
import type { DecoderConfig } from "../config.js";
import { type Cache, type Reach, reachOf } from "../decoder.js";
import { exceeds, sizeAlong } from "../graph/indexing.js";
import { gatherRows, reshape } from "../graph/layout.js";
import type { Runtime } from "../graph/program.js";
import { input, type Value } from "../graph/value.js";
import { freshNames, PAGE_TOKENS } from "./page-pool.js";
import { TILE_TOKENS } from "./tile-window.js";

/** The inputs that `cacheFeeds`, `PagePool` and `TileWindow` fill. */
export function cacheInputs(config: DecoderConfig, { device = "cpu" }: Runtime): Cache {
  const { keyValueHeads, headSize } = config;
  const byReach = <Part>(make: (reach: Reach) => Part): Record<Reach, Part> => ({
    full: make("full"),
    sliding: make("sliding"),
  });
  const pageTables = byReach((reach) =>
    input(`page_table.${reach}`, ["batch", keyValueHeads, `${reach} pages`], "int32"),
  );
  const places = byReach(
    (reach): KeyPlaces => ({
      lastViewers: input(`cached_last_viewers.${reach}`, ["batch", `${reach} cached`]),
      positions: input(`cached_positions.${reach}`, ["batch", `${reach} cached`]),
    }),
  );
  const rows = input("tile_rows", ["tiles"], "int32");
  const table = {
    isUsed: exceeds(sizeAlong(rows, 0), 0),
    rows,
    ofRow: input("row_tiles", ["batch", "row tiles"], "int32"),
    mask: input("tile_mask", ["batch", 1, 1, "row tiles"]),
  };
  const layers = config.attention.map((_, layer) => {
    const reach = reachOf(config, layer);
    const both = (make: (name: string) => Value): KeyValues => ({
      keys: make(`keys.${layer}`),
      values: make(`values.${layer}`),
    });
    const gather = (name: string): Value => {
      const pages = gatherRows(input(`cached.${name}`, ["blocks", PAGE_TOKENS * headSize]), pageTables[reach]);
      return reshape(pages, ["batch", keyValueHeads, `${reach} cached`, headSize]);
    };
    const tiled = (name: string): Value => input(`tiled.${name}`, ["tiles", keyValueHeads, 1, TILE_TOKENS, headSize]);
    return { gathered: both(gather), tiles: reach === "full" ? { ...both(tiled), table } : undefined };
  });
  return { places, layers, mayFuse: device === "cpu" && fitsFusedKernel(headSize) };
}

/** The graph outputs that `PagePool.store` reads. */
export function cacheOutputs(config: DecoderConfig, fresh: readonly KeyValues[]): Record<string, Value> {
  const values = fresh.flatMap((layer) => [layer.keys, layer.values]);
  return Object.fromEntries(freshNames(config).map((name, index) => [name, values[index]]));
}
