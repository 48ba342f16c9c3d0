/**
 * Lays sequences out for scoring and training. Sequences with the same prompt share one row as a
 * prefix tree, so a group's prompt, and any opening that its rollouts have in common, is computed once.
 */
import { type DecoderFeeds, HIDDEN } from "./decoder.js";
import type { ScoredSequence } from "./engine.js";
import { indexVector, type Tensor } from "./tensor.js";

/** Attention over a row costs its length squared, which beyond this outweighs the sharing. */
const MAX_SHARED_ROW_TOKENS = 256;

interface Row {
  tokenIds: number[];
  positions: number[];
  /** The place of the token before each one, or -1. */
  parents: number[];
  /** For each member, the places whose logits predict its scored tokens. */
  members: { sequence: number; places: number[] }[];
}

export interface PackedBatch {
  feeds: DecoderFeeds & { target_ids: Tensor<Int32Array> };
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

function buildRows(sequences: readonly ScoredSequence[], rowLimit: number): Row[] {
  // In sorted order, no earlier sequence shares more with one than its predecessor does.
  const order = [...sequences.keys()].sort((a, b) => compareTokens(sequences[a].tokenIds, sequences[b].tokenIds));
  const rows: Row[] = [];
  let previous: readonly number[] = [];
  let path: number[] = [];
  for (const sequence of order) {
    const { tokenIds, start } = sequences[sequence];
    if (start >= tokenIds.length) continue;
    const context = tokenIds.slice(0, -1);
    let row = rows.at(-1);
    let shared = commonPrefix(context, previous);
    const extra = context.length - shared;
    if (!row || shared < start || (extra > 0 && row.tokenIds.length + extra > rowLimit)) {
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
    row.members.push({ sequence, places: path.slice(start - 1) });
    previous = context;
  }
  return rows;
}

function toBatch(rows: readonly Row[], sequences: readonly ScoredSequence[]): PackedBatch {
  const width = rows[0].tokenIds.length;
  const shape = [rows.length, width];
  const tokenIds = new Int32Array(rows.length * width);
  const positions = new Int32Array(rows.length * width);
  const mask = new Float32Array(rows.length * width * width).fill(HIDDEN);
  for (const [index, row] of rows.entries()) {
    const first = index * width;
    tokenIds.set(row.tokenIds, first);
    positions.set(row.positions, first);
    for (const [place, parent] of row.parents.entries()) {
      // A token sees what its parent sees, and itself.
      const line = (first + place) * width;
      if (parent >= 0) mask.copyWithin(line, (first + parent) * width, (first + parent) * width + parent + 1);
      mask[line + place] = 0;
    }
  }
  const members = rows.flatMap((row) => row.members.map(({ sequence }) => sequence));
  const places = rows.flatMap((row, index) =>
    row.members.flatMap((member) => member.places.map((place) => index * width + place)),
  );
  return {
    sequences: members,
    feeds: {
      token_ids: { shape, data: tokenIds },
      positions: { shape, data: positions },
      mask: { shape: [...shape, width], data: mask },
      logit_places: indexVector(places),
      target_ids: indexVector(members.flatMap((member) => sequences[member].tokenIds.slice(sequences[member].start))),
    },
  };
}

/**
 * Batches of about `batchTokens` padded tokens; a longer sequence gets a batch to itself.
 * A sequence with no token to score is in none of them.
 */
export function* packSequences(
  sequences: readonly ScoredSequence[],
  batchTokens: number,
  maxPositions: number,
): Generator<PackedBatch> {
  const rows = buildRows(sequences, Math.min(MAX_SHARED_ROW_TOKENS, maxPositions));
  rows.sort((a, b) => b.tokenIds.length - a.tokenIds.length);
  for (let first = 0; first < rows.length; ) {
    const count = Math.max(1, Math.floor(batchTokens / rows[first].tokenIds.length));
    yield toBatch(rows.slice(first, first + count), sequences);
    first += count;
  }
}

/** Hands each sequence of a batch its share of a per-token result. */
export function unpack(
  batch: PackedBatch,
  sequences: readonly ScoredSequence[],
  values: Float32Array,
  into: number[][],
): void {
  let offset = 0;
  for (const member of batch.sequences) {
    const count = sequences[member].tokenIds.length - sequences[member].start;
    into[member] = Array.from(values.subarray(offset, offset + count));
    offset += count;
  }
}
