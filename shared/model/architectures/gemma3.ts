/** Gemma 3's text models. Most layers see a window of recent tokens, under rotary settings of their own. */
import { z } from "zod";
import type { Architecture } from "./architecture.js";
import { biasesOf, flag, layerTypes, size } from "./fields.js";

const noSoftCap = z.null("soft-capping is not supported").optional();

const schema = z.object({
  hidden_activation: z.literal("gelu_pytorch_tanh").optional(),
  attention_bias: flag,
  query_pre_attn_scalar: z.number().positive().default(256),
  sliding_window: size.default(4096),
  sliding_window_pattern: size.default(6),
  rope_local_base_freq: z.number().positive().default(10_000),
  rope_scaling: z.looseObject({}).nullish(),
  rope_parameters: z.object({ full_attention: z.looseObject({}), sliding_attention: z.looseObject({}) }).nullish(),
  attn_logit_softcapping: noSoftCap,
  final_logit_softcapping: noSoftCap,
  use_bidirectional_attention: z.literal(false, "only causal attention is supported").nullish(),
});

export const gemma3: Architecture = {
  modelType: "gemma3_text",
  defaults: { head_dim: 256, rope_theta: 1_000_000, max_position_embeddings: 131_072, tie_word_embeddings: true },

  traits({ read, rope, layers, hiddenSize }) {
    const given = read(schema.extend({ layer_types: layerTypes(layers) }));
    const { layer_types, sliding_window_pattern, rope_parameters } = given;
    const fullRope = rope({ ...rope_parameters?.full_attention, ...given.rope_scaling });
    const slidingRope = rope({ ...rope_parameters?.sliding_attention }, given.rope_local_base_freq);
    const attention = Array.from({ length: layers }, (_, layer) => {
      const slides = layer_types
        ? layer_types[layer] === "sliding_attention"
        : (layer + 1) % sliding_window_pattern !== 0;
      return { slides, rope: slides ? slidingRope : fullRope };
    });
    return {
      attention,
      slidingWindow: given.sliding_window,
      attentionScale: given.query_pre_attn_scalar ** -0.5,
      biased: biasesOf(given),
      headNorms: true,
      outputNorms: true,
      normOffset: 1,
      embeddingScale: Math.sqrt(hiddenSize),
      activation: "gelu",
    };
  },
};
