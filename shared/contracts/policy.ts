import { z } from "zod";
import { listOf } from "./lists.js";
import { tokenIdList, tokenIdsSchema } from "./model.js";
import { defineRoute, errorSchema } from "./route.js";
import {
  endingFields,
  likeliestCount,
  MAX_CHOICES,
  onlyNeutral,
  promptLogprobsSchema,
  replyFields,
  samplingFields,
  usageSchema,
  withDefault,
} from "./sampling.js";

const promptList = <Prompt extends z.ZodType>(prompt: Prompt) => listOf(prompt, { min: 1, max: MAX_CHOICES });

export const completionRequestSchema = z.strictObject({
  prompt: z
    .union([z.string(), promptList(z.string()), tokenIdList(undefined, 1), promptList(tokenIdsSchema)], {
      error: "expected text, a list of token ids, or a non-empty list of either",
    })
    .describe("Text or token ids, or a list of either. No chat template is applied"),
  max_tokens: withDefault(z.int().min(1), 16),
  max_tokens_each: listOf(z.int().min(1), { min: 1, max: MAX_CHOICES })
    .nullish()
    .describe("In place of max_tokens, one for each prompt"),
  logprobs: likeliestCount.nullish().describe("Report each token's logprob, and this many of the likeliest beside it"),
  add_special_tokens: withDefault(z.boolean(), true),
  ...samplingFields,
  best_of: onlyNeutral(1),
  suffix: onlyNeutral(null),
});
export type CompletionRequest = z.input<typeof completionRequestSchema>;
export type ResolvedCompletionRequest = z.output<typeof completionRequestSchema>;

const choiceSchema = z.object({
  index: z.int(),
  text: z.string(),
  ...endingFields,
  prompt_logprobs: promptLogprobsSchema.optional(),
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
  ...replyFields,
  object: z.literal("text_completion"),
  choices: z.array(choiceSchema).describe("Prompt by prompt, n each"),
  usage: usageSchema,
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

export const cancelMessageSchema = z.strictObject({ cancel: z.union([z.string(), z.number()]) });

export const policyStreamRoute = defineRoute({
  method: "GET",
  path: "/v1/stream",
  summary:
    "A WebSocket that takes completion and chat requests, each with an id, and streams their tokens. {cancel: ID} ends one",
  reply: z.object({
    id: z.union([z.string(), z.number(), z.null()]).describe("That of the request"),
    type: z.enum(["chunk", "done", "error"]).describe("A request gets chunks, then one done or error"),
    choices: z.array(z.record(z.string(), z.unknown())).optional().describe("As in server-sent events"),
    prompt_token_ids: tokenIdsSchema.optional(),
    usage: usageSchema.optional(),
    error: errorSchema.optional(),
  }),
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
