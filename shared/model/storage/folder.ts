/** Reads and writes Hugging Face model folders. */
import { existsSync, readdirSync, statSync } from "node:fs";
import { mkdir } from "node:fs/promises";
import { basename, join } from "node:path";
import { z } from "zod";
import { writeAtomically } from "../../util/atomic-file.js";
import { RewardloopError } from "../../util/errors.js";
import { jsonFile, parseJson, readTextFile } from "../../util/text-file.js";
import { validate } from "../../util/validation.js";
import { weightShapes } from "../config.js";
import {
  defineModel,
  type ModelDefinition,
  type ModelFiles,
  OPTIONAL_FILES,
  REQUIRED_FILES,
  TOKENIZER_FILES,
  withTokenizerFiles,
} from "../definition.js";
import { headOf, withoutHead } from "../step-head.js";
import { openStepHead, writeStepHead } from "./head-file.js";
import { ADAPTER_CONFIG_FILE, applyAdapter, readAdapterConfig } from "./peft.js";
import { encodeSafetensors, openSafetensors } from "./safetensors.js";
import { ELEMENT_BYTES, type StoredTensor, selectTensors, type WeightSources } from "./stored-tensor.js";

const WEIGHTS_FILE = "model.safetensors";
export const INDEX_FILE = "model.safetensors.index.json";
/** An adapter's base may be an adapter in turn, but not itself. */
const MAX_ADAPTER_DEPTH = 8;

const indexSchema = z.object({
  weight_map: z.record(
    z.string(),
    z.string().refine((name) => name === basename(name), "expected a file in the same folder"),
  ),
});

export interface StoredModel extends ModelDefinition {
  weights: Map<string, StoredTensor>;
}

/** Finds the folder of the base model that the adapter in `folder` names. */
export type BaseLocator = (name: string, folder: string) => Promise<string>;

/** Trainers often save the base's `config.json` beside an adapter, so only the weights can tell. */
export function isAdapter(has: (name: string) => boolean): boolean {
  return has(ADAPTER_CONFIG_FILE) && !has(WEIGHTS_FILE) && !has(INDEX_FILE);
}

export function isAdapterFolder(folder: string): boolean {
  return isAdapter((name) => existsSync(join(folder, name)));
}

export async function weightFilesOf(folder: string): Promise<string[]> {
  const index = join(folder, INDEX_FILE);
  if (existsSync(join(folder, WEIGHTS_FILE)) || !existsSync(index)) return [WEIGHTS_FILE];
  const json = parseJson(await readTextFile(index), index);
  return [...new Set(Object.values(validate(indexSchema, json, { code: "invalid_model", source: index }).weight_map))];
}

export function requireFiles(folder: string, names: readonly string[]): void {
  const missing = names.filter((name) => !existsSync(join(folder, name)));
  if (missing.length === 0) return;
  const kind = statSync(folder, { throwIfNoEntry: false });
  const problem = !kind ? "does not exist" : kind.isDirectory() ? `has no ${missing.join(", ")}` : "is a file";
  const other = kind?.isDirectory() && readdirSync(folder).find((name) => /^pytorch_model.*\.bin$|\.gguf$/.test(name));
  const remedy = other
    ? `${other} cannot be read, so save the model as safetensors`
    : "name a Hugging Face folder that holds config.json, tokenizer.json and safetensors weights";
  throw new RewardloopError("model_not_found", `the model folder ${folder} ${problem}; ${remedy}`);
}

/** Those of `names` that the folder has. */
export async function readModelFiles(folder: string, names: readonly string[]): Promise<ModelFiles> {
  const files: Record<string, string> = {};
  for (const name of names) {
    if (existsSync(join(folder, name))) files[name] = await readTextFile(join(folder, name));
  }
  return files;
}

export async function readModelDefinition(folder: string): Promise<ModelDefinition> {
  requireFiles(folder, REQUIRED_FILES);
  return defineModel(await readModelFiles(folder, [...REQUIRED_FILES, ...OPTIONAL_FILES]), folder);
}

/** Of all its shards. */
export async function openTensors(folder: string): Promise<Map<string, StoredTensor>> {
  const files = await weightFilesOf(folder);
  requireFiles(folder, files);
  return new Map(files.flatMap((name) => [...openSafetensors(join(folder, name)).tensors]));
}

/** Checks the whole folder, but leaves the weights unread. An adapter's folder gives its base with the adapter merged. */
export async function openModel(folder: string, locateBase?: BaseLocator, depth = 0): Promise<StoredModel> {
  if (locateBase && isAdapterFolder(folder)) {
    if (depth === MAX_ADAPTER_DEPTH)
      throw new RewardloopError("invalid_model", `the adapter in ${folder} leads to no base model, only to adapters`);
    const adapter = await readAdapterConfig(folder);
    const base = await openModel(await locateBase(adapter.base, folder), locateBase, depth + 1);
    const definition = withTokenizerFiles(base, await readModelFiles(folder, TOKENIZER_FILES), folder);
    return {
      ...definition,
      weights: new Map([...applyAdapter(base, folder, adapter), ...openStepHead(folder, base.config)]),
    };
  }
  const definition = await readModelDefinition(folder);
  const tensors = await openTensors(folder);
  return {
    ...definition,
    weights: new Map([
      ...(definition.config.refusal
        ? [...tensors].filter(([, { format }]) => format in ELEMENT_BYTES)
        : selectTensors(weightShapes(definition.config), tensors, folder)),
      ...openStepHead(folder, definition.config),
    ]),
  };
}

/** transformers would round the weights to the type that the config names, and lose small updates. */
function asFloat32(configText: string): string {
  const config = JSON.parse(configText) as Record<string, unknown>;
  const stale = ["dtype", "torch_dtype"].filter((key) => key in config && config[key] !== "float32");
  return stale.length > 0
    ? jsonFile({ ...config, ...Object.fromEntries(stale.map((key) => [key, "float32"])) })
    : configText;
}

export async function writeModel(
  folder: string,
  { files, weights }: Pick<ModelDefinition, "files"> & { weights: WeightSources },
): Promise<void> {
  await mkdir(folder, { recursive: true });
  for (const [name, text] of Object.entries(files))
    await writeAtomically(join(folder, name), name === "config.json" ? asFloat32(text) : text);
  // transformers refuses a file that does not name its framework.
  await writeAtomically(
    join(folder, WEIGHTS_FILE),
    encodeSafetensors({ tensors: withoutHead(weights), metadata: { format: "pt" } }),
  );
  if (headOf(weights).size === 0) return;
  // Without an index, vLLM would take the head's file for a shard.
  const weight_map = Object.fromEntries([...withoutHead(weights).keys()].map((name) => [name, WEIGHTS_FILE]));
  await writeAtomically(join(folder, INDEX_FILE), jsonFile({ metadata: {}, weight_map }));
  await writeStepHead(folder, weights);
}
