import { z } from "zod";
import { listOf } from "./lists.js";
import { tokenIdList, tokenIdsSchema, weightsVersionSchema } from "./model.js";
import { defineRoute } from "./route.js";

export const MAX_CHOICES = 16_384;
/** Bounds a reply's size: choices × max_tokens × (1 + logprobs). */
export const MAX_REPLY_TOKENS = 2 ** 22;

/** OpenAI's clients send `null` for "the default". */
const withDefault = <Schema extends z.ZodType>(schema: Schema, fallback: z.output<Schema>) =>
  schema
    .nullish()
    .meta({ default: fallback })
    .transform((value) => value ?? fallback);

/** Clients send these routinely. Any other value would silently go unheeded, so it is refused. */
const onlyNeutral = (neutral: number | boolean | null) =>
  z.literal(neutral, `only ${neutral} is supported`).nullish().describe("Accepted at its neutral value only");

const promptList = <Prompt extends z.ZodType>(prompt: Prompt) => listOf(prompt, { min: 1, max: MAX_CHOICES });
const stopString = z.string().min(1).max(256);

const completionRequestSchema = z.strictObject({
  model: z.string().nullish().describe("Accepted for OpenAI's clients. weights_version is what selects weights"),
  weights_version: weightsVersionSchema,
  prompt: z
    .union([z.string(), promptList(z.string()), tokenIdList(undefined, 1), promptList(tokenIdsSchema)], {
      error: "expected text, a list of token ids, or a non-empty list of either",
    })
    .describe("Text or token ids, or a list of either. No chat template is applied"),
  n: withDefault(z.int().min(1).max(MAX_CHOICES), 1).describe("Completions for each prompt"),
  max_tokens: withDefault(z.int().min(1), 16),
  temperature: withDefault(z.number().min(0).max(100), 1).describe("0 is greedy"),
  top_p: withDefault(z.number().gt(0).max(1), 1),
  top_k: withDefault(z.int().min(-1), 0).describe("0 or -1 keeps every token"),
  seed: z
    .number()
    .refine(Number.isInteger, "expected an integer")
    .nullish()
    .describe("The same seed and request give the same completions"),
  stop: withDefault(
    z.union([stopString, listOf(stopString, { max: 32 })], { error: "expected a string or a list of strings" }),
    [],
  ).describe("Cut from text, but their tokens stay in token_ids and logprobs"),
  stop_token_ids: withDefault(tokenIdList(256), []),
  include_stop_str_in_output: withDefault(z.boolean(), false),
  logprobs: z
    .int()
    .min(0)
    .max(20)
    .nullish()
    .describe("Report each token's logprob, and this many of the likeliest beside it"),
  logprobs_mode: withDefault(z.enum(["raw_logprobs", "processed_logprobs"]), "raw_logprobs").describe(
    "Raw is the model's own distribution; processed is the one sampled, after temperature, top_k and top_p",
  ),
  return_token_ids: withDefault(z.boolean(), false),
  add_special_tokens: withDefault(z.boolean(), true),
  skip_special_tokens: withDefault(z.boolean(), true),
  user: z.string().nullish().describe("Ignored"),
  stream: onlyNeutral(false),
  echo: onlyNeutral(false),
  best_of: onlyNeutral(1),
  frequency_penalty: onlyNeutral(0),
  presence_penalty: onlyNeutral(0),
  repetition_penalty: onlyNeutral(1),
  logit_bias: onlyNeutral(null),
  suffix: onlyNeutral(null),
  min_p: onlyNeutral(0),
});
export type CompletionRequest = z.input<typeof completionRequestSchema>;
export type ResolvedCompletionRequest = z.output<typeof completionRequestSchema>;

const choiceSchema = z.object({
  index: z.int(),
  text: z.string(),
  finish_reason: z.enum(["stop", "length"]),
  stop_reason: z.union([z.string(), z.int(), z.null()]).describe("The stop string or stop token that matched"),
  prompt_token_ids: tokenIdsSchema.optional(),
  token_ids: tokenIdsSchema.optional().describe("Exactly what was sampled, the end token included"),
  logprobs: z
    .object({
      tokens: z.array(z.string()),
      token_logprobs: z.array(z.number()),
      top_logprobs: z.array(z.record(z.string(), z.number())),
      text_offset: z.array(z.int()),
    })
    .nullable(),
});
export type Choice = z.output<typeof choiceSchema>;

const completionReplySchema = z.object({
  id: z.string(),
  object: z.literal("text_completion"),
  created: z.int(),
  model: z.string(),
  weights_version: z.string().nullable(),
  choices: z.array(choiceSchema).describe("Prompt by prompt, n each"),
  usage: z.object({ prompt_tokens: z.int(), completion_tokens: z.int(), total_tokens: z.int() }),
});
export type CompletionReply = z.output<typeof completionReplySchema>;

export const completionsRoute = defineRoute({
  method: "POST",
  path: "/v1/completions",
  summary: "Sample completions, with OpenAI's and vLLM's field names",
  body: completionRequestSchema,
  example: { prompt: "<|user|>3 8 11 -> 35<|end|><|assistant|>", n: 4, max_tokens: 64, seed: 1 },
  reply: completionReplySchema,
});

export const modelsRoute = defineRoute({
  method: "GET",
  path: "/v1/models",
  summary: "Describe the service's own model",
  reply: z.object({
    object: z.literal("list"),
    data: z.array(
      z.object({
        id: z.string(),
        object: z.literal("model"),
        created: z.int(),
        owned_by: z.string(),
        max_model_len: z.int(),
      }),
    ),
  }),
});
