/** Llama, but every few layers one has no rotary positions. */
import { z } from "zod";
import type { Architecture } from "./architecture.js";
import { biasesOf, flag, layerTypes, siluSchema, size } from "./fields.js";

export const smollm3: Architecture = {
  modelType: "smollm3",
  defaults: { rope_theta: 2_000_000, max_position_embeddings: 32_768, tie_word_embeddings: true },

  traits({ read, rope, layers }) {
    const given = read(
      siluSchema.extend({
        mlp_bias: flag,
        // In spite of the name, 1 marks a layer that is rotated.
        no_rope_layers: z.array(z.int()).min(layers).nullish(),
        no_rope_layer_interval: size.default(4),
        use_sliding_window: flag,
        sliding_window: size.nullish(),
        layer_types: layerTypes(layers),
      }),
    );
    const { no_rope_layers, no_rope_layer_interval, use_sliding_window, sliding_window, layer_types } = given;
    const attention = Array.from({ length: layers }, (_, layer) => {
      const isRotated = no_rope_layers ? no_rope_layers[layer] !== 0 : (layer + 1) % no_rope_layer_interval !== 0;
      const wouldSlide = layer_types ? layer_types[layer] === "sliding_attention" : use_sliding_window && !isRotated;
      return { slides: wouldSlide && Boolean(sliding_window), rope: isRotated ? rope() : undefined };
    });
    return { attention, slidingWindow: sliding_window ?? undefined, biased: biasesOf(given) };
  },
};
