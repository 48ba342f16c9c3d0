import { z } from "zod";
import { RewardloopError } from "../util/errors.js";
import { validate } from "../util/validation.js";
import type { ConfigReader, LayerAttention, Traits } from "./architectures/architecture.js";
import { size } from "./architectures/fields.js";
import { ARCHITECTURES } from "./architectures/registry.js";
import { readRope } from "./architectures/rope.js";

export const tokenIdsSchema = z.union([z.int(), z.array(z.int())]).nullish();

/** Our own key in a `config.json`, for a decoder of which only the last states are wanted. */
export const HEADLESS = "rewardloop_headless";

const familySchema = z.object({ model_type: z.string(), architectures: z.array(z.string()).nullish() });

const decoderSchema = z.object({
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
  rope_scaling: z.unknown().optional(),
  rope_parameters: z.unknown().optional(),
  tie_word_embeddings: z.boolean().default(false),
  quantization_config: z.null("quantized weights are not supported; use the original model").optional(),
  eos_token_id: tokenIdsSchema,
  [HEADLESS]: z.boolean().default(false),
});

const PLAIN = {
  biased: [],
  headNorms: false,
  outputNorms: false,
  normOffset: 0,
  embeddingScale: 1,
  activation: "silu",
} as const;

export interface DecoderConfig extends Traits {
  vocabSize: number;
  hiddenSize: number;
  intermediateSize: number;
  layers: number;
  heads: number;
  keyValueHeads: number;
  headSize: number;
  maxPositions: number;
  normEpsilon: number;
  tiedEmbeddings: boolean;
  endTokenIds: number[];
  /** It has no head for its vocabulary, as a reward model has not. */
  isHeadless?: true;
  /** Its checkpoint holds each projection as [inputs, outputs], and may leave "transformer." off its name. */
  isGpt2?: true;
  /** Why the ONNX engine cannot run it, if it cannot. Only its vocabulary, width, positions and end tokens are then true. */
  refusal?: { code: string; message: string };
}

/** Reads a `config.json`. What the decoder would compute wrongly is refused by name. */
function readNativeConfig(json: unknown, source: string): DecoderConfig {
  const blame = { code: "invalid_model", source };
  const refuse = (problem: string): never => {
    throw new RewardloopError("unsupported_model", `${source}: ${problem}`);
  };
  const { model_type, architectures } = validate(familySchema, json, blame);
  const [className] = architectures ?? [];
  const architecture = ARCHITECTURES.find(({ modelType }) => modelType === model_type);
  if (!architecture || (className && !className.endsWith("ForCausalLM"))) {
    const named = `${className ?? "the architecture"} of model_type "${model_type}"`;
    const supported = ARCHITECTURES.map(({ modelType }) => modelType).join(", ");
    return refuse(`${named} is not supported; use a causal language model of type ${supported}`);
  }
  const raw = validate(decoderSchema, { ...architecture.defaults, ...(json as object) }, blame);
  const reader: ConfigReader = {
    layers: raw.num_hidden_layers,
    hiddenSize: raw.hidden_size,
    read: (schema) => validate(schema, json, blame),
    rope: (settings = raw.rope_scaling ?? raw.rope_parameters, theta = raw.rope_theta) =>
      readRope(settings, theta, source),
  };
  const traits = architecture.traits(reader);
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
    attention: traits.attention ?? Array<LayerAttention>(reader.layers).fill({ slides: false, rope: reader.rope() }),
    attentionScale: headSize ** -0.5,
    ...PLAIN,
    ...traits,
    tiedEmbeddings: raw.tie_word_embeddings,
    endTokenIds: [raw.eos_token_id ?? []].flat(),
    ...(raw[HEADLESS] && { isHeadless: true }),
  };
}

const foreignSchema = z.object({
  architectures: z.tuple([z.string().regex(/ForCausalLM$|^GPT2LMHeadModel$/)]),
  vocab_size: size,
  hidden_size: size,
  max_position_embeddings: size,
  quantization_config: z.null().optional(),
  eos_token_id: tokenIdsSchema,
});

const gpt2Schema = z.looseObject({ model_type: z.literal("gpt2"), n_embd: size, n_positions: size });
const multimodalSchema = z.object({ model_type: z.string(), text_config: z.object({}) });

function refuseMultimodal(json: unknown, source: string): void {
  const whole = multimodalSchema.safeParse(json).data;
  if (!whole) return;
  throw new RewardloopError(
    "unsupported_model",
    `${source}: a multimodal checkpoint of model_type "${whole.model_type}" is not supported; save its language model alone with transformers, and name that folder`,
  );
}

/** Any other causal model is read far enough for vLLM and the PyTorch learner to run it. */
export function readDecoderConfig(json: unknown, source: string): DecoderConfig {
  try {
    return readNativeConfig(json, source);
  } catch (error) {
    const gpt2 = gpt2Schema.safeParse(json).data;
    const spelled = gpt2 ? { ...gpt2, hidden_size: gpt2.n_embd, max_position_embeddings: gpt2.n_positions } : json;
    const foreign = foreignSchema.safeParse(spelled).data;
    if (!foreign) refuseMultimodal(json, source);
    if (!foreign || !(error instanceof RewardloopError)) throw error;
    const shapeless = {
      model_type: "llama",
      intermediate_size: 1,
      num_hidden_layers: 1,
      num_attention_heads: 1,
      head_dim: 2,
    };
    const message = `${error.message}. With lora, vLLM and the PyTorch learner may still run it`;
    const config = readNativeConfig({ ...foreign, ...shapeless, architectures: null }, source);
    return { ...config, ...(gpt2 && { isGpt2: true }), refusal: { code: error.code, message } };
  }
}

export function requireNative({ refusal }: DecoderConfig): void {
  if (refusal) throw new RewardloopError(refusal.code, refusal.message);
}

/** Every weight of the decoder, by its Hugging Face name. */
export function weightShapes(config: DecoderConfig): Map<string, number[]> {
  requireNative(config);
  const { vocabSize, hiddenSize, intermediateSize } = config;
  const querySize = config.heads * config.headSize;
  const keySize = config.keyValueHeads * config.headSize;
  const layerShapes = {
    input_layernorm: [hiddenSize],
    "self_attn.q_proj": [querySize, hiddenSize],
    "self_attn.k_proj": [keySize, hiddenSize],
    "self_attn.v_proj": [keySize, hiddenSize],
    "self_attn.o_proj": [hiddenSize, querySize],
    ...(config.headNorms && { "self_attn.q_norm": [config.headSize], "self_attn.k_norm": [config.headSize] }),
    post_attention_layernorm: [hiddenSize],
    ...(config.outputNorms && { pre_feedforward_layernorm: [hiddenSize], post_feedforward_layernorm: [hiddenSize] }),
    "mlp.gate_proj": [intermediateSize, hiddenSize],
    "mlp.up_proj": [intermediateSize, hiddenSize],
    "mlp.down_proj": [hiddenSize, intermediateSize],
  };
  const shapes = new Map([["model.embed_tokens.weight", [vocabSize, hiddenSize]]]);
  for (let layer = 0; layer < config.layers; layer++) {
    for (const [module, shape] of Object.entries(layerShapes)) {
      shapes.set(`model.layers.${layer}.${module}.weight`, shape);
      if (config.biased.includes(module.split(".")[1])) shapes.set(`model.layers.${layer}.${module}.bias`, [shape[0]]);
    }
  }
  shapes.set("model.norm.weight", [hiddenSize]);
  if (!config.tiedEmbeddings && !config.isHeadless) shapes.set("lm_head.weight", [vocabSize, hiddenSize]);
  return shapes;
}

/** The layers' projections by module name, each with its [outputs, inputs]. */
export function projectionsOf(config: DecoderConfig): Map<string, number[]> {
  const matrices = [...weightShapes(config)].filter(([name]) => name.endsWith("_proj.weight"));
  return new Map(matrices.map(([name, shape]) => [name.replace(/\.weight$/, ""), shape]));
}
