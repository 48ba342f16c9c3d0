/** Runs a Hugging Face reward model, on the ONNX engine or on vLLM. */

import { requireNative } from "../../shared/model/config.js";
import type { Reading } from "../../shared/model/engine.js";
import { cacheTokens } from "../../shared/model/inference/page-pool.js";
import { applyLayer, stepLogitsOf } from "../../shared/model/step-head.js";
import {
  openRewardModel,
  type RewardModelDefinition,
  readRewardModelDefinition,
} from "../../shared/model/storage/reward-model.js";
import type { Service } from "../../shared/service/service.js";
import { ENGINE_STATS, OWN_MODEL } from "../../shared/serving/engine-protocol.js";
import { onnxBackend } from "../../shared/serving/onnx-backend.js";
import { VllmClient } from "../../shared/serving/vllm/client.js";
import { mapConcurrently, Semaphore } from "../../shared/util/concurrency.js";
import { RewardloopError } from "../../shared/util/errors.js";
import { mapInTurns } from "../../shared/util/event-loop.js";
import { asError, type Outcome } from "./judge.js";
import type { JudgeSettings } from "./settings.js";

/** The states of so many sequences are held at once. */
const SEQUENCES_PER_CALL = 512;
/** The engine reads logits for these beside the states. They are not used. */
const ANY_TOKEN = [0];

export interface HostedRewardModel extends RewardModelDefinition {
  cacheTokens: number;
  /** For each sequence, the head's logits at each of its places. */
  logits(readings: readonly Reading[], signal: AbortSignal): Promise<Outcome<number[][]>[]>;
}

type Runner = Pick<HostedRewardModel, "cacheTokens" | "logits">;

async function onOnnx(
  service: Service,
  settings: JudgeSettings,
  folder: string,
  definition: RewardModelDefinition,
): Promise<Runner> {
  requireNative(definition.config);
  const { decoder, head } = await openRewardModel(folder, definition);
  const stats = new Float64Array(Object.keys(ENGINE_STATS).length);
  const own = { ...settings, model: folder, enable_lora: false, skip_vllm_check: false };
  const backend = onnxBackend(new Map([[OWN_MODEL, decoder]]), own, stats, () => {});
  service.beforeReady(() => backend.warmUp());
  service.afterDrain(() => backend.close());
  const logitsOf = (state: number[]): number[] =>
    definition.headLayers === 1
      ? [...applyLayer(head, "score", Float32Array.from(state))]
      : stepLogitsOf(head, Float32Array.from(state));
  return {
    cacheTokens: cacheTokens(definition.config, settings.cache_mb * 2 ** 20),
    async logits(readings, signal) {
      const all: number[][][] = [];
      for (let first = 0; first < readings.length; first += SEQUENCES_PER_CALL) {
        const part = readings
          .slice(first, first + SEQUENCES_PER_CALL)
          .map((each) => ({ ...each, candidates: ANY_TOKEN }));
        for (const { hidden = [] } of await backend.engine(OWN_MODEL).read(part, { hidden: true }, signal))
          all.push(await mapInTurns(hidden, signal, logitsOf));
      }
      return all;
    },
  };
}

function onVllm(settings: JudgeSettings, url: string, { rates, headLayers }: RewardModelDefinition): Runner {
  const client = new VllmClient({ url, apiKey: settings.vllm_key, timeoutSeconds: settings.request_timeout_seconds });
  const turns = new Semaphore(settings.vllm_concurrency);
  // vLLM runs Qwen's two-layer heads on every token, or on every step's, and other heads on the last.
  const task = headLayers === 1 ? "classify" : "token_classify";
  let model: string | undefined;
  async function read({ tokenIds, places }: Reading, signal: AbortSignal): Promise<number[][]> {
    const rows = await client.classify(String(model), tokenIds.slice(0, Number(places.at(-1)) + 1), task, { signal });
    if (rows.length === places.length) return rows;
    if (rows.length === Number(places.at(-1)) + 1) return places.map((place) => rows[place]);
    throw new RewardloopError("invalid_reply", `vLLM gave ${rows.length} scores for ${places.length} ${rates}`, 502);
  }
  return {
    cacheTokens: Infinity,
    async logits(readings, signal) {
      model ??= (await client.baseModel({ signal })).id;
      return mapConcurrently(readings, turns.size, (reading) =>
        turns.run(signal, () => read(reading, signal)).catch(asError),
      );
    },
  };
}

export async function hostRewardModel(
  service: Service,
  settings: JudgeSettings,
  folder: string,
  vllmUrl?: string,
): Promise<HostedRewardModel> {
  const definition = await readRewardModelDefinition(folder);
  return {
    ...definition,
    ...(vllmUrl ? onVllm(settings, vllmUrl, definition) : await onOnnx(service, settings, folder, definition)),
  };
}
