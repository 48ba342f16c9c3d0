/** Fields that completions and chat completions have in common. */
import { z } from "zod";
import { listOf } from "./lists.js";
import { tokenIdList, weightsVersionSchema } from "./model.js";

export const MAX_CHOICES = 16_384;
/** Bounds a reply's size: choices × max_tokens × (1 + logprobs), and the prompts' logprobs likewise. */
export const MAX_REPLY_TOKENS = 2 ** 22;

/** OpenAI's clients send `null` for "the default". */
export const withDefault = <Schema extends z.ZodType>(schema: Schema, fallback: z.output<Schema>) =>
  schema
    .nullish()
    .meta({ default: fallback })
    .transform((value) => value ?? fallback);

/** Clients send these routinely. Any other value would silently go unheeded, so it is refused. */
export const onlyNeutral = (neutral: number | boolean | string | null) =>
  z.literal(neutral, `only ${neutral} is supported`).nullish().describe("Accepted at its neutral value only");

export const likeliestCount = z.int().min(0).max(20);
const stopString = z.string().min(1).max(256);

export const modelFields = {
  model: z.string().nullish().describe("Accepted for OpenAI's clients. weights_version is what selects weights"),
  weights_version: weightsVersionSchema,
};

export const samplingFields = {
  ...modelFields,
  n: withDefault(z.int().min(1).max(MAX_CHOICES), 1).describe("Completions for each prompt"),
  temperature: withDefault(z.number().min(0).max(100), 1).describe("0 is greedy"),
  top_p: withDefault(z.number().gt(0).max(1), 1),
  top_k: withDefault(z.int().min(-1), 0).describe("0 or -1 keeps every token"),
  seed: z
    .number()
    .refine(Number.isInteger, "expected an integer")
    .nullish()
    .describe("The same seed and request give the same draws"),
  stop: withDefault(
    z.union([stopString, listOf(stopString, { max: 32 })], { error: "expected a string or a list of strings" }),
    [],
  ).describe("Cut from text, but their tokens stay in token_ids and logprobs"),
  stop_token_ids: withDefault(tokenIdList(256), []),
  include_stop_str_in_output: withDefault(z.boolean(), false),
  ignore_eos: withDefault(z.boolean(), false).describe("Go on past the model's end tokens"),
  logprobs_mode: withDefault(z.enum(["raw_logprobs", "processed_logprobs"]), "raw_logprobs").describe(
    "Raw is the model's own distribution; processed is the one sampled, after temperature, top_k and top_p",
  ),
  prompt_logprobs: likeliestCount
    .nullish()
    .describe("Report each prompt token's raw logprob, and this many of the likeliest beside it"),
  return_token_ids: withDefault(z.boolean(), false),
  return_tokens_as_token_ids: withDefault(z.boolean(), false).describe('Write tokens in logprobs as "token_id:17"'),
  skip_special_tokens: withDefault(z.boolean(), true),
  cache_salt: z.string().min(1).max(256).nullish().describe("Only requests with the same salt share cached prefixes"),
  stream: withDefault(z.boolean(), false).describe("Reply with server-sent events"),
  stream_options: z.object({ include_usage: z.boolean().nullish() }).nullish(),
  user: z.string().nullish().describe("Ignored"),
  echo: onlyNeutral(false),
  frequency_penalty: onlyNeutral(0),
  presence_penalty: onlyNeutral(0),
  repetition_penalty: onlyNeutral(1),
  logit_bias: z.record(z.string(), z.never("only an empty logit_bias is supported")).nullish(),
  min_p: onlyNeutral(0),
  min_tokens: onlyNeutral(0),
};
export type SamplingFields = z.output<z.ZodObject<typeof samplingFields>>;

export const promptLogprobsSchema = z
  .array(z.record(z.string(), z.object({ logprob: z.number(), rank: z.int(), decoded_token: z.string() })).nullable())
  .describe("For each token of the prompt, entries by token id. Nothing predicts the first, so it is null");
export type PromptLogprobs = z.output<typeof promptLogprobsSchema>;

export const endingFields = {
  finish_reason: z.enum(["stop", "length"]),
  stop_reason: z.union([z.string(), z.int(), z.null()]).describe("The stop string or stop token that matched"),
};

export const usageSchema = z.object({
  prompt_tokens: z.int(),
  completion_tokens: z.int(),
  total_tokens: z.int(),
  prompt_tokens_details: z.object({ cached_tokens: z.int() }),
});
export type Usage = z.output<typeof usageSchema>;

export const replyFields = {
  id: z.string(),
  created: z.int(),
  model: z.string(),
  weights_version: z.string().nullable(),
};
