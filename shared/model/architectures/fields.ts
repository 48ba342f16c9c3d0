/** Keys of `config.json` that several architectures have. */
import { z } from "zod";
import { ATTENTION_PROJECTIONS, MLP_PROJECTIONS } from "./architecture.js";

export const size = z.int().positive();
export const flag = z.boolean().default(false);

export const siluSchema = z.object({ hidden_act: z.literal("silu").optional(), attention_bias: flag });
export const unwindowedSchema = siluSchema.extend({
  use_sliding_window: z.literal(false, "sliding-window attention is not supported").nullish(),
});

export function layerTypes(layers: number) {
  return z
    .array(z.enum(["full_attention", "sliding_attention"]))
    .length(layers)
    .nullish();
}

export function biasesOf({ attention_bias, mlp_bias }: { attention_bias: boolean; mlp_bias?: boolean }): string[] {
  return [...(attention_bias ? ATTENTION_PROJECTIONS : []), ...(mlp_bias ? MLP_PROJECTIONS : [])];
}
