/**
 * The earlier keys of the sequences that are being decoded, side by side. Pages lie scattered, and the runtime would
 * have to gather them for each token. A tile is copied here once, and from then on is read in place.
 */
import { HIDDEN } from "../attention/sight.js";
import type { DecoderConfig } from "../config.js";
import type { Feeds } from "../graph/program.js";
import type { Branch } from "./branch.js";
import { PAGE_TOKENS, type PagePool } from "./page-pool.js";

export const TILE_TOKENS = 128;
const TILE_PAGES = TILE_TOKENS / PAGE_TOKENS;
/** Fewer would not repay the operators that read them. */
const MIN_TILES = 8;

const tilesOf = ({ cached }: Branch): number => Math.floor(cached / TILE_TOKENS);

interface Tile {
  branch: Branch;
  /** Which of the branch's tiles it is. */
  index: number;
}

/** A layer with a sliding window reads few pages, and has no tiles. */
function tiledNames({ attention }: DecoderConfig): string[] {
  return attention.flatMap(({ slides }, layer) => (slides ? [] : [`keys.${layer}`, `values.${layer}`]));
}

/** For a run of `rows` rows that reads no tiles. */
export function noTiles(config: DecoderConfig, rows: number): Feeds {
  const empty = { shape: [0, config.keyValueHeads, 1, TILE_TOKENS, config.headSize], data: new Float32Array() };
  return {
    ...Object.fromEntries(tiledNames(config).map((name) => [`tiled.${name}`, empty])),
    tile_rows: { shape: [0], data: new Int32Array() },
    row_tiles: { shape: [rows, 0], data: new Int32Array() },
    tile_mask: { shape: [rows, 1, 1, 0], data: new Float32Array() },
  };
}

/** Each array is [tile, head, token, head size], with no gaps, since the runtime multiplies all of it. */
export class TileWindow {
  /** As many tokens as the pool holds. */
  private readonly capacity: number;
  private readonly tileSize: number;
  private readonly arrays = new Map<string, Float32Array>();
  private readonly tiles: Tile[] = [];

  constructor(
    private readonly config: DecoderConfig,
    private readonly pool: PagePool,
  ) {
    this.capacity = tiledNames(config).length > 0 ? Math.floor(pool.capacity / TILE_PAGES) : 0;
    this.tileSize = config.keyValueHeads * TILE_TOKENS * config.headSize;
  }

  /** The branches that there is room for, oldest first. None if tiles would not pay. */
  select(branches: readonly Branch[], maxRows: number): Branch[] {
    const chosen: Branch[] = [];
    let tiles = 0;
    for (const branch of branches) {
      if (chosen.length === maxRows || tiles + tilesOf(branch) > this.capacity) continue;
      chosen.push(branch);
      tiles += tilesOf(branch);
    }
    return tiles < MIN_TILES ? [] : chosen;
  }

  /** How many of a selected branch's tokens are read from tiles. */
  tokensOf(branch: Branch): number {
    return tilesOf(branch) * TILE_TOKENS;
  }

  /** Makes the window hold just the tiles of these branches, which are the rows of a run. */
  feeds(rows: readonly Branch[]): Feeds {
    const rowOf = new Map(rows.map((branch, row) => [branch, row]));
    this.dropUnless(({ branch, index }) => rowOf.has(branch) && index < tilesOf(branch));
    const held = rows.map(() => 0);
    for (const { branch } of this.tiles) held[rowOf.get(branch) as number]++;
    for (const [row, branch] of rows.entries())
      for (let index = held[row]; index < tilesOf(branch); index++) this.add({ branch, index });

    const { tiles, config } = this;
    const width = Math.max(...rows.map(tilesOf));
    const tileRows = Int32Array.from(tiles, ({ branch }) => rowOf.get(branch) as number);
    const rowTiles = new Int32Array(rows.length * width);
    const mask = new Float32Array(rows.length * width).fill(HIDDEN);
    for (const [slot, { index }] of tiles.entries()) {
      rowTiles[tileRows[slot] * width + index] = slot;
      mask[tileRows[slot] * width + index] = 0;
    }
    const shape = [tiles.length, config.keyValueHeads, 1, TILE_TOKENS, config.headSize];
    const arrays = tiledNames(config).map((name) => [
      `tiled.${name}`,
      { shape, data: this.array(name).subarray(0, tiles.length * this.tileSize) },
    ]);
    return {
      ...Object.fromEntries(arrays),
      tile_rows: { shape: [tiles.length], data: tileRows },
      row_tiles: { shape: [rows.length, width], data: rowTiles },
      tile_mask: { shape: [rows.length, 1, 1, width], data: mask },
    };
  }

  /** Made at first use. The part that is never written takes no memory. */
  private array(name: string): Float32Array {
    const array = this.arrays.get(name) ?? new Float32Array(this.capacity * this.tileSize);
    this.arrays.set(name, array);
    return array;
  }

  /** The last tile moves into each gap. */
  private dropUnless(isKept: (tile: Tile) => boolean): void {
    const { tiles, tileSize } = this;
    for (let slot = tiles.length - 1; slot >= 0; slot--) {
      if (isKept(tiles[slot])) continue;
      const last = tiles.pop() as Tile;
      if (slot === tiles.length) continue;
      tiles[slot] = last;
      const from = tiles.length * tileSize;
      for (const array of this.arrays.values()) array.copyWithin(slot * tileSize, from, from + tileSize);
    }
  }

  private add(tile: Tile): void {
    const { keyValueHeads: heads, headSize } = this.config;
    const slot = this.tiles.length;
    const pages = tile.branch.pages.slice(tile.index * TILE_PAGES, (tile.index + 1) * TILE_PAGES);
    const piece = PAGE_TOKENS * headSize;
    for (const name of tiledNames(this.config)) {
      const source = this.pool.array(name);
      const target = this.array(name);
      for (let head = 0; head < heads; head++) {
        for (const [place, page] of pages.entries()) {
          const from = (page * heads + head) * piece;
          target.set(source.subarray(from, from + piece), ((slot * heads + head) * TILE_PAGES + place) * piece);
        }
      }
    }
    this.tiles.push(tile);
  }
}
