import { z } from "zod";
import { RewardloopError } from "../errors.js";
import { validate } from "../validation.js";

const size = z.int().positive();
export const tokenIdsSchema = z.union([z.int(), z.array(z.int())]).nullish();

const ropeSchema = z
  .object({
    rope_type: z.string().optional(),
    type: z.string().optional(),
    rope_theta: z.number().positive().optional(),
  })
  .nullish();

const llamaSchema = z.object({
  vocab_size: size,
  hidden_size: size,
  intermediate_size: size,
  num_hidden_layers: size,
  num_attention_heads: size,
  num_key_value_heads: size.nullish(),
  head_dim: size.nullish(),
  max_position_embeddings: size.default(2048),
  rms_norm_eps: z.number().positive().default(1e-6),
  rope_theta: z.number().positive().default(10_000),
  rope_scaling: ropeSchema,
  rope_parameters: ropeSchema,
  tie_word_embeddings: z.boolean().default(false),
  hidden_act: z.literal("silu").optional(),
  attention_bias: z.literal(false).optional(),
  mlp_bias: z.literal(false).optional(),
  eos_token_id: tokenIdsSchema,
});

export interface DecoderConfig {
  vocabSize: number;
  hiddenSize: number;
  intermediateSize: number;
  layers: number;
  heads: number;
  keyValueHeads: number;
  headSize: number;
  maxPositions: number;
  normEpsilon: number;
  ropeTheta: number;
  tiedEmbeddings: boolean;
  endTokenIds: number[];
}

/** Reads a `config.json`. What the decoder would compute wrongly is refused by name. */
export function readDecoderConfig(json: unknown, source: string): DecoderConfig {
  const blame = { code: "invalid_model", source };
  const refuse = (problem: string): never => {
    throw new RewardloopError("unsupported_model", `${source}: ${problem}`);
  };
  const { model_type } = validate(z.object({ model_type: z.string() }), json, blame);
  if (model_type !== "llama") refuse(`model_type "${model_type}" is not supported; use a "llama" model`);
  const raw = validate(llamaSchema, json, blame);
  const rope = raw.rope_scaling ?? raw.rope_parameters;
  const ropeType = rope?.rope_type ?? rope?.type ?? "default";
  if (ropeType !== "default") refuse(`rotary scaling "${ropeType}" is not supported`);
  const keyValueHeads = raw.num_key_value_heads ?? raw.num_attention_heads;
  const headSize = raw.head_dim ?? raw.hidden_size / raw.num_attention_heads;
  if (raw.num_attention_heads % keyValueHeads !== 0) refuse("num_key_value_heads must divide num_attention_heads");
  if (headSize % 2 !== 0) refuse("the head size (hidden_size / num_attention_heads) must be an even number");
  return {
    vocabSize: raw.vocab_size,
    hiddenSize: raw.hidden_size,
    intermediateSize: raw.intermediate_size,
    layers: raw.num_hidden_layers,
    heads: raw.num_attention_heads,
    keyValueHeads,
    headSize,
    maxPositions: raw.max_position_embeddings,
    normEpsilon: raw.rms_norm_eps,
    ropeTheta: rope?.rope_theta ?? raw.rope_theta,
    tiedEmbeddings: raw.tie_word_embeddings,
    endTokenIds: [raw.eos_token_id ?? []].flat(),
  };
}

/** Every weight of the decoder, by its Hugging Face name. */
export function weightShapes(config: DecoderConfig): Map<string, number[]> {
  const { vocabSize, hiddenSize, intermediateSize } = config;
  const querySize = config.heads * config.headSize;
  const keySize = config.keyValueHeads * config.headSize;
  const layerShapes = {
    input_layernorm: [hiddenSize],
    "self_attn.q_proj": [querySize, hiddenSize],
    "self_attn.k_proj": [keySize, hiddenSize],
    "self_attn.v_proj": [keySize, hiddenSize],
    "self_attn.o_proj": [hiddenSize, querySize],
    post_attention_layernorm: [hiddenSize],
    "mlp.gate_proj": [intermediateSize, hiddenSize],
    "mlp.up_proj": [intermediateSize, hiddenSize],
    "mlp.down_proj": [hiddenSize, intermediateSize],
  };
  const shapes = new Map([["model.embed_tokens.weight", [vocabSize, hiddenSize]]]);
  for (let layer = 0; layer < config.layers; layer++) {
    for (const [module, shape] of Object.entries(layerShapes))
      shapes.set(`model.layers.${layer}.${module}.weight`, shape);
  }
  shapes.set("model.norm.weight", [hiddenSize]);
  if (!config.tiedEmbeddings) shapes.set("lm_head.weight", [vocabSize, hiddenSize]);
  return shapes;
}
