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
  judge_model: z.string().optional().describe("The local language model behind the judge rewards and prm_marker"),
  reward_model: z.string().optional().describe("A Hugging Face sequence classifier or step head, behind reward_model"),
  reward_vllm_url: httpUrlSetting.optional().describe("A pooling vLLM server that runs --reward-model"),
  judge_reasoning_tokens: integerSetting
    .min(0)
    .default(512)
    .describe("The most tokens that a local judge may reason for, if its chat template opens a block of reasoning"),
  prm_vllm_url: httpUrlSetting.optional().describe("A pooling vLLM server that runs --prm-model"),
  judge_vllm_url: httpUrlSetting.optional().describe("A vLLM server that runs --judge-model"),
  judge_endpoint: endpointUrlSetting
    .optional()
    .describe("The URL of an OpenAI-compatible endpoint that judges, in place of --judge-model"),
  judge_endpoint_model: z
    .string()
    .optional()
    .describe("The model to ask --judge-endpoint for; its only one by default"),
  judge_endpoint_key: keySetting.describe(
    "The bearer token for --judge-endpoint. Prefer setting REWARDLOOP_JUDGE_ENDPOINT_KEY",
  ),
  judge_request: jsonObjectSetting
    .optional()
    .describe("A JSON object of fields to add to every request to --judge-endpoint. null removes a field"),
  judge_concurrency: countSetting(16).describe("The most requests to --judge-endpoint at once"),
  judge_timeout_seconds: secondsSetting(120).describe(
    "Seconds after which a request to --judge-endpoint, with its retries, is given up",
  ),
  cached_verdicts: integerSetting
    .min(0)
    .default(100_000)
    .describe("How many of the judge's verdicts are cached, so that a repeated question is not asked again"),
  prompts_dir: promptsDirSetting,
});

export const judgeSettings = modelServiceSettings
  .omit({ model: true, enable_lora: true, vllm_url: true, skip_vllm_check: true })
  .extend({
    ...judgeChoices.shape,
    sandbox_url: urlSetting("sandbox").describe(
      "The URL of the sandbox that runs the judge's probe code, for prm_generative with grounded",
    ),
    max_queued_items: queuedItemsSetting,
  });

export type JudgeSettings = z.output<typeof judgeSettings>;
