/** The thread in which the ONNX engine runs. */
import { workerData } from "node:worker_threads";
import { Lru } from "../lru.js";
import { defineModel, type Model, selectWeights } from "../model/definition.js";
import type { Sampling, ScoredSequence } from "../model/engine.js";
import { readModel } from "../model/folder.js";
import { memorySource, readSafetensors } from "../model/safetensors.js";
import { Sampler } from "../model/sampler.js";
import { Scorer } from "../model/scorer.js";
import type { Weights } from "../model/tensor.js";
import type { CancelCheck } from "../worker/protocol.js";
import { serveWorker } from "../worker/serve.js";

export interface EngineWorkerSetup {
  folder: string;
  threads: number;
  maxVersions: number;
}

/** A safetensors file whose metadata holds the model's other files, in memory that the threads share. */
export interface PulledWeights {
  version: string;
  bytes: Uint8Array;
}

const { folder, threads, maxVersions } = workerData as EngineWorkerSetup;
const NO_WEIGHTS: Weights = new Map();

let baseModel: Promise<Model> | undefined;
const versions = new Lru<string, Promise<Model>>(maxVersions);

async function unpackVersion({ version, bytes }: PulledWeights): Promise<Model> {
  const source = `weights ${version}`;
  const { tensors, metadata } = await readSafetensors(memorySource(source, bytes));
  const definition = defineModel(metadata, source);
  return { ...definition, weights: selectWeights(definition.config, tensors, source) };
}

/**
 * The service's own model is compiled with constant weights, for speed. Pulled versions are fed
 * to a graph that all versions of one architecture share, so a swap compiles nothing.
 */
function runnersOf<Runner extends Sampler | Scorer>(kind: {
  compile(config: Model["config"], frozen: Weights, threads: number): Promise<Runner>;
}) {
  let forBase: Runner | undefined;
  const byArchitecture = new Lru<string, Promise<Runner>>(maxVersions, (runner) => {
    runner.then(({ program }) => program.release()).catch(() => {});
  });
  return async (pulled?: PulledWeights): Promise<{ runner: Runner; model: Model; fed: Weights }> => {
    if (!pulled) {
      baseModel ??= readModel(folder);
      const model = await baseModel;
      forBase ??= await kind.compile(model.config, model.weights, threads);
      return { runner: forBase, model, fed: NO_WEIGHTS };
    }
    const model = await versions.obtain(pulled.version, () => unpackVersion(pulled));
    const runner = await byArchitecture.obtain(JSON.stringify(model.config), () =>
      kind.compile(model.config, NO_WEIGHTS, threads),
    );
    return { runner, model, fed: model.weights };
  };
}

const samplerFor = runnersOf(Sampler);
const scorerFor = runnersOf(Scorer);

const api = {
  async warmUp(task: "generate" | "score") {
    await (task === "generate" ? samplerFor() : scorerFor());
  },

  async generate(
    job: { pulled?: PulledWeights; prompts: readonly (readonly number[])[]; sampling: Sampling },
    throwIfCancelled: CancelCheck,
  ) {
    const { runner, model, fed } = await samplerFor(job.pulled);
    return runner.generate({
      fed,
      vocabulary: model.tokenizer,
      prompts: job.prompts,
      sampling: job.sampling,
      throwIfCancelled,
    });
  },

  async score(
    job: { pulled?: PulledWeights; sequences: readonly ScoredSequence[]; temperature: number },
    throwIfCancelled: CancelCheck,
  ) {
    const { runner, fed } = await scorerFor(job.pulled);
    return runner.score(fed, job.sequences, job.temperature, throwIfCancelled);
  },
};

export type EngineWorkerApi = typeof api;

serveWorker(api);
