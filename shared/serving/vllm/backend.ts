/** One of a service's own models on a vLLM server, with each weights version loaded there as a new adapter. */
import { randomUUID } from "node:crypto";
import { setMaxListeners } from "node:events";
import { rm } from "node:fs/promises";
import { join, resolve } from "node:path";
import { ServiceError } from "../../client/http.js";
import { DOWN } from "../../model/adapter.js";
import type { Engine, Sampling } from "../../model/engine.js";
import { headOf } from "../../model/step-head.js";
import type { StoredModel } from "../../model/storage/folder.js";
import { writeAdapter } from "../../model/storage/peft.js";
import { openSafetensors } from "../../model/storage/safetensors.js";
import { readWeights } from "../../model/storage/stored-tensor.js";
import { readAdapterMetadata } from "../../model/storage/versions.js";
import type { Weights } from "../../model/tensor.js";
import { mapConcurrently, Semaphore } from "../../util/concurrency.js";
import { RewardloopError } from "../../util/errors.js";
import type { Backend } from "../backend.js";
import type { ModelServiceSettings } from "../settings.js";
import { VllmClient } from "./client.js";
import { type Sender, VllmEngine } from "./engine.js";

/** A large model takes minutes to load. */
const STARTUP_SECONDS = 1800;
/** A server that answers so is busy or away, and not set up wrongly. */
const PASSING = [429, 502, 503, 504];

interface Adapter {
  name: string;
  head: Weights;
  loading: Promise<void>;
}

export class VllmBackend implements Backend {
  load = 0;
  private readonly client: VllmClient;
  private readonly turns: Semaphore;
  /** Its adapters are its own, so that services which share a server do not unload each other's. */
  private readonly instance = `rewardloop-${randomUUID().slice(0, 8)}`;
  private readonly adapters = new Map<string, Adapter>();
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
    this.ownHead = readWeights(headOf(model.weights));
  }

  async warmUp(): Promise<void> {
    const patient = new VllmClient({
      url: this.url,
      apiKey: this.settings.vllm_key,
      retrySeconds: STARTUP_SECONDS,
      timeoutSeconds: 2 * STARTUP_SECONDS,
    });
    this.baseName = (await patient.baseModel()).id;
  }

  async add(version: string, path: string): Promise<void> {
    const { tensors, metadata } = openSafetensors(path);
    const modules = [...tensors.keys()].filter((name) => name.endsWith(DOWN));
    const rank = tensors.get(modules[0])?.shape[0] ?? 0;
    const target_modules = [...new Set(modules.map((name) => name.slice(0, -DOWN.length).split(".").at(-1) as string))];
    const name = `${this.instance}-${version}`;
    await writeAdapter(
      this.folderOf(name),
      "",
      { rank, alpha: rank * Number(readAdapterMetadata(metadata)?.adapter_scale), target_modules },
      tensors,
    );
    const adapter = { name, head: readWeights(headOf(tensors)), loading: this.loadAdapter(name) };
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

  private folderOf(name: string): string {
    return join(resolve(this.settings.adapter_dir), name);
  }

  private async loadAdapter(name: string): Promise<void> {
    await this.client.adapter("load", { lora_name: name, lora_path: this.folderOf(name) }).catch((error: unknown) => {
      if (!(error instanceof ServiceError) || PASSING.includes(error.status)) throw error;
      const remedy =
        "vLLM needs --enable-lora, --max-lora-rank, VLLM_ALLOW_RUNTIME_LORA_UPDATING=1, and to see --adapter-dir at the same path";
      throw new RewardloopError("unsupported_by_vllm", `${error.message}. ${remedy}`);
    });
  }

  private async unload(version: string): Promise<void> {
    const name = this.adapters.get(version)?.name;
    this.adapters.delete(version);
    if (name)
      await Promise.allSettled([
        this.client.adapter("unload", { lora_name: name }),
        rm(this.folderOf(name), { recursive: true, force: true }),
      ]);
  }

  /** With one token left to choose from, a processed logprob is 0, and a raw one is not. */
  private async logprobsMode(): Promise<Sampling["logprobsMode"]> {
    if (this.mode) return this.mode;
    const { choices } = await this.client.complete({ model: this.baseName, prompt: [0], allowed_token_ids: [1] });
    this.mode = choices[0].logprobs.token_logprobs[0] === 0 ? "processed" : "raw";
    return this.mode;
  }

  /** The first failure ends the call's other requests. */
  private async each<Input, Result>(
    adapter: Adapter | undefined,
    inputs: readonly Input[],
    given: AbortSignal,
    send: Sender<Input, Result>,
  ): Promise<Result[]> {
    if (!this.baseName) throw new RewardloopError("not_ready", "vLLM is not ready yet; retry", 503);
    const failed = new AbortController();
    const signal = AbortSignal.any([given, failed.signal]);
    setMaxListeners(0, signal);
    const sendOne = async (input: Input, index: number): Promise<Result> => {
      const loading = adapter?.loading;
      const request = () => send(input, index, this.client, adapter?.name ?? String(this.baseName), signal);
      return request().catch(async (error: unknown) => {
        if (!adapter || !(error instanceof ServiceError) || error.status !== 404) throw error;
        // A server that was restarted has forgotten its adapters.
        if (adapter.loading === loading) adapter.loading = this.loadAdapter(adapter.name);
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
