import { basename, join, resolve } from "node:path";
import { TrainerClient } from "../client/trainer.js";
import type { EngineCheck, EngineCheckRequest } from "../contracts/checks.js";
import { parseHubId } from "../hub/cache.js";
import { locateModel, openNamedModel } from "../hub/locate.js";
import { defineModel, type ModelDefinition } from "../model/definition.js";
import type { Engine } from "../model/engine.js";
import { cacheTokens } from "../model/inference/page-pool.js";
import type { StoredModel } from "../model/storage/folder.js";
import { openSafetensors } from "../model/storage/safetensors.js";
import { nameBase, readAdapterMetadata, wholeModel } from "../model/storage/versions.js";
import type { Service } from "../service/service.js";
import { codeOf, messageOf, RewardloopError } from "../util/errors.js";
import { sum } from "../util/statistics.js";
import { withTemporaryFolder } from "../util/temporary-folder.js";
import type { Backend } from "./backend.js";
import { ENGINE_STATS, OWN_MODEL, SECOND_MODEL } from "./engine-protocol.js";
import { HeldVersions } from "./held-versions.js";
import { type ModelMetrics, modelMetrics } from "./metrics.js";
import { onnxBackend } from "./onnx-backend.js";
import type { ModelServiceSettings } from "./settings.js";
import { VllmBackend } from "./vllm/backend.js";

export interface ServedModel extends ModelDefinition {
  engine: Engine;
  /** How many tokens its key-value cache holds. */
  cacheTokens: number;
}

type Choice = Pick<ModelServiceSettings, "model" | "vllm_url">;
type Opened = Choice & { stored: StoredModel };

/** A service's own model, and any version of any run's weights, pulled from the trainer when first named. */
export class ModelHost {
  readonly name: string;
  readonly own: ServedModel;
  /** A second model of its own, such as the judge has beside its process reward model. */
  readonly second?: ServedModel;
  /** By own model. Versions run where the first does. */
  private readonly backends = new Map<string, Backend>();
  private readonly trainer: TrainerClient;
  private readonly versions: HeldVersions<ServedModel>;
  private readonly metrics: ModelMetrics;
  private ownBaseVersion?: Promise<string>;

  private constructor(
    service: Service,
    private readonly settings: ModelServiceSettings,
    private readonly opened: ReadonlyMap<string, Opened>,
  ) {
    const { model, max_versions, trainer_url, api_key, request_timeout_seconds } = settings;
    const stats = new Float64Array(new SharedArrayBuffer(8 * Object.keys(ENGINE_STATS).length));
    const local = new Map(
      [...opened].flatMap(([name, { vllm_url, stored }]) => (vllm_url ? [] : [[name, stored] as const])),
    );
    const onnx = onnxBackend(local, settings, stats, () => local.has(OWN_MODEL) && this.versions.clear());
    for (const [name, { model, vllm_url, stored }] of opened)
      this.backends.set(name, vllm_url ? new VllmBackend(vllm_url, stored, { ...settings, model }) : onnx);
    [this.own, this.second] = [...opened].map(([name, { stored }]) => this.serve(name, stored));
    this.name = parseHubId(model) ? model : basename(resolve(model));
    this.versions = new HeldVersions(max_versions, {
      load: (version, requestId, holdBase) => this.pull(version, requestId, holdBase),
      unload: (version) => this.backendOf(version).remove(version),
    });
    this.trainer = new TrainerClient({ url: trainer_url, apiKey: api_key, timeoutSeconds: request_timeout_seconds });
    const distinct = [...new Set(this.backends.values())];
    this.metrics = modelMetrics(service.registry, stats, () => sum(distinct.map(({ load }) => load)));
    service.beforeReady(() => Promise.all(distinct.map((backend) => backend.warmUp())));
    service.afterDrain(() => Promise.all(distinct.map((backend) => backend.close())));
  }

  /** The service becomes ready once its models are. */
  static async attach(service: Service, settings: ModelServiceSettings, second?: Choice): Promise<ModelHost> {
    const open = async ({ model, vllm_url }: Choice): Promise<Opened> => ({
      model,
      vllm_url,
      stored: await openNamedModel(model, (name) => locateModel(name, settings.hub_cache)),
    });
    const opened = new Map([[OWN_MODEL, await open(settings)]]);
    return new ModelHost(service, settings, second ? opened.set(SECOND_MODEL, await open(second)) : opened);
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

  /** `service` is the name under which its mismatches are reported. */
  async check(service: string, request: EngineCheckRequest): Promise<EngineCheck> {
    const backend = this.backendOf(OWN_MODEL);
    const { vllm, findings = [] } = backend instanceof VllmBackend ? await backend.check(request) : {};
    const mismatches = findings.map((finding) => ({ service, ...finding }));
    return { model: this.name, cache_mb: this.settings.cache_mb, vllm, mismatches };
  }

  private backendOf(version: string): Backend {
    return (this.backends.get(version) ?? this.backends.get(OWN_MODEL)) as Backend;
  }

  private async isOwn(baseVersion: string): Promise<boolean> {
    if (!this.settings.enable_lora && !this.settings.vllm_url) return false;
    // If its files have gone since it was loaded, the trainer's copy is used.
    this.ownBaseVersion ??= nameBase(wholeModel((this.opened.get(OWN_MODEL) as Opened).stored)).catch(() => "");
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
        const isOnOwn = named !== undefined && (await this.isOwn(named));
        if (this.settings.vllm_url && !isOnOwn)
          throw new RewardloopError(
            "unsupported_by_vllm",
            `vLLM can load only adapters of ${this.name}; train that model, with lora`,
          );
        const found = !named ? defineModel(metadata, `weights ${version}`) : isOnOwn ? this.own : await holdBase(named);
        await this.backendOf(version).add(version, path, named && !isOnOwn ? named : OWN_MODEL);
        return found;
      });
      this.metrics.pulls.inc({ outcome: "ok" });
      return this.serve(version, definition);
    } catch (error) {
      this.metrics.pulls.inc({ outcome: "failed" });
      // Pulling it again would not help.
      if (["unsupported_by_vllm", "unsupported_model"].includes(codeOf(error) ?? "")) throw error;
      const unknown = error instanceof RewardloopError && error.status === 404;
      const [code, status] = unknown ? ["unknown_weights_version", 404] : ["weights_unavailable", 502];
      throw new RewardloopError(code, `weights_version could not be pulled: ${messageOf(error)}`, status);
    }
  }

  private serve(version: string, { files, config, tokenizer }: ModelDefinition): ServedModel {
    const backend = this.backendOf(version);
    const { max_queued_requests, cache_mb } = this.settings;
    const inner = backend.engine(version);
    const admitted = (sequences: number): Engine => {
      if (backend.load > max_queued_requests)
        throw new RewardloopError(
          "overloaded",
          `${max_queued_requests} requests are already waiting for the model; retry, or raise max_queued_requests`,
          503,
        );
      this.metrics.batchSizes.observe(sequences);
      return inner;
    };
    const engine: Engine = {
      generate: (prompts, sampling, ...rest) =>
        admitted(prompts.length * sampling.n).generate(prompts, sampling, ...rest),
      score: (sequences, ...rest) => admitted(sequences.length).score(sequences, ...rest),
      read: (readings, ...rest) => admitted(readings.length).read(readings, ...rest),
    };
    return {
      files,
      config,
      tokenizer,
      engine,
      cacheTokens: backend instanceof VllmBackend ? Infinity : cacheTokens(config, cache_mb * 2 ** 20),
    };
  }
}
