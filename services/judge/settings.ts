import { z } from "zod";
import { isRow } from "../../shared/rows/row.js";
import {
  countSetting,
  endpointUrlSetting,
  httpUrlSetting,
  integerSetting,
  keySetting,
  promptsDirSetting,
  queuedItemsSetting,
  secondsSetting,
  urlSetting,
} from "../../shared/service/settings.js";
import { modelServiceSettings } from "../../shared/serving/settings.js";

export const BUNDLED_PRM = "countdown-prm";

const jsonObjectSetting = z.string().refine((text) => {
  try {
    return isRow(JSON.parse(text));
  } catch {
    return false;
  }
}, "expected a JSON object");

/** Those that choose and reach a judge, which commands pass on. */
export const judgeChoices = z.object({
  prm_model: z.string().default(BUNDLED_PRM).describe("The process reward model behind prm_head"),
  judge_model: z.string().optional().describe("A local model that judges, and gives prm_marker"),
  reward_model: z.string().optional().describe("A Hugging Face sequence classifier or step head, behind reward_model"),
  reward_vllm_url: httpUrlSetting.optional().describe("A pooling vLLM server that runs --reward-model"),
  judge_reasoning_tokens: integerSetting
    .min(0)
    .default(512)
    .describe("How long a local judge may reason, if its chat template makes it"),
  prm_vllm_url: httpUrlSetting.optional().describe("A pooling vLLM server that runs --prm-model"),
  judge_vllm_url: httpUrlSetting.optional().describe("A vLLM server that runs --judge-model"),
  judge_endpoint: endpointUrlSetting.optional().describe("An OpenAI-compatible endpoint that judges in its place"),
  judge_endpoint_model: z.string().optional().describe("The model to ask it for; its only one by default"),
  judge_endpoint_key: keySetting.describe("Its bearer token. Prefer the variable"),
  judge_request: jsonObjectSetting.optional().describe("JSON fields for every request to it. null removes one"),
  judge_concurrency: countSetting(16).describe("Requests to it at once"),
  judge_timeout_seconds: secondsSetting(120).describe("When one of them, with its retries, is given up"),
  cached_verdicts: integerSetting.min(0).default(100_000).describe("How many verdicts are remembered"),
  prompts_dir: promptsDirSetting,
});

export const judgeSettings = modelServiceSettings
  .omit({ model: true, enable_lora: true, vllm_url: true, skip_vllm_check: true })
  .extend({
    ...judgeChoices.shape,
    sandbox_url: urlSetting("sandbox").describe("The sandbox in which grounded probes run"),
    max_queued_items: queuedItemsSetting,
  });

export type JudgeSettings = z.output<typeof judgeSettings>;
