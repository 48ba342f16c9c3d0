import type { Architecture } from "./architecture.js";
import { unwindowedSchema } from "./fields.js";

export const qwen2: Architecture = {
  modelType: "qwen2",
  traits({ read }) {
    read(unwindowedSchema);
    return { biased: ["q_proj", "k_proj", "v_proj"] };
  },
};
