import { modelsOf } from "../../../shared/contracts/recipe.js";
import type { RewardSpec } from "../../../shared/contracts/rewards.js";
import { MAIN_MODEL } from "../../../shared/contracts/stages.js";
import type { ModelDefinition } from "../../../shared/model/definition.js";
import { runModelsIn, withRunModels } from "../../../shared/rewards/run-models.js";
import { openTrainable } from "../models/trainable.js";
import type { TrainerSettings } from "../settings.js";
import type { ActiveRun } from "./active-run.js";
import type { CheckpointState, SavedCheckpoint, TensorSets } from "./checkpoints.js";
import { TrainedModel } from "./trained-model.js";

/** Every model that a run trains, by name. */
export class RunModels {
  readonly all = new Map<string, TrainedModel>();

  async start(active: ActiveRun, settings: TrainerSettings, saved?: SavedCheckpoint): Promise<void> {
    const { recipe } = active.run;
    for (const name of modelsOf(recipe).keys()) {
      const trainable = await openTrainable(recipe, name, settings, saved?.state.models[name].metadata);
      this.all.set(name, await TrainedModel.start(active, name, trainable, settings, saved));
    }
  }

  get(name = MAIN_MODEL): TrainedModel {
    return this.all.get(name) as TrainedModel;
  }

  get definitions(): Map<string, ModelDefinition> {
    return new Map([...this.all].map(([name, { trainable }]) => [name, trainable.model]));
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
