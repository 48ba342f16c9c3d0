/**
 * Lays sequences out for scoring and training. Sequences with the same prompt share one row as a
 * prefix tree, so a group's prompt, and any opening that its rollouts have in common, is computed once.
 */

import { MAX_DENSE_TOKENS } from "./attention/attention.js";
import { NO_VIEWER } from "./attention/sight.js";
import { type DecoderConfig, projectionsOf } from "./config.js";
import type { DecoderFeeds } from "./decoder.js";
import type { ScoredSequence } from "./engine.js";
import { indexVector, sizeOf, type Tensor } from "./tensor.js";

interface Row {
  tokenIds: number[];
  positions: number[];
  /** The place of the token before each one, or -1. */
  parents: number[];
  /** For each member, the places whose logits predict its scored tokens. */
  members: { sequence: number; places: number[] }[];
}

/** A target is a scored token. Its row is the entry of `logit_places` that predicts it. */
export type Targets = { target_ids: Tensor<Int32Array>; target_rows: Tensor<Int32Array> };

export interface PackedBatch {
  feeds: DecoderFeeds & Targets;
  /** Which sequences it holds. Their scored tokens follow each other in this order. */
  sequences: number[];
}

function commonPrefix(a: readonly number[], b: readonly number[]): number {
  let length = 0;
  while (length < a.length && a[length] === b[length]) length++;
  return length;
}

function compareTokens(a: readonly number[], b: readonly number[]): number {
  const shared = commonPrefix(a, b);
  return (a[shared] ?? -1) - (b[shared] ?? -1);
}

/** The length at which a row's attention costs as much as its projections. Measured: a score costs twice its arithmetic. */
function breakEvenLength(config: DecoderConfig): number {
  const weights = [...projectionsOf(config).values()].reduce((count, shape) => count + sizeOf(shape), 0);
  return weights / config.layers / (4 * config.heads * config.headSize);
}

function buildRows(sequences: readonly ScoredSequence[], config: DecoderConfig, batchTokens: number): Row[] {
  const breakEven = breakEvenLength(config);
  const rowLimit = Math.min(batchTokens, config.maxPositions);
  // In a long row, a branch is not scored against the others, so it costs no more for there being many.
  const cost = (tokens: number): number => tokens * (1 + Math.min(tokens, MAX_DENSE_TOKENS) / breakEven);
  const paysToJoin = ({ tokenIds: { length } }: Row, extra: number, alone: number): boolean =>
    extra === 0 || (length + extra <= rowLimit && cost(length + extra) - cost(length) <= cost(alone));

  // In sorted order, no earlier sequence shares more with one than its predecessor does.
  const order = [...sequences.keys()].sort((a, b) => compareTokens(sequences[a].tokenIds, sequences[b].tokenIds));
  const rows: Row[] = [];
  let previous: readonly number[] = [];
  let path: number[] = [];
  for (const sequence of order) {
    const { tokenIds, start, mask, targetIds } = sequences[sequence];
    if (start >= tokenIds.length) continue;
    const context = tokenIds.slice(0, -1);
    let row = rows.at(-1);
    let shared = commonPrefix(context, previous);
    const extra = context.length - shared;
    if (!row || shared < start - 1 || !paysToJoin(row, extra, context.length)) {
      row = { tokenIds: [], positions: [], parents: [], members: [] };
      rows.push(row);
      shared = 0;
    }
    path = path.slice(0, shared);
    for (let position = shared; position < context.length; position++) {
      row.parents.push(path.at(-1) ?? -1);
      path.push(row.tokenIds.length);
      row.tokenIds.push(context[position]);
      row.positions.push(position);
    }
    // A token that is only context needs no logits of its own, so it borrows those of the first.
    // A step head's logits cost nothing, and its slopes are not masked.
    const borrows = (token: number): boolean => mask?.[token] === 0 && !targetIds;
    const places = path.slice(start - 1).map((place, token) => (borrows(token) ? path[start - 1] : place));
    row.members.push({ sequence, places });
    previous = context;
  }
  return rows;
}

const longestFirst = (a: Row, b: Row): number => b.tokenIds.length - a.tokenIds.length;

/** A token is seen by its subtree, which follows it in one piece. */
function lastViewersOf({ parents }: Row): number[] {
  const lasts = [...parents.keys()];
  for (let place = parents.length - 1; place >= 0; place--) {
    const parent = parents[place];
    if (parent >= 0) lasts[parent] = Math.max(lasts[parent], lasts[place]);
  }
  return lasts;
}

function toBatch(rows: readonly Row[], sequences: readonly ScoredSequence[]): PackedBatch {
  const width = rows[0].tokenIds.length;
  const shape = [rows.length, width];
  const tokenIds = new Int32Array(rows.length * width);
  const positions = new Int32Array(rows.length * width);
  const lastViewers = new Float32Array(rows.length * width).fill(NO_VIEWER);
  for (const [index, row] of rows.entries()) {
    const first = index * width;
    tokenIds.set(row.tokenIds, first);
    positions.set(row.positions, first);
    lastViewers.set(lastViewersOf(row), first);
  }
  const members = rows.flatMap((row) => row.members.map(({ sequence }) => sequence));
  const places = rows.flatMap((row, index) =>
    row.members.flatMap((member) => member.places.map((place) => index * width + place)),
  );
  const rowOfPlace = new Map([...new Set(places)].map((place, row) => [place, row]));
  return {
    sequences: members,
    feeds: {
      token_ids: { shape, data: tokenIds },
      positions: { shape, data: positions },
      last_viewers: { shape, data: lastViewers },
      logit_places: indexVector([...rowOfPlace.keys()]),
      target_rows: indexVector(places.map((place) => rowOfPlace.get(place) as number)),
      target_ids: indexVector(
        members
          .map((member) => sequences[member])
          .flatMap(({ tokenIds, start, targetIds }) => targetIds ?? tokenIds.slice(start)),
      ),
    },
  };
}

/** How many of these rows, longest first, should share a run: padding must cost less than another run would. */
export function rowsWorthPadding(lengths: readonly number[], { hiddenSize }: DecoderConfig): number {
  // A run's fixed cost, in tokens: reading the weights in a large model, and starting each operator in a small one.
  const runCost = 16 + 2 ** 20 / hiddenSize ** 2;
  const cut = lengths.findIndex((length, index) => (lengths[0] - length) * (lengths.length - index) > 2 * runCost);
  return cut < 0 ? lengths.length : cut;
}

/**
 * Batches of about `batchTokens` padded tokens; a longer sequence gets a batch to itself.
 * A sequence with no token to score is in none of them.
 */
export function* packSequences(
  sequences: readonly ScoredSequence[],
  config: DecoderConfig,
  batchTokens: number,
): Generator<PackedBatch> {
  const rows = buildRows(sequences, config, batchTokens);
  rows.sort(longestFirst);
  for (let first = 0; first < rows.length; ) {
    const width = rows[first].tokenIds.length;
    const fitting = rows.slice(first, first + Math.max(1, Math.floor(batchTokens / width)));
    const count = rowsWorthPadding(
      fitting.map(({ tokenIds }) => tokenIds.length),
      config,
    );
    yield toBatch(rows.slice(first, first + count), sequences);
    first += count;
  }
}

/** As `packSequences`, but sequences `2i` and `2i + 1` always share a batch. */
export function* packPairs(
  sequences: readonly ScoredSequence[],
  config: DecoderConfig,
  batchTokens: number,
): Generator<PackedBatch> {
  const pairs = Array.from({ length: sequences.length / 2 }, (_, pair) => {
    const rows = buildRows(sequences.slice(2 * pair, 2 * pair + 2), config, batchTokens);
    for (const member of rows.flatMap(({ members }) => members)) member.sequence += 2 * pair;
    return rows.sort(longestFirst);
  });
  let batch: Row[] = [];
  for (const rows of pairs.filter(({ length }) => length > 0).sort(([a], [b]) => longestFirst(a, b))) {
    if (batch.length > 0 && (batch.length + rows.length) * batch[0].tokenIds.length > batchTokens) {
      yield toBatch(batch, sequences);
      batch = [];
    }
    batch.push(...rows);
  }
  if (batch.length > 0) yield toBatch(batch, sequences);
}

/** A sequence's logprobs, with 0 for each token that is only context. */
export function withoutContext(logprobs: ArrayLike<number>, { mask }: ScoredSequence): number[] {
  return Array.from(logprobs, (logprob, token) => (mask?.[token] === 0 ? 0 : logprob));
}

/** Hands each sequence of a batch its share of a per-token result. */
export function unpack(
  batch: PackedBatch,
  sequences: readonly ScoredSequence[],
  values: Float32Array | Float64Array,
  into: number[][],
): void {
  let offset = 0;
  for (const member of batch.sequences) {
    const count = sequences[member].tokenIds.length - sequences[member].start;
    into[member] = withoutContext(values.subarray(offset, offset + count), sequences[member]);
    offset += count;
  }
}
