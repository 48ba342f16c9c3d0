import type { Architecture } from "../contracts/recipe.js";
import type { Random } from "../util/random.js";
import { jsonFile } from "../util/text-file.js";
import { BYTE_VOCABULARY, byteTokenizerFiles } from "./byte-tokenizer.js";
import { type DecoderConfig, weightShapes } from "./config.js";
import { defineModel, type Model, type ModelDefinition } from "./definition.js";
import { sizeOf, type Weights } from "./tensor.js";

export function blankDefinition(architecture: Architecture): ModelDefinition {
  const tokenIds = {
    bos_token_id: null,
    eos_token_id: BYTE_VOCABULARY.endTokenId,
    pad_token_id: BYTE_VOCABULARY.padTokenId,
  };
  const config = {
    architectures: ["LlamaForCausalLM"],
    model_type: "llama",
    ...architecture,
    vocab_size: BYTE_VOCABULARY.size,
    hidden_act: "silu",
    rms_norm_eps: 1e-6,
    rope_theta: 10_000,
    tie_word_embeddings: true,
    torch_dtype: "float32",
    ...tokenIds,
  };
  const files = { "config.json": jsonFile(config), "generation_config.json": jsonFile(tokenIds) };
  return defineModel({ ...files, ...byteTokenizerFiles(architecture.max_position_embeddings) }, "model");
}

function randomWeights(config: DecoderConfig, random: Random): Weights {
  const weights: Weights = new Map();
  for (const [name, shape] of weightShapes(config)) {
    // What writes to the residual stream starts smaller, so the stream's size does not grow with depth.
    const depthScale = /o_proj|down_proj/.test(name) ? (2 * config.layers) ** -0.5 : 1;
    const draw = shape.length === 1 ? () => 1 : () => (random.normal() * depthScale * 0.5) / Math.sqrt(shape[1]);
    weights.set(name, { shape, data: new Float32Array(sizeOf(shape)).map(draw) });
  }
  return weights;
}

/** An untrained model with the byte-level tokenizer. */
export function blankModel(architecture: Architecture, random: Random): Model {
  const definition = blankDefinition(architecture);
  return { ...definition, weights: randomWeights(definition.config, random) };
}
