/** Decides which branches share a run of the network. */

import { groupBy } from "../../util/groups.js";
import { BLOCK_TOKENS } from "../attention/blockwise.js";
import type { DecoderConfig } from "../config.js";
import { weightBytes } from "../memory.js";
import { rowsWorthPadding } from "../packing.js";
import type { Branch } from "./branch.js";
import { cacheBytesPerToken } from "./page-pool.js";

const PREFILL_TOKENS = 512;
/** Bounds each array that a run makes: its logits, and a layer's attention scores and gathered keys. */
const MAX_ARRAY_ELEMENTS = 2 ** 25;
/** Starting a layer's operators takes as long as reading about this many bytes. */
const LAYER_OVERHEAD_BYTES = 2 ** 22;
/** A cached key is read, gathered and read again. */
const KEY_PASSES = 3;

/** A branch, and how many of its pending tokens a run takes. */
export interface Entry {
  branch: Branch;
  count: number;
}

/** How many places one run may ask logits for. */
export function maxLogitRows({ vocabSize }: DecoderConfig): number {
  return Math.max(1, Math.floor(MAX_ARRAY_ELEMENTS / vocabSize));
}

export class Batcher {
  /** The padded keys that cost as much as one more run. */
  private readonly runCostInKeys: number;

  constructor(private readonly config: DecoderConfig) {
    const runBytes = weightBytes(config) + config.layers * LAYER_OVERHEAD_BYTES;
    this.runCostInKeys = runBytes / (KEY_PASSES * cacheBytesPerToken(config));
  }

  /** One run of prompts of like length. A prompt that opens as another does waits, and then reuses its pages. */
  prefill(branches: readonly Branch[]): Entry[] {
    const byOpening = groupBy(branches, (branch) => branch.reusableKey ?? branch);
    const distinct = [...byOpening.values()].map(([first]) => first);
    const entries = distinct.map((branch) => ({ branch, count: this.chunkOf(branch) }));
    const fitting = this.fitting(
      entries.sort((a, b) => b.count - a.count),
      PREFILL_TOKENS,
    );
    return fitting.slice(
      0,
      rowsWorthPadding(
        fitting.map(({ count }) => count),
        this.config,
      ),
    );
  }

  /** Runs of one token a row. Every row reads as many keys as the longest, so those far apart in length are split. */
  *decode(branches: readonly Branch[]): Generator<Entry[]> {
    let rest = branches.map((branch) => ({ branch, count: 1 })).sort((a, b) => b.branch.cached - a.branch.cached);
    while (rest.length > 0) {
      const fitting = this.fitting(rest, Infinity);
      const savings = fitting.map(
        ({ branch }, index) => (fitting[0].branch.cached - branch.cached) * (fitting.length - index),
      );
      const best = Math.max(...savings);
      const count = best > this.runCostInKeys ? savings.indexOf(best) : fitting.length;
      yield rest.slice(0, count);
      rest = rest.slice(count);
    }
  }

  private chunkOf({ pending, cached, firstWanted }: Branch): number {
    return Math.max(1, Math.min(pending, PREFILL_TOKENS, firstWanted - cached + maxLogitRows(this.config)));
  }

  /** As many of the first entries as one run has room for, and at least one. */
  private fitting(entries: readonly Entry[], maxTokens: number): Entry[] {
    const { heads, keyValueHeads, headSize } = this.config;
    const width = entries[0].count;
    const perKey = Math.max(heads * Math.min(width, BLOCK_TOKENS), keyValueHeads * headSize);
    let keys = 0;
    let places = 0;
    const cut = entries.findIndex(({ branch, count }, index) => {
      keys = Math.max(keys, branch.cached + width);
      places += Math.max(0, branch.cached + count - branch.firstWanted);
      const rows = index + 1;
      return (
        rows * width > maxTokens || rows * keys * perKey > MAX_ARRAY_ELEMENTS || places > maxLogitRows(this.config)
      );
    });
    return entries.slice(0, cut < 0 ? undefined : Math.max(1, cut));
  }
}
