import { tmpdir } from "node:os";
import { z } from "zod";
import { hubSettings } from "../hub/settings.js";
import {
  commonSettings,
  countSetting,
  deviceSetting,
  httpUrlSetting,
  integerSetting,
  keySetting,
  secondsSetting,
  switchSetting,
  threadsSetting,
  urlSetting,
} from "../service/settings.js";

/** The settings of every service that serves a model. */
export const modelServiceSettings = commonSettings.extend({
  model: z.string().default("starter").describe("A Hugging Face folder or hub id, a PEFT adapter, or a bundled name"),
  ...hubSettings.shape,
  threads: threadsSetting,
  device: deviceSetting,
  enable_lora: switchSetting.describe(
    "Run LoRA adapters on the model that the service has loaded, and not on a second copy of it",
  ),
  quantization: z
    .enum(["none", "int8"])
    .default("none")
    .describe("int8 holds frozen weights in 8 bits, to save memory"),
  cache_mb: integerSetting
    .min(1)
    .max(2 ** 17)
    .default(1024)
    .describe("Size of each loaded model's key-value cache, in MB"),
  skip_memory_check: switchSetting.describe("Load a model even if it needs more memory than the machine has"),
  vllm_url: httpUrlSetting.optional().describe("A vLLM server that runs the model, in place of the ONNX engine"),
  vllm_key: keySetting.describe("The vLLM server's bearer token. Prefer setting REWARDLOOP_VLLM_KEY"),
  vllm_concurrency: countSetting(1024).describe("The most requests to the vLLM server at once"),
  vllm_wait_seconds: secondsSetting(1800).describe("Seconds that the service waits for the vLLM server at start"),
  vllm_tolerance: z.coerce
    .number("expected a number")
    .positive()
    .default(0.15)
    .describe("How far vLLM's logprobs may be from those of the model's own files, on average over a test text"),
  skip_vllm_check: switchSetting.describe(
    "Start without checking vLLM's logprobs against those of --model. A training run still checks them",
  ),
  adapter_dir: z.string().default(tmpdir()).meta({
    description: "Where adapters are written for vLLM, which must see them at the same path",
    shownDefault: "the temporary folder",
  }),
  trainer_url: urlSetting("trainer").describe("The URL of the trainer from which weights versions are pulled"),
  max_versions: countSetting(2).describe("How many pulled weights versions stay in memory"),
  max_queued_requests: countSetting(256).describe("How many requests may wait for the model before more are refused"),
});

export type ModelServiceSettings = z.output<typeof modelServiceSettings>;
