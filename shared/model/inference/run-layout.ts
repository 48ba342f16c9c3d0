/** The feeds that say what each row of a run holds, and which of the cache's pages it reads. */
import { NO_VIEWER } from "../attention/sight.js";
import type { DecoderConfig } from "../config.js";
import type { DecoderFeeds, Reach } from "../decoder.js";
import type { Feeds } from "../graph/program.js";
import type { Entry } from "./batches.js";
import { BLANK_PAGE, PAGE_TOKENS, pagesFor } from "./page-pool.js";

/** The tokens of a row that are read from pages. */
export interface PagedSpan {
  pages: readonly number[];
  from: number;
  to: number;
}

function pageFeeds(reach: Reach, spans: readonly PagedSpan[], tokens: number, heads: number): Feeds {
  const firstPage = ({ from }: PagedSpan): number => Math.floor(from / PAGE_TOKENS);
  // The graph always reads at least one page.
  const width = Math.max(1, ...spans.map((span) => pagesFor(span.to) - firstPage(span)));
  const keys = width * PAGE_TOKENS;
  const table = new Int32Array(spans.length * heads * width).fill(BLANK_PAGE);
  const lastViewers = new Float32Array(spans.length * keys).fill(NO_VIEWER);
  const positions = new Float32Array(spans.length * keys);
  for (const [row, span] of spans.entries()) {
    const firstPosition = firstPage(span) * PAGE_TOKENS;
    for (const [place, page] of span.pages.slice(firstPage(span), pagesFor(span.to)).entries())
      for (let head = 0; head < heads; head++) table[(row * heads + head) * width + place] = page * heads + head;
    for (let key = 0; key < span.to - firstPosition; key++) {
      lastViewers[row * keys + key] = tokens - 1;
      positions[row * keys + key] = firstPosition + key;
    }
  }
  return {
    [`page_table.${reach}`]: { shape: [spans.length, heads, width], data: table },
    [`cached_last_viewers.${reach}`]: { shape: [spans.length, keys], data: lastViewers },
    [`cached_positions.${reach}`]: { shape: [spans.length, keys], data: positions },
  };
}

/** `tokens` is the width of the run. A layer with a sliding window reads only the pages in that window. */
export function cacheFeeds(config: DecoderConfig, spans: readonly PagedSpan[], tokens: number): Feeds {
  const { slidingWindow, keyValueHeads } = config;
  const full = pageFeeds("full", spans, tokens, keyValueHeads);
  if (slidingWindow === undefined) return full;
  const windows = spans.map((span) => ({ ...span, from: Math.max(0, span.to - slidingWindow + 1) }));
  return { ...full, ...pageFeeds("sliding", windows, tokens, keyValueHeads) };
}

export function tokenFeeds(entries: readonly Entry[]): Omit<DecoderFeeds, "logit_places"> {
  const width = Math.max(...entries.map(({ count }) => count));
  const shape = [entries.length, width];
  const tokenIds = new Int32Array(entries.length * width);
  const positions = new Int32Array(entries.length * width);
  const lastViewers = new Float32Array(entries.length * width).fill(NO_VIEWER);
  for (const [row, { branch, count }] of entries.entries()) {
    for (let offset = 0; offset < count; offset++) {
      const place = row * width + offset;
      tokenIds[place] = branch.tokens[branch.cached + offset];
      positions[place] = branch.cached + offset;
      lastViewers[place] = count - 1;
    }
  }
  return {
    token_ids: { shape, data: tokenIds },
    positions: { shape, data: positions },
    last_viewers: { shape, data: lastViewers },
  };
}
