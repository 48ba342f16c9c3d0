/** Where a recipe's model comes from. */
import { existsSync } from "node:fs";
import type { ModelSettings } from "../../../shared/contracts/recipe.js";
import { parseHubId } from "../../../shared/hub/cache.js";
import { isBundledModel, locateModel, openNamedModel } from "../../../shared/hub/locate.js";
import { projectionsIn, slotsFor } from "../../../shared/model/adapter.js";
import { blankDefinition, blankModel } from "../../../shared/model/blank.js";
import { requireNative } from "../../../shared/model/config.js";
import type { ModelDefinition } from "../../../shared/model/definition.js";
import type { StoredModel } from "../../../shared/model/storage/folder.js";
import type { WeightSources } from "../../../shared/model/storage/stored-tensor.js";
import { Random, type SeedPart } from "../../../shared/util/random.js";
import type { TrainerSettings } from "../settings.js";
import { pathWithin } from "./roots.js";

export type ModelRoots = Pick<TrainerSettings, "models_dir" | "runs_dir" | "hub_cache">;

export interface SourceModel extends ModelDefinition {
  weights: WeightSources;
}

function folderOf(name: string, roots: ModelRoots): Promise<string> {
  if (isBundledModel(name)) return locateModel(name, roots.hub_cache);
  const within = pathWithin(name, "model", "models_dir", roots);
  // A folder in the roots wins over a hub id of the same spelling.
  return parseHubId(name)
    ? within.then((path) => (existsSync(path) ? path : locateModel(name, roots.hub_cache)))
    : within;
}

export function openWithin(name: string, roots: ModelRoots): Promise<StoredModel> {
  return openNamedModel(name, (each) => folderOf(each, roots));
}

/** A name for the model that other tools can load from any working directory. */
export async function portableName(name: string, roots: ModelRoots): Promise<string> {
  const folder = await folderOf(name, roots);
  return parseHubId(name)?.revision === "main" && folder.startsWith(roots.hub_cache) ? name : folder;
}

/** Also checks that the learner can train it. */
export async function describeModel(
  { model, lora }: ModelSettings,
  settings: ModelRoots & Pick<TrainerSettings, "learner_url">,
): Promise<ModelDefinition & { weights?: WeightSources }> {
  if (typeof model !== "string") return blankDefinition(model);
  const stored = await openWithin(model, settings);
  if (!lora || !settings.learner_url) requireNative(stored.config);
  if (lora) slotsFor(stored.config, lora, projectionsIn(stored.config, stored.weights));
  return stored;
}

export async function sourceModel({ model }: ModelSettings, seed: SeedPart, roots: ModelRoots): Promise<SourceModel> {
  return typeof model === "string" ? openWithin(model, roots) : blankModel(model, new Random(seed, "weights"));
}
