/** What a run trains: every weight of a model, or an adapter over it. The step loop need not know which. */
import { type LoraSettings, type ModelSettings, modelsOf, type Recipe } from "../../../shared/contracts/recipe.js";
import { MAIN_MODEL, modelsTrainedBy, trainsStepHead } from "../../../shared/contracts/stages.js";
import type { Run } from "../../../shared/contracts/trainer.js";
import { adapterShapes, newAdapter, projectionsIn, slotsFor } from "../../../shared/model/adapter.js";
import { weightShapes } from "../../../shared/model/config.js";
import { defineModel, type ModelDefinition } from "../../../shared/model/definition.js";
import type { ParameterPlan } from "../../../shared/model/parameters.js";
import { headOf, newStepHead, stepHeadShapes, withoutHead } from "../../../shared/model/step-head.js";
import { openModel, writeModel } from "../../../shared/model/storage/folder.js";
import { openStepHead } from "../../../shared/model/storage/head-file.js";
import { openAdapter, writeAdapter } from "../../../shared/model/storage/peft.js";
import type { Metadata, Safetensors } from "../../../shared/model/storage/safetensors.js";
import type { WeightSources } from "../../../shared/model/storage/stored-tensor.js";
import { adapterMetadata, nameBase, readAdapterMetadata, wholeModel } from "../../../shared/model/storage/versions.js";
import type { Weights } from "../../../shared/model/tensor.js";
import { runModelsIn } from "../../../shared/rewards/run-models.js";
import { RewardloopError } from "../../../shared/util/errors.js";
import { Random, type SeedPart } from "../../../shared/util/random.js";
import { type ModelRoots, openWithin, portableName, type SourceModel, sourceModel } from "./model-source.js";

export interface Trainable {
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

function fullyTrainable({ files, config, tokenizer }: ModelDefinition, initial?: WeightSources): Trainable {
  return {
    model: { files, config, tokenizer },
    shapes: weightShapes(config),
    plan: {},
    metadata: files,
    initial: initial && withoutHead(initial),
    save: (folder, weights) => writeModel(folder, { files, weights }),
  };
}

/** Refuses a base that is no longer the one named `version`. */
async function checkedBase(
  settings: ModelSettings,
  roots: ModelRoots,
  version?: string,
): Promise<[SourceModel, string]> {
  const base = await openWithin(String(settings.model), roots);
  const found = await nameBase(wholeModel(base));
  if (!version || version === found) return [base, found];
  throw new RewardloopError(
    "base_changed",
    `${settings.model} has changed since the run's adapter was trained over it; restore it`,
    409,
  );
}

async function adapterTrainable(
  name: string,
  lora: LoraSettings,
  [base, base_version]: [SourceModel, string],
  seed: SeedPart,
  roots: ModelRoots,
): Promise<Trainable> {
  const { weights: frozen, ...model } = base;
  const projections = projectionsIn(model.config, frozen);
  const adapter = slotsFor(model.config, lora, projections);
  const shapes = adapterShapes(model.config, adapter.modules, lora.rank, projections);
  const baseName = await portableName(name, roots);
  return {
    model,
    shapes,
    plan: { frozen, adapter },
    metadata: adapterMetadata({ base_version, adapter_scale: adapter.scale }),
    initial: newAdapter(shapes, new Random(seed, "adapter")),
    save: (folder, weights) => writeAdapter(folder, baseName, lora, weights),
  };
}

/** It goes on from the head that `source` has, if any. */
function withStepHead(trainable: Trainable, source: WeightSources | undefined, seed: SeedPart): Trainable {
  const { config } = trainable.model;
  const head = [...newStepHead(config, new Random(seed, "head")), ...headOf(source ?? new Map())];
  return {
    ...trainable,
    shapes: new Map([...trainable.shapes, ...stepHeadShapes(config)]),
    plan: { ...trainable.plan, stepHead: true },
    initial: trainable.initial && new Map([...trainable.initial, ...head]),
  };
}

/** Whether the model is a finished PRM: a reward reads its head, and no stage trains it. */
function lendsStepHead({ reward, stages, eval: { selector } }: Recipe, name: string): boolean {
  const rewards = [reward, selector, ...stages.map((stage) => ("reward" in stage ? stage.reward : undefined))];
  const uses = rewards.flatMap((each) => (each ? runModelsIn(each) : []));
  const isRead = uses.some((use) => use.reward === "prm_head" && use.model === name);
  return isRead && !stages.some((stage) => modelsTrainedBy(stage).includes(name));
}

/** `saved` is its metadata in the checkpoint that the run resumes from. A whole model then needs no source. */
export async function openTrainable(
  recipe: Recipe,
  name: string,
  roots: ModelRoots,
  saved?: Metadata,
): Promise<Trainable> {
  const settings = modelsOf(recipe).get(name) as ModelSettings;
  const seed = name === MAIN_MODEL ? recipe.seed : `${recipe.seed}/${name}`;
  const trainsHead = recipe.stages.some((stage) => stage.trains === name && trainsStepHead(stage));
  const lendsHead = lendsStepHead(recipe, name);
  function completed(trainable: Trainable, source?: WeightSources): Trainable {
    // A new head would pay at random.
    if (lendsHead && source && headOf(source).size === 0)
      throw new RewardloopError(
        "invalid_recipe",
        `prm_head reads the model "${name}", which has no step head; name a PRM, or train one in a prm stage`,
      );
    return trainsHead || lendsHead ? withStepHead(trainable, source, seed) : trainable;
  }
  if (settings.lora) {
    const base = await checkedBase(settings, roots, saved && readAdapterMetadata(saved)?.base_version);
    return completed(await adapterTrainable(String(settings.model), settings.lora, base, seed, roots), base[0].weights);
  }
  if (saved) return completed(fullyTrainable(defineModel(saved, "the checkpoint")));
  const source = await sourceModel(settings, seed, roots);
  return completed(fullyTrainable(source, source.weights), source.weights);
}

/** The model that a run's adapter was trained over. */
export async function baseWeights({ recipe, base_version }: Run, roots: ModelRoots): Promise<Safetensors> {
  return wholeModel((await checkedBase(recipe, roots, base_version))[0]);
}

/** What a completed run left in `folder`, as a version. */
export async function finalWeights(
  { recipe: { model, lora }, base_version = "" }: Run,
  folder: string,
  roots: ModelRoots,
): Promise<Safetensors> {
  if (!lora) return wholeModel(await openModel(folder));
  return {
    tensors: new Map([
      ...openAdapter(folder),
      ...openStepHead(folder, (await openWithin(String(model), roots)).config),
    ]),
    metadata: adapterMetadata({ base_version, adapter_scale: lora.alpha / lora.rank }),
  };
}
