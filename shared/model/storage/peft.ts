/** Reads and writes LoRA adapters in PEFT's format. */
import { mkdir } from "node:fs/promises";
import { join } from "node:path";
import { z } from "zod";
import type { LoraSettings } from "../../contracts/recipe.js";
import { writeAtomically } from "../../util/atomic-file.js";
import { RewardloopError } from "../../util/errors.js";
import { jsonFile, parseJson, readTextFile } from "../../util/text-file.js";
import { validate } from "../../util/validation.js";
import { adapterShapes, DOWN, UP } from "../adapter.js";
import { type DecoderConfig, projectionsOf } from "../config.js";
import { withoutHead } from "../step-head.js";
import { writeStepHead } from "./head-file.js";
import { encodeSafetensors, openSafetensors } from "./safetensors.js";
import { type StoredTensor, selectTensors, type WeightSources } from "./stored-tensor.js";

export const ADAPTER_CONFIG_FILE = "adapter_config.json";
export const ADAPTER_WEIGHTS_FILE = "adapter_model.safetensors";
const PREFIX = "base_model.model.";

const UNSUPPORTED = "is not supported; merge the adapter with peft, and use the result";
const off = z.literal(false, UNSUPPORTED).nullish();
const empty = z
  .unknown()
  .refine((value) => Object.keys(value ?? {}).length === 0, UNSUPPORTED)
  .optional();

const configSchema = z.object({
  peft_type: z.literal("LORA", "only LORA adapters are supported"),
  base_model_name_or_path: z.string().nullish(),
  r: z.int().positive(),
  lora_alpha: z.number(),
  use_rslora: z.boolean().nullish(),
  // Starting points such as PiSSA's change the base weights too.
  init_lora_weights: z.union([z.boolean(), z.enum(["gaussian", "eva", "orthogonal"])], UNSUPPORTED).optional(),
  use_dora: off,
  fan_in_fan_out: off,
  rank_pattern: empty,
  alpha_pattern: empty,
  layer_replication: empty,
  alora_invocation_tokens: empty,
});

export interface AdapterConfig {
  /** Empty if the adapter names none. */
  base: string;
  rank: number;
  scale: number;
}

export async function readAdapterConfig(folder: string): Promise<AdapterConfig> {
  const path = join(folder, ADAPTER_CONFIG_FILE);
  const json = parseJson(await readTextFile(path), path);
  const { base_model_name_or_path, r, lora_alpha, use_rslora } = validate(configSchema, json, {
    code: "unsupported_model",
    source: path,
  });
  return { base: base_model_name_or_path ?? "", rank: r, scale: lora_alpha / (use_rslora ? Math.sqrt(r) : r) };
}

/** The adapter's matrices, by the names that a learner gives them. */
export function openAdapter(folder: string): Map<string, StoredTensor> {
  const { tensors } = openSafetensors(join(folder, ADAPTER_WEIGHTS_FILE));
  return new Map([...tensors].map(([name, tensor]) => [name.replace(PREFIX, ""), tensor]));
}

/** The base's weights, with the adapter in `folder` to be merged into them as they are read. */
export function applyAdapter(
  base: { config: DecoderConfig; weights: ReadonlyMap<string, StoredTensor> },
  folder: string,
  { rank, scale }: AdapterConfig,
): Map<string, StoredTensor> {
  const tensors = openAdapter(folder);
  const modules = [...projectionsOf(base.config).keys()].filter((module) => tensors.has(module + DOWN));
  const matrices = selectTensors(adapterShapes(base.config, modules, rank), tensors, folder, "its base model");
  const stray = [...tensors.keys()].find((name) => !matrices.has(name));
  if (stray) {
    const problem = `${stray} belongs to no projection of the base model's layers`;
    throw new RewardloopError(
      "unsupported_model",
      `${folder}: ${problem}; check the base, or merge the adapter with peft`,
    );
  }
  const merged = new Map(base.weights);
  for (const module of modules) {
    const [down, up] = [DOWN, UP].map((suffix) => matrices.get(module + suffix) as StoredTensor);
    const weight = merged.get(`${module}.weight`) as StoredTensor;
    merged.set(`${module}.weight`, { ...weight, updates: [...(weight.updates ?? []), { down, up, scale }] });
  }
  return merged;
}

export async function writeAdapter(
  folder: string,
  base: string,
  { rank, alpha, target_modules }: LoraSettings,
  weights: WeightSources,
): Promise<void> {
  const config = {
    peft_type: "LORA",
    task_type: "CAUSAL_LM",
    base_model_name_or_path: base,
    r: rank,
    lora_alpha: alpha,
    lora_dropout: 0,
    bias: "none",
    target_modules,
    inference_mode: true,
  };
  const tensors = new Map([...withoutHead(weights)].map(([name, tensor]) => [PREFIX + name, tensor]));
  await mkdir(folder, { recursive: true });
  await writeAtomically(join(folder, ADAPTER_CONFIG_FILE), jsonFile(config));
  await writeAtomically(join(folder, ADAPTER_WEIGHTS_FILE), encodeSafetensors({ tensors, metadata: { format: "pt" } }));
  await writeStepHead(folder, weights);
}
