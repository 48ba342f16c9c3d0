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
  enable_lora: switchSetting.describe("Run adapters of the service's own model on it, and not on a second copy"),
  quantization: z.enum(["none", "int8"]).default("none").describe("int8 holds constant weights in 8 bits"),
  cache_mb: integerSetting
    .min(1)
    .max(2 ** 17)
    .default(1024)
    .describe("The key-value cache of each model in memory"),
  skip_memory_check: switchSetting.describe("Load a model even if it needs more memory than the machine has"),
  vllm_url: httpUrlSetting.optional().describe("A vLLM server that runs the model, in place of the ONNX engine"),
  vllm_key: keySetting.describe("Its bearer token. Prefer the variable"),
  vllm_concurrency: countSetting(1024).describe("Requests to it at once"),
  vllm_wait_seconds: secondsSetting(1800).describe("How long the service waits for it at start"),
  vllm_tolerance: z.coerce
    .number("expected a number")
    .positive()
    .default(0.15)
    .describe("How far its logprobs may be from those of --model, on average over a test text"),
  skip_vllm_check: switchSetting.describe("Start without that test. A run still makes it"),
  adapter_dir: z
    .string()
    .default(tmpdir())
    .meta({
      description: "Where adapters are written for vLLM, which must see them at the same path",
      shownDefault: "the temporary folder",
    }),
  trainer_url: urlSetting("trainer").describe("The trainer from which weights versions are pulled"),
  max_versions: countSetting(2).describe("How many pulled weights versions stay in memory"),
  max_queued_requests: countSetting(256).describe("How many requests may wait for the model before more are refused"),
});

export type ModelServiceSettings = z.output<typeof modelServiceSettings>;
