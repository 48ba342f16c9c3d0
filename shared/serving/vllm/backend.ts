/** One of a service's own models on a vLLM server, with each weights version loaded there as a new adapter. */
import { setMaxListeners } from "node:events";
import { ServiceError } from "../../client/http.js";
import { describeMismatches, type EngineCheck, type EngineCheckRequest, type Finding } from "../../contracts/checks.js";
import { DOWN } from "../../model/adapter.js";
import type { Engine, Sampling } from "../../model/engine.js";
import { headOf } from "../../model/step-head.js";
import type { StoredModel } from "../../model/storage/folder.js";
import { openSafetensors } from "../../model/storage/safetensors.js";
import { readWeights } from "../../model/storage/stored-tensor.js";
import { fingerprintOf, readAdapterMetadata } from "../../model/storage/versions.js";
import type { Weights } from "../../model/tensor.js";
import { mapConcurrently, Semaphore } from "../../util/concurrency.js";
import { isPassing, RewardloopError } from "../../util/errors.js";
import type { Backend } from "../backend.js";
import type { ModelServiceSettings } from "../settings.js";
import { ADAPTER_NEEDS, Adapters } from "./adapters.js";
import { VllmClient } from "./client.js";
import { type Sender, VllmEngine } from "./engine.js";
import { type AdapterShape, VllmInspector } from "./inspector.js";

interface Adapter {
  name: string;
  shape: AdapterShape;
  head: Weights;
  loading: Promise<void>;
}

const keyOf = ({ rank, target_modules }: AdapterShape): string => `${rank} ${target_modules.toSorted()}`;

function refuse(findings: readonly Finding[]): void {
  if (findings.length > 0) throw new RewardloopError("unsupported_by_vllm", describeMismatches(findings));
}

export class VllmBackend implements Backend {
  load = 0;
  private readonly client: VllmClient;
  private readonly turns: Semaphore;
  private readonly store: Adapters;
  private readonly inspector: VllmInspector;
  private readonly adapters = new Map<string, Adapter>();
  /** The shapes of adapter that the server, as it now runs, has been seen to apply. */
  private readonly applied = new Set<string>();
  private readonly ownHead: Weights;
  private baseName?: string;
  private mode?: Sampling["logprobsMode"];

  constructor(
    private readonly url: string,
    private readonly model: StoredModel,
    private readonly settings: ModelServiceSettings,
  ) {
    this.client = new VllmClient({ url, apiKey: settings.vllm_key, timeoutSeconds: settings.request_timeout_seconds });
    this.turns = new Semaphore(settings.vllm_concurrency);
    this.store = new Adapters(this.client, settings.adapter_dir);
    this.inspector = new VllmInspector(this.client, this.store, model, settings);
    this.ownHead = readWeights(headOf(model.weights));
  }

  async warmUp(): Promise<void> {
    const { vllm_key: apiKey, vllm_wait_seconds: retrySeconds, request_timeout_seconds } = this.settings;
    const timeoutSeconds = retrySeconds + request_timeout_seconds;
    const { id } = await new VllmClient({ url: this.url, apiKey, retrySeconds, timeoutSeconds }).baseModel();
    if (!this.settings.skip_vllm_check) refuse(await this.inspector.modelFindings());
    this.baseName = id;
  }

  /** Looks afresh, since the server may have been restarted with other flags. */
  async check({
    adapter,
  }: EngineCheckRequest): Promise<{ vllm: NonNullable<EngineCheck["vllm"]>; findings: Finding[] }> {
    this.requireReady();
    this.forgetServer();
    const { id, max_model_len } = await this.client.baseModel();
    const ofModel = await this.inspector.modelFindings();
    if (ofModel.length === 0) this.baseName = id;
    const vllm = {
      fingerprint: fingerprintOf(this.model),
      max_model_len: max_model_len ?? null,
      logprobs_mode: `${await this.askLogprobsMode(id)}_logprobs` as const,
      weights_compared: this.inspector.canCompareWeights,
      tolerance: this.settings.vllm_tolerance,
    };
    const ofAdapter =
      adapter?.fingerprint === vllm.fingerprint ? await this.adapterFindings(adapter, ofModel.length === 0) : [];
    return { vllm, findings: [...ofModel, ...ofAdapter] };
  }

  async add(version: string, path: string): Promise<void> {
    const { tensors, metadata } = openSafetensors(path);
    const modules = [...tensors.keys()].filter((name) => name.endsWith(DOWN));
    const rank = tensors.get(modules[0])?.shape[0] ?? 0;
    const target_modules = [...new Set(modules.map((name) => name.slice(0, -DOWN.length).split(".").at(-1) as string))];
    const shape = { rank, target_modules };
    const name = this.store.nameOf(version);
    await this.store.write(
      name,
      { ...shape, alpha: rank * Number(readAdapterMetadata(metadata)?.adapter_scale) },
      tensors,
    );
    const adapter = { name, shape, head: readWeights(headOf(tensors)), loading: this.loadAdapter(name, shape) };
    this.adapters.set(version, adapter);
    await adapter.loading;
  }

  remove(version: string): void {
    void this.unload(version);
  }

  engine(version: string): Engine {
    const { config, tokenizer } = this.model;
    const adapter = this.adapters.get(version);
    return new VllmEngine({
      each: (inputs, signal, send) => this.each(adapter, inputs, signal, send),
      logprobsMode: () => this.logprobsMode(),
      endTokenIds: tokenizer.endTokenIds,
      hiddenSize: config.hiddenSize,
      head: adapter?.head ?? this.ownHead,
    });
  }

  async close(): Promise<void> {
    await Promise.all([...this.adapters.keys()].map((version) => this.unload(version)));
  }

  private requireReady(): void {
    if (!this.baseName) throw new RewardloopError("not_ready", "vLLM is not ready yet; retry", 503);
  }

  private forgetServer(): void {
    this.applied.clear();
    this.mode = undefined;
  }

  private async adapterFindings(shape: AdapterShape, isOwnModel = true): Promise<Finding[]> {
    const findings = await this.inspector.adapterFindings(shape);
    if (findings.length === 0) this.applied.add(keyOf(shape));
    // An adapter that is made for another model is refused for that reason alone.
    return isOwnModel ? findings : findings.filter(({ code }) => code !== "no_adapters");
  }

  private async loadAdapter(name: string, shape: AdapterShape): Promise<void> {
    if (!this.applied.has(keyOf(shape))) refuse(await this.adapterFindings(shape));
    await this.store.load(name).catch((error: unknown) => {
      if (!(error instanceof ServiceError) || isPassing(error)) throw error;
      throw new RewardloopError("unsupported_by_vllm", `${error.message}. ${ADAPTER_NEEDS}`);
    });
  }

  /** A server that was restarted has forgotten its adapters, and may have another model or other flags. */
  private async loadAgain({ name, shape }: Adapter): Promise<void> {
    this.forgetServer();
    refuse(await this.inspector.modelFindings());
    await this.loadAdapter(name, shape);
  }

  private async unload(version: string): Promise<void> {
    const name = this.adapters.get(version)?.name;
    this.adapters.delete(version);
    if (name) await this.store.remove(name);
  }

  /** With one token left to choose from, a processed logprob is 0, and a raw one is not. */
  private async askLogprobsMode(model?: string): Promise<Sampling["logprobsMode"]> {
    const { choices } = await this.client.complete({ model, prompt: [0], allowed_token_ids: [1] });
    return choices[0].logprobs.token_logprobs[0] === 0 ? "processed" : "raw";
  }

  private async logprobsMode(): Promise<Sampling["logprobsMode"]> {
    this.mode ??= await this.askLogprobsMode(this.baseName);
    return this.mode;
  }

  /** The first failure ends the call's other requests. */
  private async each<Input, Result>(
    adapter: Adapter | undefined,
    inputs: readonly Input[],
    given: AbortSignal,
    send: Sender<Input, Result>,
  ): Promise<Result[]> {
    this.requireReady();
    const failed = new AbortController();
    const signal = AbortSignal.any([given, failed.signal]);
    setMaxListeners(0, signal);
    const sendOne = async (input: Input, index: number): Promise<Result> => {
      const loading = adapter?.loading;
      const request = () => send(input, index, this.client, adapter?.name ?? String(this.baseName), signal);
      return request().catch(async (error: unknown) => {
        if (!adapter || !(error instanceof ServiceError) || error.status !== 404) throw error;
        if (adapter.loading === loading) adapter.loading = this.loadAgain(adapter);
        return adapter.loading.then(request);
      });
    };
    this.load++;
    try {
      return await mapConcurrently([...inputs.entries()], this.turns.size, ([index, input]) =>
        this.turns.run(signal, () => sendOne(input, index)),
      );
    } finally {
      this.load--;
      failed.abort();
    }
  }
}
