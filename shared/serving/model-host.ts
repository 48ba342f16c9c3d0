import { basename } from "node:path";
import { Counter, Gauge, Histogram } from "prom-client";
import { TrainerClient } from "../client/trainer.js";
import { messageOf, RewardloopError } from "../errors.js";
import { Lru } from "../lru.js";
import { defineModel, type ModelDefinition } from "../model/definition.js";
import type { Engine } from "../model/engine.js";
import { readModelDefinition } from "../model/folder.js";
import { locateModel } from "../model/locate.js";
import { memorySource, readHeader } from "../model/safetensors.js";
import { gaugeOf } from "../service/gauge.js";
import type { Service } from "../service/service.js";
import { WorkerClient } from "../worker/client.js";
import type { EngineWorkerApi, EngineWorkerSetup, PulledWeights } from "./engine-worker.js";
import type { ModelServiceSettings } from "./settings.js";

export interface ServedModel extends ModelDefinition {
  engine: Engine;
}

/** A service's own model, and any version of any run's weights, pulled from the trainer when first named. */
export class ModelHost {
  readonly name: string;
  readonly base: ServedModel;
  private readonly worker: WorkerClient<EngineWorkerApi>;
  private readonly trainer: TrainerClient;
  private readonly versions: Lru<string, Promise<ServedModel>>;
  private readonly pulls: Counter<"outcome">;
  private readonly batchSizes: Histogram;
  private readonly servedStep: Gauge;

  private constructor(
    service: Service,
    private readonly settings: ModelServiceSettings,
    folder: string,
    definition: ModelDefinition,
  ) {
    const setup: EngineWorkerSetup = { folder, threads: settings.threads, maxVersions: settings.max_versions };
    const worker = new WorkerClient<EngineWorkerApi>(new URL("./engine-worker.js", import.meta.url), setup);
    this.name = basename(folder);
    this.worker = worker;
    this.base = { ...definition, engine: this.engineFor() };
    this.versions = new Lru(settings.max_versions);
    this.trainer = new TrainerClient({
      url: settings.trainer_url,
      apiKey: settings.api_key,
      timeoutSeconds: settings.request_timeout_seconds,
    });
    const registers = [service.registry];
    this.pulls = new Counter({
      name: "rewardloop_weights_pulls_total",
      help: "Weights versions pulled from the trainer",
      labelNames: ["outcome"],
      registers,
    });
    for (const outcome of ["ok", "failed"]) this.pulls.inc({ outcome }, 0);
    this.batchSizes = new Histogram({
      name: "rewardloop_model_batch_size",
      help: "Sequences in one request to the model",
      buckets: [1, 4, 16, 64, 256, 1024, 4096],
      registers,
    });
    this.servedStep = new Gauge({
      name: "rewardloop_weights_version",
      help: "The step of the weights that were last served, or 0 for the service's own",
      registers,
    });
    gaugeOf(
      service.registry,
      "rewardloop_model_queue_length",
      "Requests running on the model or waiting for it",
      () => worker.load,
    );
  }

  /** The service becomes ready once the graph for `task` is compiled. */
  static async attach(service: Service, settings: ModelServiceSettings, task: keyof Engine): Promise<ModelHost> {
    const folder = locateModel(settings.model);
    const host = new ModelHost(service, settings, folder, await readModelDefinition(folder));
    service.beforeReady(() => host.worker.call("warmUp", task));
    service.afterDrain(() => host.worker.close());
    return host;
  }

  async resolve(version: string | null | undefined, requestId: string): Promise<ServedModel> {
    const model = version ? await this.versions.obtain(version, () => this.pull(version, requestId)) : this.base;
    // A version's name starts with its step. The whole name as a label would make a new series each step.
    this.servedStep.set(Number.parseInt(version ?? "", 10) || 0);
    return model;
  }

  private async pull(version: string, requestId: string): Promise<ServedModel> {
    try {
      const downloaded = await this.trainer.weights(version, { requestId });
      const bytes = new Uint8Array(new SharedArrayBuffer(downloaded.length));
      bytes.set(downloaded);
      const source = `weights ${version}`;
      const { header } = await readHeader(memorySource(source, bytes));
      const model = { ...defineModel(header.__metadata__, source), engine: this.engineFor({ version, bytes }) };
      this.pulls.inc({ outcome: "ok" });
      return model;
    } catch (error) {
      this.versions.delete(version);
      this.pulls.inc({ outcome: "failed" });
      const unknown = error instanceof RewardloopError && error.status === 404;
      const [code, status] = unknown ? ["unknown_weights_version", 404] : ["weights_unavailable", 502];
      throw new RewardloopError(code, `weights_version could not be pulled: ${messageOf(error)}`, status);
    }
  }

  private engineFor(pulled?: PulledWeights): Engine {
    const admitted = (sequences: number): WorkerClient<EngineWorkerApi> => {
      if (this.worker.load <= this.settings.max_queue) {
        this.batchSizes.observe(sequences);
        return this.worker;
      }
      throw new RewardloopError(
        "overloaded",
        `${this.settings.max_queue} requests are already waiting for the model; retry, or raise max_queue`,
        503,
      );
    };
    return {
      generate: (prompts, sampling, signal) =>
        admitted(prompts.length * sampling.n).call("generate", { pulled, prompts, sampling }, signal),
      score: (sequences, temperature, signal) =>
        admitted(sequences.length).call("score", { pulled, sequences, temperature }, signal),
    };
  }
}
