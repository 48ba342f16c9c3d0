import type { Architecture } from "./architecture.js";
import { biasesOf, unwindowedSchema } from "./fields.js";

export const qwen3: Architecture = {
  modelType: "qwen3",
  defaults: { head_dim: 128 },
  traits: ({ read }) => ({ biased: biasesOf(read(unwindowedSchema)), headNorms: true }),
};
