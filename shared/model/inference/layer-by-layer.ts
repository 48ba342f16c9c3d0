/** Runs a model on one short text with a single layer in memory at a time, so that a model of any size can be run. */
import type { DecoderConfig } from "../config.js";
import { buildDecoder, headModule } from "../decoder.js";
import { matmul } from "../graph/arithmetic.js";
import { type Feeds, Program, type Runtime } from "../graph/program.js";
import { input } from "../graph/value.js";
import { Parameters } from "../parameters.js";
import { piecesOf, readWeights, type TensorSource, type WeightSources } from "../storage/stored-tensor.js";
import type { Tensor } from "../tensor.js";

export interface TextReading {
  /** Of each token but the first. */
  logprobs: number[];
  /** The last layer's state at every token, row after row. */
  hidden: Float32Array;
}

function embed(
  { hiddenSize, embeddingScale }: DecoderConfig,
  table: TensorSource,
  tokenIds: readonly number[],
): Tensor {
  const data = new Float32Array(tokenIds.length * hiddenSize);
  let firstId = 0;
  for (const piece of piecesOf(table)) {
    for (const [place, id] of tokenIds.entries()) {
      const start = (id - firstId) * hiddenSize;
      if (start >= 0 && start < piece.length) data.set(piece.subarray(start, start + hiddenSize), place * hiddenSize);
    }
    firstId += piece.length / hiddenSize;
  }
  return { shape: [1, tokenIds.length, hiddenSize], data: data.map((value) => value * embeddingScale) };
}

function placesOf(count: number): Feeds {
  const shape = [1, count];
  const indices = Int32Array.from({ length: count }, (_, place) => place);
  return {
    positions: { shape, data: indices },
    last_viewers: { shape, data: new Float32Array(count).fill(count - 1) },
    logit_places: { shape: [count], data: indices },
  };
}

const logAdd = (a: number, b: number): number => Math.max(a, b) + Math.log1p(Math.exp(-Math.abs(a - b)));

/** The vocabulary is gone through in pieces too. */
async function logprobsOf(
  hidden: Tensor,
  head: TensorSource,
  tokenIds: readonly number[],
  runtime: Runtime,
): Promise<number[]> {
  const width = hidden.shape[1];
  const product = matmul(input("hidden", ["places", width]), input("rows", ["ids", width]), { transposeB: true });
  const program = await Program.compile({ logits: product }, runtime);
  const targets = tokenIds.slice(1).map((id) => ({ id, logit: 0, total: -Infinity }));
  let firstId = 0;
  for (const piece of piecesOf(head)) {
    const count = piece.length / width;
    const { logits } = await program.run({ hidden, rows: { shape: [count, width], data: piece } });
    for (const [place, target] of targets.entries()) {
      const row = logits.data.subarray(place * count, (place + 1) * count);
      target.total = row.reduce(logAdd, target.total);
      target.logit = row[target.id - firstId] ?? target.logit;
    }
    firstId += count;
  }
  await program.release();
  return targets.map(({ logit, total }) => logit - total);
}

export async function readLayerByLayer(
  whole: DecoderConfig,
  weights: WeightSources,
  tokenIds: readonly number[],
  runtime: Runtime,
): Promise<TextReading> {
  // The rotary tables need only be as long as the text.
  const config = { ...whole, maxPositions: tokenIds.length };
  const places = placesOf(tokenIds.length);
  let hidden = embed(config, weights.get("model.embed_tokens.weight") as TensorSource, tokenIds);
  for (let layer = 0; layer < config.layers; layer++) {
    const own = [...weights].filter(
      ([name]) => name.startsWith(`model.layers.${layer}.`) || name === "model.norm.weight",
    );
    const graph = buildDecoder(config, new Parameters(config), undefined, layer);
    const program = await Program.compile({ output: graph.hidden }, runtime);
    hidden = (await program.run({ ...places, hidden, ...Object.fromEntries(readWeights(new Map(own))) })).output;
    await program.release();
  }
  const head = weights.get(`${headModule(config)}.weight`) as TensorSource;
  return { hidden: hidden.data, logprobs: await logprobsOf(hidden, head, tokenIds, runtime) };
}
