/** Reads and writes Hugging Face model folders. */
import { existsSync } from "node:fs";
import { mkdir, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { RewardloopError } from "../errors.js";
import { readTextFile } from "../text-file.js";
import {
  defineModel,
  type Model,
  type ModelDefinition,
  OPTIONAL_FILES,
  REQUIRED_FILES,
  selectWeights,
} from "./definition.js";
import { encodeSafetensors, readSafetensorsFile } from "./safetensors.js";

const WEIGHTS_FILE = "model.safetensors";

/** Quick enough to run before anything starts, since it leaves the weights unread. */
export async function readModelDefinition(folder: string): Promise<ModelDefinition> {
  const needed = [...REQUIRED_FILES, WEIGHTS_FILE];
  const missing = needed.filter((name) => !existsSync(join(folder, name)));
  if (missing.length > 0) {
    const problem = existsSync(folder) ? `has no ${missing.join(", ")}` : "does not exist";
    throw new RewardloopError(
      "model_not_found",
      `the model folder ${folder} ${problem}; name a Hugging Face folder that holds ${needed.join(", ")}`,
    );
  }
  const files: Record<string, string> = {};
  for (const name of [...REQUIRED_FILES, ...OPTIONAL_FILES]) {
    if (existsSync(join(folder, name))) files[name] = await readTextFile(join(folder, name));
  }
  return defineModel(files, folder);
}

export async function readModel(folder: string): Promise<Model> {
  const definition = await readModelDefinition(folder);
  const path = join(folder, WEIGHTS_FILE);
  const { tensors } = await readSafetensorsFile(path);
  return { ...definition, weights: selectWeights(definition.config, tensors, path) };
}

export async function writeModel(folder: string, { files, weights }: Pick<Model, "files" | "weights">): Promise<void> {
  await mkdir(folder, { recursive: true });
  for (const [name, text] of Object.entries(files)) await writeFile(join(folder, name), text);
  // transformers refuses a file that does not name its framework.
  await writeFile(join(folder, WEIGHTS_FILE), encodeSafetensors({ tensors: weights, metadata: { format: "pt" } }));
}
