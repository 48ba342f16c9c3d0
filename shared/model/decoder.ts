/** The one definition of the network. Sampling, scoring and training graphs are all built from it. */
import type { DecoderConfig } from "./config.js";
import { add } from "./graph/arithmetic.js";
import { attend, attendWithCache, type KeyValues } from "./graph/attention.js";
import { rmsNorm, rotary, swiglu } from "./graph/layers.js";
import { asInt64, asRows, concat, gatherRows, reshape, transpose } from "./graph/layout.js";
import { apply, input, integers, type Value } from "./graph/value.js";
import type { Parameters } from "./parameters.js";
import { rotaryTables } from "./rotary-tables.js";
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

export interface Decoder {
  /** [places, hidden size], after the last norm. */
  hidden: Value;
  /** The keys and values of the new tokens, for each layer. */
  fresh: KeyValues[];
}

export function buildLogits(config: DecoderConfig, parameters: Parameters, hidden: Value): Value {
  return parameters.linear(config.tiedEmbeddings ? "model.embed_tokens" : "lm_head", hidden);
}

export function buildDecoder(config: DecoderConfig, parameters: Parameters, cache?: readonly KeyValues[]): Decoder {
  const { heads, keyValueHeads, headSize } = config;
  const sharing = heads / keyValueHeads;
  const tokenIds = input("token_ids", ["batch", "tokens"], "int32");
  const positions = asInt64(input("positions", tokenIds.shape, "int32"));
  const tables = rotaryTables(config);

  // The query heads that share a key head are stacked as extra rows, so keys are never repeated.
  const keyCount = cache ? "cached+tokens" : "tokens";
  const maskByToken = apply(
    "Unsqueeze",
    [input("mask", ["batch", "tokens", keyCount]), integers([2])],
    ["batch", "tokens", 1, keyCount],
  );
  const maskByQuery = concat(Array<Value>(sharing).fill(maskByToken), 2);
  const mask = apply("Reshape", [maskByQuery, integers([0, 1, -1, 0])], ["batch", 1, "queries", keyCount]);

  const norm = (module: string, x: Value): Value => rmsNorm(x, parameters.weight(module), config.normEpsilon);
  const byKeyHead = (x: Value, size: number): Value =>
    transpose(reshape(x, ["batch", "tokens", keyValueHeads, size]), [0, 2, 1, 3]);
  const fresh: KeyValues[] = [];

  function attention(layer: number, x: Value): Value {
    const prefix = `model.layers.${layer}.self_attn`;
    const rotated = (name: string, count: number): Value => {
      const plain = parameters.linear(`${prefix}.${name}_proj`, x);
      if (!config.headNorms) return rotary(plain, positions, tables);
      const normed = norm(`${prefix}.${name}_norm`, reshape(plain, ["batch", "tokens", count, headSize]));
      return rotary(reshape(normed, plain.shape), positions, tables);
    };
    const queries = byKeyHead(rotated("q", heads), sharing * headSize);
    fresh[layer] = {
      keys: byKeyHead(rotated("k", keyValueHeads), headSize),
      values: byKeyHead(parameters.linear(`${prefix}.v_proj`, x), headSize),
    };
    const stacked = reshape(queries, ["batch", keyValueHeads, "queries", headSize]);
    const mixed = cache
      ? attendWithCache(stacked, cache[layer], fresh[layer], mask)
      : attend(stacked, fresh[layer], mask);
    return reshape(transpose(reshape(mixed, queries.shape), [0, 2, 1, 3]), ["batch", "tokens", heads * headSize]);
  }

  function feedForward(layer: number, x: Value): Value {
    const project = (name: string, from: Value): Value =>
      parameters.linear(`model.layers.${layer}.mlp.${name}_proj`, from);
    return project("down", swiglu(project("gate", x), project("up", x)));
  }

  let hidden = gatherRows(parameters.weight("model.embed_tokens"), tokenIds);
  for (let layer = 0; layer < config.layers; layer++) {
    const prefix = `model.layers.${layer}`;
    const mixed = attention(layer, norm(`${prefix}.input_layernorm`, hidden));
    hidden = add(hidden, parameters.linear(`${prefix}.self_attn.o_proj`, mixed));
    // Nothing attends to the last layer's output, so only the places that need logits go on.
    if (layer === config.layers - 1) hidden = gatherRows(asRows(hidden), input("logit_places", ["places"], "int32"));
    hidden = add(hidden, feedForward(layer, norm(`${prefix}.post_attention_layernorm`, hidden)));
  }
  return { hidden: norm("model.norm", hidden), fresh };
}
