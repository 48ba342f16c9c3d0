/** What a run trains: every weight of a model, or an adapter over it. The step loop need not know which. */
import type { LoraSettings, Recipe } from "../../shared/contracts/recipe.js";
import type { Run } from "../../shared/contracts/trainer.js";
import { RewardloopError } from "../../shared/errors.js";
import { adapterShapes, newAdapter, slotsFor } from "../../shared/model/adapter.js";
import { weightShapes } from "../../shared/model/config.js";
import { defineModel, type ModelDefinition } from "../../shared/model/definition.js";
import type { ParameterPlan } from "../../shared/model/parameters.js";
import { openModel, writeModel } from "../../shared/model/storage/folder.js";
import { openAdapter, writeAdapter } from "../../shared/model/storage/peft.js";
import type { Metadata, Safetensors } from "../../shared/model/storage/safetensors.js";
import type { WeightSources } from "../../shared/model/storage/stored-tensor.js";
import { adapterMetadata, nameBase, readAdapterMetadata, wholeModel } from "../../shared/model/storage/versions.js";
import type { Weights } from "../../shared/model/tensor.js";
import { Random } from "../../shared/random.js";
import { type ModelRoots, portableName, type SourceModel, sourceModel } from "./model-source.js";

export interface Trainee {
  model: ModelDefinition;
  /** Of the tensors that are trained. */
  shapes: ReadonlyMap<string, readonly number[]>;
  /** What the learner holds constant, and where an adapter goes. */
  plan: ParameterPlan;
  /** Goes with those tensors in versions and checkpoints. */
  metadata: Metadata;
  /** Absent when the run resumes without its source. */
  initial?: WeightSources;
  save(folder: string, weights: Weights): Promise<void>;
}

function wholeTrainee({ files, config, tokenizer }: ModelDefinition, initial?: WeightSources): Trainee {
  return {
    model: { files, config, tokenizer },
    shapes: weightShapes(config),
    plan: {},
    metadata: files,
    initial,
    save: (folder, weights) => writeModel(folder, { files, weights }),
  };
}

/** Refuses a base that is no longer the one named `version`. */
async function checkedBase(recipe: Recipe, roots: ModelRoots, version?: string): Promise<[SourceModel, string]> {
  const base = await sourceModel(recipe, roots);
  const found = await nameBase(wholeModel(base));
  if (!version || version === found) return [base, found];
  throw new RewardloopError(
    "base_changed",
    `${recipe.model} has changed since the run's adapter was trained over it; restore it`,
    409,
  );
}

async function adapterTrainee(
  recipe: Recipe,
  lora: LoraSettings,
  roots: ModelRoots,
  version?: string,
): Promise<Trainee> {
  const [{ weights: frozen, ...model }, base_version] = await checkedBase(recipe, roots, version);
  const adapter = slotsFor(model.config, lora);
  const shapes = adapterShapes(model.config, adapter.modules, lora.rank);
  const baseName = await portableName(String(recipe.model), roots);
  return {
    model,
    shapes,
    plan: { frozen, adapter },
    metadata: adapterMetadata({ base_version, adapter_scale: adapter.scale }),
    initial: newAdapter(shapes, new Random(recipe.seed, "adapter")),
    save: (folder, weights) => writeAdapter(folder, baseName, lora, weights),
  };
}

/** `saved` is the metadata of the checkpoint that the run resumes from. A whole model then needs no source. */
export async function openTrainee(recipe: Recipe, roots: ModelRoots, saved?: Metadata): Promise<Trainee> {
  if (recipe.lora) return adapterTrainee(recipe, recipe.lora, roots, saved && readAdapterMetadata(saved)?.base_version);
  if (saved) return wholeTrainee(defineModel(saved, "the checkpoint"));
  const source = await sourceModel(recipe, roots);
  return wholeTrainee(source, source.weights);
}

/** The model that a run's adapter was trained over. */
export async function baseWeights({ recipe, base_version }: Run, roots: ModelRoots): Promise<Safetensors> {
  return wholeModel((await checkedBase(recipe, roots, base_version))[0]);
}

/** What a completed run left in `folder`, as a version. */
export async function finalWeights({ recipe: { lora }, base_version = "" }: Run, folder: string): Promise<Safetensors> {
  if (!lora) return wholeModel(await openModel(folder));
  return {
    tensors: openAdapter(folder),
    metadata: adapterMetadata({ base_version, adapter_scale: lora.alpha / lora.rank }),
  };
}
