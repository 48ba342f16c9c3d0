import type { DecoderConfig } from "./config.js";
import type { KeyValues } from "./decoder.js";
import { input, type Value } from "./graph/value.js";
import type { Tensor } from "./tensor.js";

const MIN_GROWTH = 8;

function tensorNames(config: DecoderConfig): string[] {
  return Array.from({ length: config.layers }, (_, layer) => [`keys.${layer}`, `values.${layer}`]).flat();
}

/** The graph inputs that `KvCache.feeds` fills. */
export function cacheInputs(config: DecoderConfig): KeyValues[] {
  const shape = ["batch", config.keyValueHeads, "cached", config.headSize];
  return Array.from({ length: config.layers }, (_, layer) => ({
    keys: input(`cached.keys.${layer}`, shape),
    values: input(`cached.values.${layer}`, shape),
  }));
}

/** The graph outputs that `KvCache.append` reads. */
export function cacheOutputs(config: DecoderConfig, fresh: readonly KeyValues[]): Record<string, Value> {
  const values = fresh.flatMap((layer) => [layer.keys, layer.values]);
  return Object.fromEntries(tensorNames(config).map((name, index) => [name, values[index]]));
}

export function cacheBytesPerToken(config: DecoderConfig): number {
  return 2 * config.layers * config.keyValueHeads * config.headSize * Float32Array.BYTES_PER_ELEMENT;
}

/**
 * Keys and values, as [slot, head, capacity, head size] for each layer. The runtime reads these
 * arrays in place. Attention visits the whole capacity, so it grows only as sequences do.
 */
export class KvCache {
  capacity = 1;
  /** How many tokens each slot holds. */
  readonly lengths: number[];
  private readonly names: string[];
  private readonly tensors: Float32Array[];

  constructor(
    private readonly config: DecoderConfig,
    slots: number,
    private readonly maxTokens: number,
  ) {
    this.lengths = Array<number>(slots).fill(0);
    this.names = tensorNames(config);
    this.tensors = this.names.map(() => new Float32Array(slots * config.keyValueHeads * maxTokens * config.headSize));
  }

  private get slotSize(): number {
    return this.config.keyValueHeads * this.capacity * this.config.headSize;
  }

  /** Makes room for `tokens` in every slot. Only the first `liveSlots` keep their content. */
  private reserve(tokens: number, liveSlots: number): void {
    if (tokens <= this.capacity) return;
    const { keyValueHeads, headSize } = this.config;
    const before = this.capacity * headSize;
    this.capacity = Math.min(this.maxTokens, tokens + Math.max(MIN_GROWTH, tokens >> 3));
    const after = this.capacity * headSize;
    for (const data of this.tensors) {
      // From the back, so that no head overwrites one that has yet to move.
      for (let head = liveSlots * keyValueHeads - 1; head > 0; head--) {
        data.copyWithin(head * after, head * before, (head + 1) * before);
      }
    }
  }

  feeds(slots: number): Record<string, Tensor> {
    const shape = [slots, this.config.keyValueHeads, this.capacity, this.config.headSize];
    const size = slots * this.slotSize;
    return Object.fromEntries(
      this.names.map((name, index) => [`cached.${name}`, { shape, data: this.tensors[index].subarray(0, size) }]),
    );
  }

  /** Stores the first `counts[slot]` new tokens of each row of a run's outputs. */
  append(counts: readonly number[], outputs: Record<string, Tensor>): void {
    this.reserve(Math.max(...counts.map((count, slot) => this.lengths[slot] + count)), counts.length);
    const { keyValueHeads, headSize } = this.config;
    for (const [index, name] of this.names.entries()) {
      const target = this.tensors[index];
      const { data, shape } = outputs[name];
      for (let slot = 0; slot < counts.length; slot++) {
        const size = counts[slot] * headSize;
        for (let head = 0; head < keyValueHeads; head++) {
          const from = (slot * keyValueHeads + head) * shape[2] * headSize;
          const to = ((slot * keyValueHeads + head) * this.capacity + this.lengths[slot]) * headSize;
          for (let offset = 0; offset < size; offset++) target[to + offset] = data[from + offset];
        }
      }
    }
    for (const [slot, count] of counts.entries()) this.lengths[slot] += count;
  }

  copySlot(from: number, to: number): void {
    const { slotSize } = this;
    for (const data of this.tensors) data.copyWithin(to * slotSize, from * slotSize, (from + 1) * slotSize);
    this.lengths[to] = this.lengths[from];
  }
}
