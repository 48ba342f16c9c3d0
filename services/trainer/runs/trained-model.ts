import { readWeights, type WeightSources } from "../../../shared/model/storage/stored-tensor.js";
import { nameVersion } from "../../../shared/model/storage/versions.js";
import type { Learner } from "../learner/learner.js";
import { RemoteLearner } from "../learner/remote-learner.js";
import { startLearner } from "../learner/threaded-learner.js";
import type { Trainable } from "../models/trainable.js";
import type { TrainerSettings } from "../settings.js";
import type { ActiveRun } from "./active-run.js";
import type { ModelState, SavedCheckpoint, TensorSets } from "./checkpoints.js";

/** One update of a large model can take far longer than a request to another service may. */
const LEARNER_SECONDS = 86_400;

/** A model under training: its learner, the versions that it publishes, and the frozen copies that stages refer to. */
export class TrainedModel {
  readonly frozen = new Map<number, WeightSources>();

  private constructor(
    private readonly active: ActiveRun,
    private readonly name: string,
    readonly trainable: Trainable,
    readonly learner: Learner,
  ) {}

  static async start(
    active: ActiveRun,
    name: string,
    trainable: Trainable,
    settings: TrainerSettings,
    saved?: SavedCheckpoint,
  ): Promise<TrainedModel> {
    const { model, plan, metadata, shapes } = trainable;
    if (plan.frozen)
      active.offerWeights(name, "base", metadata.base_version, { tensors: plan.frozen, metadata: model.files });
    const setup = {
      config: model.config,
      ...plan,
      trainable: saved?.tensors(`${name}/model`, shapes) ?? (trainable.initial as WeightSources),
      runtime: { threads: settings.threads, device: settings.device },
      microBatchTokens: settings.micro_batch_tokens,
    };
    const { learner_url: url, api_key: apiKey, outage_seconds: retrySeconds } = settings;
    const learner = await (url
      ? RemoteLearner.start(name, model.files, setup, { url, apiKey, retrySeconds, timeoutSeconds: LEARNER_SECONDS })
      : startLearner(setup));
    const trained = new TrainedModel(active, name, trainable, learner);
    if (saved)
      await trained.restore(saved).catch((error: unknown) => learner.close().then(() => Promise.reject(error)));
    return trained;
  }

  async publish(stepsDone: number): Promise<string> {
    return this.offer("current", await this.learner.weights(), stepsDone);
  }

  publishFrozen(boundary: number, stepsBefore: number): Promise<string> {
    return this.offer("reference", this.frozen.get(boundary) as WeightSources, stepsBefore);
  }

  async save(folder: string): Promise<void> {
    await this.trainable.save(folder, await this.learner.weights());
  }

  async snapshot(): Promise<{ sets: TensorSets; state: ModelState }> {
    const { steps, firstMoments, secondMoments } = await this.learner.optimizerState();
    const sets = [
      ["model", await this.learner.weights()],
      ["first_moment", firstMoments],
      ["second_moment", secondMoments],
      ...[...this.frozen].map(([boundary, weights]) => [`reference_${boundary}`, weights] as const),
    ] as const;
    return {
      sets: Object.fromEntries(sets.map(([set, tensors]) => [`${this.name}/${set}`, tensors])),
      state: { optimizer_steps: steps, frozen: [...this.frozen.keys()], metadata: this.trainable.metadata },
    };
  }

  private async restore({ tensors, state }: SavedCheckpoint): Promise<void> {
    const model = state.models[this.name];
    const setOf = (set: string): WeightSources => tensors(`${this.name}/${set}`, this.trainable.shapes);
    await this.learner.resetOptimizer({
      steps: model.optimizer_steps,
      firstMoments: setOf("first_moment"),
      secondMoments: setOf("second_moment"),
    });
    for (const boundary of model.frozen) this.frozen.set(boundary, readWeights(setOf(`reference_${boundary}`)));
  }

  /** Publishes any of its weights, in place of those that had this role. */
  async offer(role: string, tensors: WeightSources, stepsDone: number): Promise<string> {
    const content = { tensors, metadata: this.trainable.metadata };
    const version = await nameVersion(stepsDone, content);
    this.active.offerWeights(this.name, role, version, content);
    return version;
  }
}
