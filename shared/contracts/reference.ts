import { z } from "zod";
import { listOf } from "./lists.js";
import { temperatureSchema, tokenIdsSchema, weightsVersionSchema } from "./model.js";
import { defineRoute } from "./route.js";

export const MAX_SEQUENCES = 16_384;

const sequenceSchema = z
  .strictObject({
    token_ids: tokenIdsSchema.optional(),
    start: z
      .int()
      .min(1, "must be at least 1, since nothing predicts the first token")
      .optional()
      .describe("The first index to score; 1 by default"),
    prompt: z.string().optional(),
    completion: z.string().optional().describe("Tokenized apart from the prompt, and scored"),
  })
  .refine(
    ({ token_ids, start, prompt, completion }) =>
      token_ids
        ? prompt === undefined && completion === undefined
        : prompt !== undefined && completion !== undefined && start === undefined,
    "give either token_ids and start, or prompt and completion",
  );
export type Sequence = z.output<typeof sequenceSchema>;

const logprobsRequestSchema = z.strictObject({
  sequences: listOf(sequenceSchema, { max: MAX_SEQUENCES, remedy: "split the batch" }),
  temperature: temperatureSchema.default(1).describe("Logits are divided by this"),
  weights_version: weightsVersionSchema,
});
export type LogprobsRequest = z.input<typeof logprobsRequestSchema>;

export const logprobsRoute = defineRoute({
  method: "POST",
  path: "/v1/logprobs",
  summary: "The log-probability of given tokens under a frozen model",
  body: logprobsRequestSchema,
  example: { sequences: [{ prompt: "<|user|>3 8 11 -> 35<|end|><|assistant|>", completion: "<think>3*8=24" }] },
  reply: z.object({
    results: z.array(z.object({ logprobs: z.array(z.number()).describe("One for each token from start on") })),
  }),
});
