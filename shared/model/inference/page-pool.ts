/** The key-value cache: a bounded pool of pages, which sequences with the same opening share. */
import type { DecoderConfig } from "../config.js";
import type { Feeds } from "../graph/program.js";
import type { Tensor } from "../tensor.js";

export const PAGE_TOKENS = 16;
/** All zeros and never handed out. It pads the shorter rows of a batch. */
export const BLANK_PAGE = 0;

export function pagesFor(tokens: number): number {
  return Math.ceil(tokens / PAGE_TOKENS);
}

export function cacheBytesPerToken(config: DecoderConfig): number {
  return 2 * config.layers * config.keyValueHeads * config.headSize * Float32Array.BYTES_PER_ELEMENT;
}

/** How many tokens a pool of this size holds. */
export function cacheTokens(config: DecoderConfig, bytes: number): number {
  return Math.floor(bytes / cacheBytesPerToken(config) / PAGE_TOKENS) * PAGE_TOKENS;
}

export function freshNames(config: DecoderConfig): string[] {
  return Array.from({ length: config.layers }, (_, layer) => [`keys.${layer}`, `values.${layer}`]).flat();
}

/** The new tokens of one row of a run. */
export interface Span {
  pages: readonly number[];
  from: number;
  count: number;
}

/** Each array is [page, head, token, head size]. The runtime reads them in place, and untouched pages take no memory. */
export class PagePool {
  readonly capacity: number;
  private readonly names: string[];
  private readonly tensors: Float32Array[];
  private readonly pageSize: number;
  private readonly holders: number[] = [1];
  private readonly free: number[] = [];
  /** Full pages that nothing holds, least recently used first. They are kept until their room is needed. */
  private readonly idle = new Set<number>();
  private readonly pageByKey = new Map<string, number>();
  private readonly keyByPage = new Map<number, string>();

  constructor(
    private readonly config: DecoderConfig,
    bytes: number,
  ) {
    this.capacity = cacheTokens(config, bytes) / PAGE_TOKENS;
    this.pageSize = config.keyValueHeads * PAGE_TOKENS * config.headSize;
    this.names = freshNames(config);
    this.tensors = this.names.map(() => new Float32Array((1 + this.capacity) * this.pageSize));
  }

  /** How many pages could be handed out. */
  get available(): number {
    return this.capacity - (this.holders.length - 1) + this.free.length + this.idle.size;
  }

  /** A page that starts as a copy of `original`, which is released. Masking would not hide a NaN left in it. */
  allocate(original = BLANK_PAGE): number {
    if (this.free.length === 0 && this.holders.length > this.capacity)
      this.evict(this.idle.values().next().value as number);
    const page = this.free.pop() ?? this.holders.length;
    this.holders[page] = 1;
    const { pageSize } = this;
    for (const data of this.tensors) data.copyWithin(page * pageSize, original * pageSize, (original + 1) * pageSize);
    if (original !== BLANK_PAGE) this.release(original);
    return page;
  }

  isShared(page: number): boolean {
    return this.holders[page] > 1;
  }

  hold(page: number): void {
    this.holders[page]++;
    this.idle.delete(page);
  }

  release(page: number): void {
    this.holders[page]--;
    if (this.holders[page] > 0) return;
    if (this.keyByPage.has(page)) this.idle.add(page);
    else this.free.push(page);
  }

  /** Offers a full page to later sequences. `key` stands for the weights and every token up to its end. */
  remember(key: string, page: number): void {
    if (this.pageByKey.has(key)) return;
    this.pageByKey.set(key, page);
    this.keyByPage.set(page, key);
  }

  recall(key: string): number | undefined {
    return this.pageByKey.get(key);
  }

  /** Frees the idle pages whose keys start with `prefix`. */
  forget(prefix: string): void {
    for (const page of this.idle) if (this.keyByPage.get(page)?.startsWith(prefix)) this.evict(page);
  }

  /** The pages themselves, as far as any has been handed out. */
  feeds(): Feeds {
    const pages = this.holders.length;
    const shape = [pages * this.config.keyValueHeads, PAGE_TOKENS * this.config.headSize];
    return Object.fromEntries(
      this.names.map((name, index) => [
        `cached.${name}`,
        { shape, data: this.tensors[index].subarray(0, pages * this.pageSize) },
      ]),
    );
  }

  /** The array that holds one layer's keys or values. */
  array(name: string): Float32Array {
    return this.tensors[this.names.indexOf(name)];
  }

  store(spans: readonly Span[], outputs: Record<string, Tensor>): void {
    const { keyValueHeads: heads, headSize } = this.config;
    const width = outputs[this.names[0]].shape[2];
    const moves: number[] = [];
    for (const [row, { pages, from, count }] of spans.entries()) {
      for (let offset = 0; offset < count; offset++) {
        const page = pages[Math.floor((from + offset) / PAGE_TOKENS)];
        const slot = (from + offset) % PAGE_TOKENS;
        for (let head = 0; head < heads; head++)
          moves.push(
            ((row * heads + head) * width + offset) * headSize,
            ((page * heads + head) * PAGE_TOKENS + slot) * headSize,
          );
      }
    }
    for (const [index, name] of this.names.entries()) {
      const source = outputs[name].data;
      const target = this.tensors[index];
      for (let move = 0; move < moves.length; move += 2) {
        const from = moves[move];
        const to = moves[move + 1];
        for (let offset = 0; offset < headSize; offset++) target[to + offset] = source[from + offset];
      }
    }
  }

  private evict(page: number): void {
    this.idle.delete(page);
    this.pageByKey.delete(this.keyByPage.get(page) as string);
    this.keyByPage.delete(page);
    this.free.push(page);
  }
}
