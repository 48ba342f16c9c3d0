/** The one definition of the network. Sampling, scoring and training graphs are all built from it. */
import type { DecoderConfig } from "./config.js";
import { add, matmul, mul } from "./graph/arithmetic.js";
import { type RotaryTables, rmsNorm, rotary, silu, softmax } from "./graph/layers.js";
import { asRows, concat, gatherRows, reshape, splitLike, transpose } from "./graph/layout.js";
import { apply, constant, input, integers, type Value } from "./graph/value.js";
import type { Parameters } from "./parameters.js";
import type { Tensor } from "./tensor.js";

/** Added to an attention score to hide its key. Finite, so that a row of padding gives no NaN. */
export const HIDDEN = -1e30;

/** What a decoder graph is fed, apart from weights and the cache. */
export type DecoderFeeds = {
  /** [batch, tokens] */
  token_ids: Tensor<Int32Array>;
  /** [batch, tokens] */
  positions: Tensor<Int32Array>;
  /** [batch, tokens, cached keys + tokens]: 0 where a token sees a key, otherwise `HIDDEN`. */
  mask: Tensor;
  /** Which of the batch · tokens places need logits. A large vocabulary makes the rest too costly. */
  logit_places: Tensor<Int32Array>;
};

/** Each is [batch, key-value heads, keys, head size]. */
export interface KeyValues {
  keys: Value;
  values: Value;
}

export interface Decoder {
  /** [places, vocabulary] */
  logits: Value;
  /** The keys and values of the new tokens, for each layer. */
  fresh: KeyValues[];
}

function rotaryTables({ headSize, maxPositions, ropeTheta }: DecoderConfig): RotaryTables {
  const half = headSize / 2;
  // Rounded as transformers rounds them: at late positions the difference shows in the logits.
  const rates = Float32Array.from({ length: half }, (_, pair) => 1 / Math.fround(ropeTheta ** (pair / half)));
  const angles = new Float32Array(maxPositions * half).map(
    (_, index) => Math.floor(index / half) * rates[index % half],
  );
  const table = (wave: (angle: number) => number): Value =>
    constant({ shape: [maxPositions, half], data: angles.map(wave) });
  return { cos: table(Math.cos), sin: table(Math.sin), negatedSin: table((angle) => -Math.sin(angle)) };
}

/** The cache is only read here. The caller appends to it, so a step never copies it. */
function attend(queries: Value, fresh: KeyValues, cached: KeyValues | undefined, mask: Value, scale: number): Value {
  const scoresFor = ({ keys }: KeyValues): Value => matmul(queries, keys, { transposeB: true, scale });
  if (!cached) return matmul(softmax(add(scoresFor(fresh), mask)), fresh.values);
  const scores = [scoresFor(cached), scoresFor(fresh)];
  const [onCached, onFresh] = splitLike(softmax(add(concat(scores, 3), mask)), scores, 3);
  return add(matmul(onCached, cached.values), matmul(onFresh, fresh.values));
}

export function buildDecoder(config: DecoderConfig, parameters: Parameters, cache?: readonly KeyValues[]): Decoder {
  const { heads, keyValueHeads, headSize } = config;
  const tokenIds = input("token_ids", ["batch", "tokens"], "int32");
  const positions = apply("Cast", [input("positions", tokenIds.shape, "int32")], tokenIds.shape, {
    type: "int64",
    attributes: { to: { int: 7 } },
  });
  const tables = rotaryTables(config);

  // The query heads that share a key head are stacked as extra rows, so keys are never repeated.
  const keyCount = cache ? "cached+tokens" : "tokens";
  const maskCopies = Array<Value>(heads / keyValueHeads).fill(input("mask", ["batch", "tokens", keyCount]));
  const mask = apply("Unsqueeze", [concat(maskCopies, 1), integers([1])], ["batch", 1, "queries", keyCount]);

  const norm = (module: string, x: Value): Value => rmsNorm(x, parameters.weight(module), config.normEpsilon);
  const byHead = (x: Value, count: number): Value =>
    transpose(reshape(x, ["batch", "tokens", count, headSize]), [0, 2, 1, 3]);
  const fresh: KeyValues[] = [];

  function attention(layer: number, x: Value): Value {
    const project = (name: string, from: Value): Value =>
      parameters.linear(`model.layers.${layer}.self_attn.${name}_proj`, from);
    const queries = byHead(rotary(project("q", x), positions, tables), heads);
    fresh[layer] = {
      keys: byHead(rotary(project("k", x), positions, tables), keyValueHeads),
      values: byHead(project("v", x), keyValueHeads),
    };
    const stacked = reshape(queries, ["batch", keyValueHeads, "queries", headSize]);
    const mixed = reshape(attend(stacked, fresh[layer], cache?.[layer], mask, headSize ** -0.5), queries.shape);
    return project("o", reshape(transpose(mixed, [0, 2, 1, 3]), ["batch", "tokens", heads * headSize]));
  }

  function feedForward(layer: number, x: Value): Value {
    const project = (name: string, from: Value): Value =>
      parameters.linear(`model.layers.${layer}.mlp.${name}_proj`, from);
    return project("down", mul(silu(project("gate", x)), project("up", x)));
  }

  let hidden = gatherRows(parameters.weight("model.embed_tokens"), tokenIds);
  for (let layer = 0; layer < config.layers; layer++) {
    hidden = add(hidden, attention(layer, norm(`model.layers.${layer}.input_layernorm`, hidden)));
    // Nothing attends to the last layer's output, so only the places that need logits go on.
    if (layer === config.layers - 1) hidden = gatherRows(asRows(hidden), input("logit_places", ["places"], "int32"));
    hidden = add(hidden, feedForward(layer, norm(`model.layers.${layer}.post_attention_layernorm`, hidden)));
  }
  const head = config.tiedEmbeddings ? "model.embed_tokens" : "lm_head";
  return { logits: parameters.linear(head, norm("model.norm", hidden)), fresh };
}
