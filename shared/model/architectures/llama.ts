import type { Architecture } from "./architecture.js";
import { biasesOf, flag, unwindowedSchema } from "./fields.js";

export const llama: Architecture = {
  modelType: "llama",
  traits: ({ read }) => ({ biased: biasesOf(read(unwindowedSchema.extend({ mlp_bias: flag }))) }),
};
