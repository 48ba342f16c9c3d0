/**
 * Finds out how a vLLM server is set up from how it behaves. It reports few of its settings, and the name
 * that it serves under says nothing of its weights.
 */
import { randomUUID } from "node:crypto";
import { ServiceError } from "../../client/http.js";
import type { Finding } from "../../contracts/checks.js";
import { adapterShapes, newAdapter, projectionsIn, slotsFor, UP } from "../../model/adapter.js";
import type { TextReading } from "../../model/inference/layer-by-layer.js";
import { headOf } from "../../model/step-head.js";
import type { StoredModel } from "../../model/storage/folder.js";
import { codeOf, isPassing, messageOf, RewardloopError } from "../../util/errors.js";
import { Random } from "../../util/random.js";
import { mean } from "../../util/statistics.js";
import { WorkerClient } from "../../worker/client.js";
import { meanGap, probeTokens } from "../probe-text.js";
import type { ModelServiceSettings } from "../settings.js";
import { ADAPTER_NEEDS, type Adapters } from "./adapters.js";
import type { VllmClient } from "./client.js";
import type { ProbeWorkerApi } from "./probe-worker.js";

export interface AdapterShape {
  rank: number;
  target_modules: readonly string[];
}

/** The size of a probe adapter's update, for inputs of size 1. It is far beyond what training makes. */
const PROBE_STRENGTH = 8;
/** There is a pass for each module, so these are kept short. */
const ADAPTER_PROBE_TOKENS = 12;
/** An adapter has had an effect if it moved the output this many times as far as one that does nothing. */
const OVER_NOISE = 3;
const LEAST_EFFECT = 1e-5;
/** vLLM joins these projections, and `--lora-target-modules` names the joined ones. */
const JOINED: Record<string, string> = {
  q_proj: "qkv_proj",
  k_proj: "qkv_proj",
  v_proj: "qkv_proj",
  gate_proj: "gate_up_proj",
  up_proj: "gate_up_proj",
};

interface Subject {
  /** The base model's name on the server. */
  name: string;
  tokenIds: number[];
}

/** Rethrows what is no refusal by the server, so that an outage is never taken for a mismatch. */
function refusalIn(error: unknown): ServiceError {
  if (error instanceof ServiceError && !isPassing(error) && error.status !== 401) return error;
  throw error;
}

export class VllmInspector {
  /** By the length of the probe. It takes a pass over every weight, so it is worked out once. */
  private readonly expected = new Map<number, Promise<TextReading>>();
  /** A pooling server gives hidden states, and no logprobs. */
  private pools = false;

  constructor(
    private readonly client: VllmClient,
    private readonly adapters: Adapters,
    private readonly model: StoredModel,
    private readonly settings: Pick<ModelServiceSettings, "model" | "threads" | "vllm_tolerance">,
  ) {}

  /** The built-in engine must be able to run the model, to know what to expect of it. */
  get canCompareWeights(): boolean {
    return !this.model.config.refusal;
  }

  async modelFindings(): Promise<Finding[]> {
    const subject = await this.subject();
    const sign = await (this.canCompareWeights ? this.otherWeights(subject) : this.otherTokenizer(subject));
    if (!sign) return [];
    const { model } = this.settings;
    return [
      {
        code: "wrong_model",
        problem: `vLLM at ${this.client.url} serves "${subject.name}", which is not ${model}: ${sign}`,
        cure: `start vLLM with ${model}, or name the model that it serves. If it is a quantized copy, raise --vllm-tolerance`,
      },
    ];
  }

  /** Loads small adapters, and sees which are taken and which have an effect. */
  async adapterFindings({ rank, target_modules }: AdapterShape): Promise<Finding[]> {
    const { name, tokenIds } = await this.subject();
    const subject = { name, tokenIds: tokenIds.slice(0, ADAPTER_PROBE_TOKENS) };
    const findings: Finding[] = [];
    const idle = (size: number): Promise<ArrayLike<number> | ServiceError> =>
      this.underAdapter(subject, { rank: size, target_modules }, 0).catch(refusalIn);
    let unchanged = await idle(rank);
    if (unchanged instanceof ServiceError && rank > 1) {
      findings.push({
        code: "rank_too_high",
        problem: `vLLM refuses an adapter of rank ${rank}`,
        cure: `start it with --max-lora-rank ${Math.max(8, 2 ** Math.ceil(Math.log2(rank)))}, or lower lora.rank`,
      });
      unchanged = await idle(1);
    }
    if (unchanged instanceof ServiceError)
      return [{ code: "no_adapters", problem: `vLLM takes no adapter: ${unchanged.message}`, cure: ADAPTER_NEEDS }];

    const base = await this.observe(subject);
    const least = Math.max(LEAST_EFFECT, OVER_NOISE * meanGap(base, unchanged));
    const ignored: string[] = [];
    for (const module of target_modules)
      if ((await this.effectOf(subject, module, base)) <= least) ignored.push(module);
    if (ignored.length === 0) return findings;
    const missing = [...new Set(ignored.map((module) => JOINED[module] ?? module))];
    return findings.concat({
      code: "missing_target_module",
      problem: `vLLM ignores an adapter's ${ignored.join(", ")}, which would be trained and never sampled`,
      cure: `add ${missing.join(" ")} to its --lora-target-modules, or take ${ignored.join(", ")} out of lora.target_modules`,
    });
  }

  private async subject(): Promise<Subject> {
    const { id, max_model_len } = await this.client.baseModel();
    return { name: id, tokenIds: probeTokens(this.model, max_model_len ?? undefined) };
  }

  private async observe({ name, tokenIds }: Subject): Promise<ArrayLike<number>> {
    if (this.pools) return this.client.hiddenStates(name, tokenIds);
    return this.client.promptLogprobs(name, tokenIds).catch(async (error: unknown) => {
      const mayPool = headOf(this.model.weights).size > 0 && refusalIn(error);
      if (!mayPool) throw error;
      const states = await this.client.hiddenStates(name, tokenIds).catch(() => Promise.reject(error));
      this.pools = true;
      return states;
    });
  }

  private expect(tokenIds: number[]): Promise<TextReading> {
    const known = this.expected.get(tokenIds.length);
    if (known) return known;
    const worker = new WorkerClient<ProbeWorkerApi>(new URL("./probe-worker.js", import.meta.url));
    const { config, weights } = this.model;
    const reading = worker.call("read", { config, weights, tokenIds, threads: this.settings.threads });
    this.expected.set(tokenIds.length, reading);
    return reading.finally(() => worker.close());
  }

  /** What shows that the server has other weights, if anything does. */
  private async otherWeights(subject: Subject): Promise<string | undefined> {
    const seen = await this.observe(subject).catch(refusalIn);
    if (seen instanceof ServiceError && seen.status >= 500)
      throw new RewardloopError(
        "unsupported_by_vllm",
        `vLLM failed on a test text (${messageOf(seen)}); on a CPU it needs --lora-target-modules to give a prompt's logprobs`,
      );
    if (seen instanceof ServiceError) return `it refuses a text in that model's tokens (${messageOf(seen)})`;
    const { logprobs, hidden } = await this.expect(subject.tokenIds);
    const gap = this.pools ? meanGap(seen, hidden) / mean(Array.from(hidden, Math.abs)) : meanGap(seen, logprobs);
    const { vllm_tolerance } = this.settings;
    if (gap <= vllm_tolerance) return undefined;
    const what = this.pools ? "hidden states" : "logprobs";
    return `its ${what} on a test text are off by ${gap.toFixed(2)} on average, and ${vllm_tolerance} is allowed`;
  }

  private async otherTokenizer({ name, tokenIds }: Subject): Promise<string | undefined> {
    const text = await this.client.detokenize(name, tokenIds).catch(refusalIn);
    // A server may have been started without a tokenizer.
    if (text instanceof ServiceError) return undefined;
    const words = (written: string): string => written.replace(/\s+/g, "");
    const isSame = words(text) === words(this.model.tokenizer.decode(tokenIds, false));
    return isSame ? undefined : "it reads that model's tokens as another text";
  }

  private effectOf(subject: Subject, module: string, base: ArrayLike<number>): Promise<number> {
    return this.underAdapter(subject, { rank: 1, target_modules: [module] }, PROBE_STRENGTH).then(
      (seen) => meanGap(base, seen),
      // An overflow is an effect too. A server may refuse an adapter of which it would use nothing.
      (error: unknown) => (codeOf(error) === "invalid_reply" ? Infinity : refusalIn(error) && 0),
    );
  }

  private async underAdapter(subject: Subject, shape: AdapterShape, strength: number): Promise<ArrayLike<number>> {
    const { config, weights } = this.model;
    const lora = { rank: shape.rank, alpha: shape.rank, target_modules: [...shape.target_modules] };
    const projections = projectionsIn(config, weights);
    const { modules } = slotsFor(config, lora, projections);
    const random = new Random("probe");
    const tensors = newAdapter(adapterShapes(config, modules, lora.rank, projections), random);
    for (const module of strength > 0 ? modules : []) {
      const up = tensors.get(module + UP)?.data ?? [];
      for (const index of up.keys()) up[index] = strength * random.normal();
    }
    const name = this.adapters.nameOf(`probe-${randomUUID().slice(0, 8)}`);
    try {
      await this.adapters.write(name, lora, tensors);
      await this.adapters.load(name);
      return await this.observe({ ...subject, name });
    } finally {
      await this.adapters.remove(name);
    }
  }
}
