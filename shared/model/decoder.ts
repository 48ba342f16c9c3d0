/** The one definition of the network. Sampling, scoring and training graphs are all built from it. */
import type { Rope } from "./architectures/rope.js";
import { Attention, type KeyPlaces, type LayerCache } from "./attention/attention.js";
import type { KeyValues } from "./attention/dense.js";
import type { DecoderConfig } from "./config.js";
import { add, mul } from "./graph/arithmetic.js";
import { asType } from "./graph/indexing.js";
import { geglu, type RotaryTables, rmsNorm, rotary, swiglu } from "./graph/layers.js";
import { asRows, gatherRows, reshape, transpose } from "./graph/layout.js";
import { input, scalar, type Value } from "./graph/value.js";
import type { Parameters } from "./parameters.js";
import { rotaryTables } from "./rotary-tables.js";
import type { Tensor } from "./tensor.js";

/** What a decoder graph is fed, apart from weights and the cache. */
export type DecoderFeeds = {
  /** [batch, tokens] */
  token_ids: Tensor<Int32Array>;
  /** [batch, tokens] */
  positions: Tensor<Int32Array>;
  /** [batch, tokens]: a token is seen from its own place in the row up to this one. */
  last_viewers: Tensor;
  /** Which of the batch · tokens places need logits. A large vocabulary makes the rest too costly. */
  logit_places: Tensor<Int32Array>;
};

/** How far back a layer sees. */
export type Reach = "full" | "sliding";

export const reachOf = (config: DecoderConfig, layer: number): Reach =>
  config.attention[layer].slides ? "sliding" : "full";

export interface Cache {
  places: Record<Reach, KeyPlaces>;
  layers: readonly LayerCache[];
  /** Whether the runtime has a fused kernel for this model on this device. */
  mayFuse: boolean;
}

export interface Decoder {
  /** [places, hidden size], after the last norm. */
  hidden: Value;
  /** The keys and values of the new tokens, for each layer. */
  fresh: KeyValues[];
}

const GATES = { silu: swiglu, gelu: geglu };

export const headModule = (config: DecoderConfig): string => (config.tiedEmbeddings ? "model.embed_tokens" : "lm_head");

export function buildLogits(config: DecoderConfig, parameters: Parameters, hidden: Value): Value {
  return parameters.linear(headModule(config), hidden);
}

/** With `onlyLayer`, the graph is that one layer. It is fed `hidden`, and only the last one ends with the last norm. */
export function buildDecoder(
  config: DecoderConfig,
  parameters: Parameters,
  cache?: Cache,
  onlyLayer?: number,
): Decoder {
  const { heads, keyValueHeads, headSize } = config;
  const sharing = heads / keyValueHeads;
  const tokenIds = input("token_ids", ["batch", "tokens"], "int32");
  const positions = asType(input("positions", tokenIds.shape, "int32"), "int64");
  const places = { lastViewers: input("last_viewers", tokenIds.shape), positions: asType(positions, "float32") };
  const common = { sharing, scale: config.attentionScale };
  const attentions = {
    full: new Attention(places, cache?.places.full, { ...common, mayFuse: cache?.mayFuse }),
    sliding: new Attention(places, cache?.places.sliding, { ...common, window: config.slidingWindow }),
  };
  const tablesByRope = new Map<string, RotaryTables>();
  const fresh: KeyValues[] = [];

  function norm(module: string, x: Value): Value {
    const weight = parameters.weight(module);
    return rmsNorm(x, config.normOffset === 0 ? weight : add(weight, scalar(config.normOffset)), config.normEpsilon);
  }

  function rotated(x: Value, rope: Rope): Value {
    const key = JSON.stringify(rope);
    const tables = tablesByRope.get(key) ?? rotaryTables(config, rope);
    tablesByRope.set(key, tables);
    return rotary(x, positions, tables);
  }

  function attention(layer: number, x: Value): Value {
    const prefix = `model.layers.${layer}.self_attn`;
    const { rope } = config.attention[layer];
    const byKeyHead = (flat: Value, size: number): Value =>
      transpose(reshape(flat, ["batch", "tokens", keyValueHeads, size]), [0, 2, 1, 3]);
    const positioned = (name: string, count: number): Value => {
      const plain = parameters.linear(`${prefix}.${name}_proj`, x);
      const normed = config.headNorms
        ? reshape(norm(`${prefix}.${name}_norm`, reshape(plain, ["batch", "tokens", count, headSize])), plain.shape)
        : plain;
      return rope ? rotated(normed, rope) : normed;
    };
    const queries = byKeyHead(positioned("q", heads), sharing * headSize);
    fresh[layer] = {
      keys: byKeyHead(positioned("k", keyValueHeads), headSize),
      values: byKeyHead(parameters.linear(`${prefix}.v_proj`, x), headSize),
    };
    const stacked = reshape(queries, ["batch", keyValueHeads, "queries", headSize]);
    const own = attentions[reachOf(config, layer)];
    const mixed = cache ? own.withCache(stacked, cache.layers[layer], fresh[layer]) : own.among(stacked, fresh[layer]);
    const byToken = transpose(reshape(mixed, queries.shape), [0, 2, 1, 3]);
    return parameters.linear(`${prefix}.o_proj`, reshape(byToken, ["batch", "tokens", heads * headSize]));
  }

  function feedForward(layer: number, x: Value): Value {
    const project = (name: string, from: Value): Value =>
      parameters.linear(`model.layers.${layer}.mlp.${name}_proj`, from);
    return project("down", GATES[config.activation](project("gate", x), project("up", x)));
  }

  function block(layer: number, x: Value): Value {
    const normed = (name: string, from: Value): Value => norm(`model.layers.${layer}.${name}_layernorm`, from);
    const output = (name: string, from: Value): Value => (config.outputNorms ? normed(name, from) : from);
    const isLast = layer === config.layers - 1;
    let hidden = add(x, output("post_attention", attention(layer, normed("input", x))));
    // Nothing attends to the last layer's output, so only the places that need logits go on.
    if (isLast) hidden = gatherRows(asRows(hidden), input("logit_places", ["places"], "int32"));
    const inner = normed(config.outputNorms ? "pre_feedforward" : "post_attention", hidden);
    hidden = add(hidden, output("post_feedforward", feedForward(layer, inner)));
    return isLast ? norm("model.norm", hidden) : hidden;
  }

  if (onlyLayer !== undefined)
    return { hidden: block(onlyLayer, input("hidden", [...tokenIds.shape, config.hiddenSize])), fresh };
  let hidden = gatherRows(parameters.weight("model.embed_tokens"), tokenIds);
  if (config.embeddingScale !== 1) hidden = mul(hidden, scalar(config.embeddingScale));
  for (let layer = 0; layer < config.layers; layer++) hidden = block(layer, hidden);
  return { hidden, fresh };
}
