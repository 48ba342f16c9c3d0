import { createHash } from "node:crypto";
import type { Job } from "./job.js";
import { PAGE_TOKENS, type PagePool, pagesFor } from "./page-pool.js";
import type { Sample } from "./sample.js";
import type { Tap } from "./taps.js";

/**
 * Samples that have been identical so far. They share their pages and one row of the batch,
 * and part only when they draw different tokens. A group starts as one branch: one prefill.
 */
export class Branch {
  pages: number[] = [];
  /** How many of its tokens are in its pages. */
  cached = 0;
  /** Whether it is the one branch of its prompt whose use of the cache is reported. */
  isFirstOfPrompt = false;
  /** One for each full page, as far as they have been needed. */
  private keys: string[] = [];

  constructor(
    readonly job: Job,
    private readonly pool: PagePool,
    readonly tokens: number[],
    public samples: Sample[],
    readonly tap?: Tap,
  ) {}

  get pending(): number {
    return this.tokens.length - this.cached;
  }

  /** The first position whose logits are still needed. */
  get firstWanted(): number {
    return this.tap?.places[this.tap.taken] ?? this.tokens.length - 1;
  }

  /** The positions whose logits are needed, among the next `count`. */
  wantedWithin(count: number): number[] {
    const end = this.cached + count;
    const wanted = this.tap?.places.slice(this.tap.taken, this.tap.taken + count).filter((place) => place < end) ?? [];
    if (this.samples.length > 0 && end === this.tokens.length) wanted.push(end - 1);
    return wanted;
  }

  /** The key of the next page, if that page could be taken from the cache. */
  get reusableKey(): string | undefined {
    const reusable = this.cached % PAGE_TOKENS === 0 && this.cached + PAGE_TOKENS <= this.firstWanted;
    return reusable ? this.keyOf(this.cached / PAGE_TOKENS) : undefined;
  }

  /** Takes as many pages as the cache has, and returns how many tokens that saved. */
  reuse(): number {
    const before = this.cached;
    for (let key = this.reusableKey; key; key = this.reusableKey) {
      const page = this.pool.recall(key);
      if (page === undefined) break;
      this.pool.hold(page);
      this.pages.push(page);
      this.cached += PAGE_TOKENS;
    }
    return this.cached - before;
  }

  /** How many pages `reserve` would take. */
  shortfall(count: number): number {
    return Math.max(0, pagesFor(this.cached + count) - this.pages.length) + Number(this.sharesOpenPage);
  }

  /** Makes room for `count` more tokens, in pages of its own. */
  reserve(count: number): void {
    const { pages, pool } = this;
    if (this.sharesOpenPage) pages.push(pool.allocate(pages.pop()));
    while (pages.length < pagesFor(this.cached + count)) pages.push(pool.allocate());
  }

  /** Notes that `count` more tokens are in its pages. */
  advance(count: number): void {
    const first = Math.floor(this.cached / PAGE_TOKENS);
    this.cached += count;
    for (let page = first; (page + 1) * PAGE_TOKENS <= this.cached; page++)
      this.pool.remember(this.keyOf(page), this.pages[page]);
  }

  fork(samples: Sample[]): Branch {
    const twin = new Branch(this.job, this.pool, [...this.tokens], samples);
    [twin.pages, twin.keys, twin.cached] = [[...this.pages], [...this.keys], this.cached];
    for (const page of twin.pages) this.pool.hold(page);
    return twin;
  }

  /** The last page goes first, so that the cache keeps openings longest. */
  release(): void {
    for (const page of this.pages.reverse()) this.pool.release(page);
    [this.pages, this.cached] = [[], 0];
  }

  private get sharesOpenPage(): boolean {
    return this.cached % PAGE_TOKENS > 0 && this.pool.isShared(this.pages[this.pages.length - 1]);
  }

  private keyOf(page: number): string {
    const { keys, job } = this;
    while (keys.length <= page) {
      const tokens = this.tokens.slice(keys.length * PAGE_TOKENS, (keys.length + 1) * PAGE_TOKENS);
      const hash = createHash("sha256").update(`${tokens}/${keys.at(-1) ?? `salt ${job.salt}`}`);
      keys.push(`${job.weights.name}/${hash.digest("base64")}`);
    }
    return keys[page];
  }
}
