import { basename, join, resolve } from "node:path";
import { TrainerClient } from "../client/trainer.js";
import { messageOf, RewardloopError } from "../errors.js";
import { parseHubId } from "../hub/cache.js";
import { locateModel, openNamedModel } from "../hub/locate.js";
import { defineModel, type ModelDefinition } from "../model/definition.js";
import type { Engine, TokenListener } from "../model/engine.js";
import { cacheTokens } from "../model/inference/page-pool.js";
import type { StoredModel } from "../model/storage/folder.js";
import { openSafetensors } from "../model/storage/safetensors.js";
import { nameBase, readAdapterMetadata, wholeModel } from "../model/storage/versions.js";
import type { Service } from "../service/service.js";
import { withTemporaryFolder } from "../temporary-folder.js";
import { WorkerClient } from "../worker/client.js";
import { ENGINE_STATS, OWN_MODEL, SECOND_MODEL } from "./engine-protocol.js";
import type { EngineWorkerApi, EngineWorkerSetup } from "./engine-worker.js";
import { HeldVersions } from "./held-versions.js";
import { type ModelMetrics, modelMetrics } from "./metrics.js";
import type { ModelServiceSettings } from "./settings.js";

export interface ServedModel extends ModelDefinition {
  engine: Engine;
  /** How many tokens its key-value cache holds. */
  cacheTokens: number;
}

/** A service's own model, and any version of any run's weights, pulled from the trainer when first named. */
export class ModelHost {
  readonly name: string;
  readonly own: ServedModel;
  /** A second model of its own, such as the judge has beside its process reward model. */
  readonly second?: ServedModel;
  private readonly worker: WorkerClient<EngineWorkerApi>;
  private readonly trainer: TrainerClient;
  private readonly versions: HeldVersions<ServedModel>;
  private readonly metrics: ModelMetrics;
  private ownBaseVersion?: Promise<string>;

  private constructor(
    service: Service,
    private readonly settings: ModelServiceSettings,
    private readonly stored: StoredModel,
    second?: StoredModel,
  ) {
    const { model, threads, device, quantization, max_versions } = settings;
    const stats = new Float64Array(new SharedArrayBuffer(8 * Object.keys(ENGINE_STATS).length));
    const own = {
      [OWN_MODEL]: { files: stored.files, weights: stored.weights, takesAdapters: settings.enable_lora },
      ...(second && { [SECOND_MODEL]: { files: second.files, weights: second.weights, takesAdapters: false } }),
    };
    const setup: EngineWorkerSetup = {
      own,
      runtime: { threads, device },
      quantization,
      cacheBytes: this.cacheBytes,
      stats,
    };
    this.worker = new WorkerClient(new URL("./engine-worker.js", import.meta.url), {
      workerData: setup,
      concurrent: true,
      onExit: () => this.versions.clear(),
    });
    this.name = parseHubId(model) ? model : basename(resolve(model));
    this.own = this.serve(OWN_MODEL, stored);
    this.second = second && this.serve(SECOND_MODEL, second);
    this.versions = new HeldVersions(max_versions, {
      load: (version, requestId, holdBase) => this.pull(version, requestId, holdBase),
      unload: (version) => void this.worker.call("unload", version).catch(() => {}),
    });
    this.trainer = new TrainerClient({
      url: settings.trainer_url,
      apiKey: settings.api_key,
      timeoutSeconds: settings.request_timeout_seconds,
    });
    this.metrics = modelMetrics(service.registry, stats, () => this.worker.load);
  }

  /** The service becomes ready once its model is compiled. */
  static async attach(service: Service, settings: ModelServiceSettings, second?: string): Promise<ModelHost> {
    const open = (model: string): Promise<StoredModel> =>
      openNamedModel(model, (name) => locateModel(name, settings.hub_cache));
    const host = new ModelHost(service, settings, await open(settings.model), second ? await open(second) : undefined);
    service.beforeReady(() => host.worker.call("warmUp", null));
    service.afterDrain(() => host.worker.close());
    return host;
  }

  /** The version stays in memory until `work` is done. */
  async using<Result>(
    version: string | null | undefined,
    requestId: string,
    work: (model: ServedModel) => Promise<Result>,
  ): Promise<Result> {
    const lease = version ? await this.versions.lease(version, requestId) : undefined;
    // A version's name starts with its step. The whole name as a label would make a new series each step.
    this.metrics.servedStep.set(Number.parseInt(version ?? "", 10) || 0);
    try {
      return await work(lease?.held ?? this.own);
    } finally {
      lease?.release();
    }
  }

  private get cacheBytes(): number {
    return this.settings.cache_mb * 2 ** 20;
  }

  private async isOwn(baseVersion: string): Promise<boolean> {
    if (!this.settings.enable_lora) return false;
    // If its files have gone since it was loaded, the trainer's copy is used.
    this.ownBaseVersion ??= nameBase(wholeModel(this.stored)).catch(() => "");
    return (await this.ownBaseVersion) === baseVersion;
  }

  private async pull(
    version: string,
    requestId: string,
    holdBase: (base: string) => Promise<ServedModel>,
  ): Promise<ServedModel> {
    try {
      const definition = await withTemporaryFolder(async (folder) => {
        const path = join(folder, "weights.safetensors");
        await this.trainer.saveWeights(version, path, { requestId });
        const { metadata } = openSafetensors(path);
        const named = readAdapterMetadata(metadata)?.base_version;
        const base = named && !(await this.isOwn(named)) ? named : OWN_MODEL;
        const found = !named
          ? defineModel(metadata, `weights ${version}`)
          : base === OWN_MODEL
            ? this.own
            : await holdBase(base);
        await this.worker.call("load", { version, path, base });
        return found;
      });
      this.metrics.pulls.inc({ outcome: "ok" });
      return this.serve(version, definition);
    } catch (error) {
      this.metrics.pulls.inc({ outcome: "failed" });
      const unknown = error instanceof RewardloopError && error.status === 404;
      const [code, status] = unknown ? ["unknown_weights_version", 404] : ["weights_unavailable", 502];
      throw new RewardloopError(code, `weights_version could not be pulled: ${messageOf(error)}`, status);
    }
  }

  private admitted(sequences: number): WorkerClient<EngineWorkerApi> {
    const { max_queue } = this.settings;
    if (this.worker.load > max_queue)
      throw new RewardloopError(
        "overloaded",
        `${max_queue} requests are already waiting for the model; retry, or raise max_queue`,
        503,
      );
    this.metrics.batchSizes.observe(sequences);
    return this.worker;
  }

  private serve(version: string, { files, config, tokenizer }: ModelDefinition): ServedModel {
    const engine: Engine = {
      generate: (prompts, sampling, signal, onTokens?: TokenListener) =>
        this.admitted(prompts.length * sampling.n).call(
          "generate",
          { version, prompts, sampling, streams: onTokens !== undefined },
          signal,
          onTokens,
        ),
      score: (sequences, temperature, signal) =>
        this.admitted(sequences.length).call("score", { version, sequences, temperature }, signal),
      read: (readings, options, signal) =>
        this.admitted(readings.length).call("read", { version, readings, options }, signal),
    };
    return { files, config, tokenizer, engine, cacheTokens: cacheTokens(config, this.cacheBytes) };
  }
}
