import type { Architecture } from "./architecture.js";
import { gemma3 } from "./gemma3.js";
import { llama } from "./llama.js";
import { qwen2 } from "./qwen2.js";
import { qwen3 } from "./qwen3.js";
import { smollm3 } from "./smollm3.js";

export const ARCHITECTURES: readonly Architecture[] = [llama, qwen2, qwen3, gemma3, smollm3];
