import { modelsOf, type Recipe } from "../../../shared/contracts/recipe.js";
import type { RewardSpec } from "../../../shared/contracts/rewards.js";
import { MAIN_MODEL } from "../../../shared/contracts/stages.js";
import { runModelsIn, withRunModels } from "../../../shared/rewards/run-models.js";
import { openTrainable, type Trainable } from "../models/trainable.js";
import type { TrainerSettings } from "../settings.js";
import type { ActiveRun } from "./active-run.js";
import type { CheckpointState, SavedCheckpoint, TensorSets } from "./checkpoints.js";
import { TrainedModel } from "./trained-model.js";

export async function openTrainables(
  recipe: Recipe,
  settings: TrainerSettings,
  saved?: SavedCheckpoint,
): Promise<Map<string, Trainable>> {
  const trainables = new Map<string, Trainable>();
  for (const name of modelsOf(recipe).keys())
    trainables.set(name, await openTrainable(recipe, name, settings, saved?.state.models[name].metadata));
  return trainables;
}

/** Every model that a run trains, by name. */
export class RunModels {
  readonly all = new Map<string, TrainedModel>();

  async start(
    active: ActiveRun,
    trainables: ReadonlyMap<string, Trainable>,
    settings: TrainerSettings,
    saved?: SavedCheckpoint,
  ): Promise<void> {
    for (const [name, trainable] of trainables)
      this.all.set(name, await TrainedModel.start(active, name, trainable, settings, saved));
  }

  get(name = MAIN_MODEL): TrainedModel {
    return this.all.get(name) as TrainedModel;
  }

  /** The reward, with each of the run's models that it names published. */
  async bind(reward: RewardSpec, stepsDone: number): Promise<RewardSpec> {
    const versions = new Map<string, string>();
    for (const { model } of runModelsIn(reward)) versions.set(model, await this.get(model).publish(stepsDone));
    return withRunModels(reward, ({ model }) => versions.get(model));
  }

  async snapshot(): Promise<{ sets: TensorSets; models: CheckpointState["models"] }> {
    const sets: TensorSets = {};
    const models: CheckpointState["models"] = {};
    for (const [name, model] of this.all) {
      const snapshot = await model.snapshot();
      Object.assign(sets, snapshot.sets);
      models[name] = snapshot.state;
    }
    return { sets, models };
  }

  async close(): Promise<void> {
    await Promise.all([...this.all.values()].map(({ learner }) => learner.close()));
  }
}
