/** The thread in which the ONNX engine runs. */
import { workerData } from "node:worker_threads";
import { adapterShapes, DOWN, UP } from "../model/adapter.js";
import { type DecoderConfig, projectionsOf, weightShapes } from "../model/config.js";
import { defineModel, type ModelDefinition, type ModelFiles } from "../model/definition.js";
import type { Reading, ReadingOptions, Sampling, ScoredSequence } from "../model/engine.js";
import { checkDevice, type Feeds, type Runtime } from "../model/graph/program.js";
import type { FedWeights } from "../model/inference/job.js";
import { OnnxEngine } from "../model/inference/onnx-engine.js";
import type { Quantization } from "../model/parameters.js";
import { headOf } from "../model/step-head.js";
import { openSafetensors } from "../model/storage/safetensors.js";
import { readWeights, type StoredTensor, selectTensors, type WeightSources } from "../model/storage/stored-tensor.js";
import { isBaseVersion, readAdapterMetadata } from "../model/storage/versions.js";
import { RewardloopError } from "../util/errors.js";
import { sum } from "../util/statistics.js";
import type { CancelCheck, Report } from "../worker/protocol.js";
import { serveWorker } from "../worker/serve.js";
import { ENGINE_STATS } from "./engine-protocol.js";

export interface EngineWorkerSetup {
  /** The models that the service was started with, by the names that stand for their versions. */
  own: Record<string, { files: ModelFiles; weights: WeightSources; takesAdapters: boolean }>;
  runtime: Runtime;
  quantization: Quantization;
  cacheBytes: number;
  /** Shared with the service, which reads it while this thread is busy. */
  stats: Float64Array;
}

interface Loaded {
  definition: ModelDefinition;
  engine: OnnxEngine;
  weights: FedWeights;
}

const STATS_MILLISECONDS = 250;

const { own, runtime, quantization, cacheBytes, stats } = workerData as EngineWorkerSetup;
const loaded = new Map<string, Promise<Loaded>>();
/** By architecture. Whole models are fed to a graph that they share, so a swap compiles nothing. */
const fedEngines = new Map<string, Promise<OnnxEngine>>();
/** How many loaded versions run on each engine. */
const users = new Map<OnnxEngine, number>();

function use(version: string, definition: ModelDefinition, engine: OnnxEngine, feeds: Feeds = {}): Loaded {
  users.set(engine, (users.get(engine) ?? 0) + 1);
  return { definition, engine, weights: { name: version, feeds } };
}

const headFeeds = (tensors: WeightSources): Feeds => Object.fromEntries(readWeights(headOf(tensors)));

/** Constant weights multiply faster, and only an adapter is fed. */
async function loadFrozen(version: string, definition: ModelDefinition, frozen: WeightSources): Promise<Loaded> {
  const plan = {
    config: definition.config,
    frozen,
    takesAdapters: own[version]?.takesAdapters ?? true,
    quantization,
    runtime,
  };
  return use(version, definition, await OnnxEngine.compile(plan, cacheBytes), headFeeds(frozen));
}

async function loadFed(version: string, definition: ModelDefinition, weights: WeightSources): Promise<Loaded> {
  const { config } = definition;
  const feeds = Object.fromEntries(readWeights(weights));
  const key = JSON.stringify(config);
  const engine = fedEngines.get(key) ?? OnnxEngine.compile({ config, runtime }, cacheBytes);
  fedEngines.set(key, engine);
  engine.catch(() => fedEngines.delete(key));
  return use(version, definition, await engine, feeds);
}

function adapterFeeds(config: DecoderConfig, tensors: Map<string, StoredTensor>, scale: number, source: string): Feeds {
  const modules = [...projectionsOf(config).keys()].filter((module) => tensors.has(module + DOWN));
  const rank = tensors.get(modules[0] + DOWN)?.shape[0] ?? 0;
  const weights = readWeights(selectTensors(adapterShapes(config, modules, rank), tensors, source, "its base model"));
  // The graph serves any adapter, so the scale goes into the matrices.
  for (const [name, { data }] of weights) {
    if (name.endsWith(UP)) for (let index = 0; index < data.length; index++) data[index] *= scale;
  }
  return Object.fromEntries(weights);
}

async function loadFile(version: string, path: string, base: string): Promise<Loaded> {
  const source = `weights ${version}`;
  const { tensors, metadata } = openSafetensors(path);
  const adapter = readAdapterMetadata(metadata);
  if (adapter) {
    const { definition, engine } = await find(base);
    return use(version, definition, engine, {
      ...adapterFeeds(definition.config, tensors, adapter.adapter_scale, source),
      ...headFeeds(tensors),
    });
  }
  const definition = defineModel(metadata, source);
  const weights = new Map([...selectTensors(weightShapes(definition.config), tensors, source), ...headOf(tensors)]);
  return (isBaseVersion(version) ? loadFrozen : loadFed)(version, definition, weights);
}

function remember(version: string, loading: Promise<Loaded>): Promise<Loaded> {
  loaded.set(version, loading);
  loading.catch(() => loaded.delete(version));
  return loading;
}

async function find(version: string): Promise<Loaded> {
  const found = loaded.get(version);
  if (found) return found;
  if (Object.hasOwn(own, version))
    return remember(version, loadFrozen(version, defineModel(own[version].files, "the model"), own[version].weights));
  throw new RewardloopError(
    "weights_lost",
    `weights ${version} were lost when the model's thread restarted; retry`,
    503,
  );
}

let preemptionsOfReleased = 0;

function publishStats(): void {
  const engines = [...users.keys()];
  stats[ENGINE_STATS.cacheUsage] = Math.max(
    0,
    ...engines.map(({ pool }) => 1 - pool.available / Math.max(1, pool.capacity)),
  );
  stats[ENGINE_STATS.preemptions] = preemptionsOfReleased + sum(engines.map(({ scheduler }) => scheduler.preemptions));
}
setInterval(publishStats, STATS_MILLISECONDS).unref();

const api = {
  async warmUp(_: null) {
    await checkDevice(runtime);
    for (const version of Object.keys(own)) await find(version);
  },

  /** `base` names the loaded model that an adapter belongs to. The file is not needed afterwards. */
  async load({ version, path, base }: { version: string; path: string; base: string }) {
    await remember(version, loadFile(version, path, base));
  },

  async unload(version: string) {
    const entry = loaded.get(version);
    loaded.delete(version);
    if (!entry) return;
    const { engine, weights, definition } = await entry;
    engine.forget(weights);
    users.set(engine, (users.get(engine) as number) - 1);
    if (users.get(engine) !== 0) return;
    users.delete(engine);
    preemptionsOfReleased += engine.scheduler.preemptions;
    if (!isBaseVersion(version)) fedEngines.delete(JSON.stringify(definition.config));
    await engine.network.release();
  },

  async generate(
    job: { version: string; prompts: readonly (readonly number[])[]; sampling: Sampling; streams: boolean },
    throwIfCancelled: CancelCheck,
    report: Report,
  ) {
    const { engine, definition, weights } = await find(job.version);
    const call = { weights, throwIfCancelled, onTokens: job.streams ? report : undefined };
    return engine.generate(job.prompts, job.sampling, definition.tokenizer, call).finally(publishStats);
  },

  async score(
    job: { version: string; sequences: readonly ScoredSequence[]; temperature: number },
    throwIfCancelled: CancelCheck,
  ) {
    const { engine, weights } = await find(job.version);
    return engine.score(job.sequences, job.temperature, { weights, throwIfCancelled });
  },

  async read(
    job: { version: string; readings: readonly Reading[]; options: ReadingOptions },
    throwIfCancelled: CancelCheck,
  ) {
    const { engine, weights } = await find(job.version);
    return engine.read(job.readings, job.options, { weights, throwIfCancelled });
  },
};

export type EngineWorkerApi = typeof api;

serveWorker(api);
