import { z } from "zod";
import { listOf } from "./lists.js";
import { temperatureSchema, tokenIdList, tokenIdsSchema, weightsVersionSchema } from "./model.js";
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

/** Bounds a reply. */
export const MAX_READOUT_NUMBERS = 2 ** 23;

const readingSchema = z
  .strictObject({
    token_ids: tokenIdsSchema,
    places: tokenIdList(4096).describe("Ascending indices into token_ids"),
    candidates: tokenIdList(256, 1)
      .optional()
      .describe("The tokens that may come next. Without them, the step head gives wrong and right"),
  })
  .refine(
    ({ token_ids, places }) => places.every((place, index) => place < (places[index + 1] ?? token_ids.length)),
    "places must ascend, and lie within token_ids",
  );

const readoutsRequestSchema = z.strictObject({
  sequences: listOf(readingSchema, { max: MAX_SEQUENCES, remedy: "split the batch" }),
  hidden: z.boolean().default(false).describe("Also give the last layer's state at each place"),
  weights_version: weightsVersionSchema,
});
export type ReadoutsRequest = z.input<typeof readoutsRequestSchema>;

const rowsSchema = z.array(z.array(z.number()));

export const readoutsRoute = defineRoute({
  method: "POST",
  path: "/v1/readouts",
  summary: "The log-probabilities of a few candidates, renormalized, at chosen places of each sequence",
  body: readoutsRequestSchema,
  example: { sequences: [{ token_ids: [50, 43, 51], places: [0, 2], candidates: [43, 61] }] },
  reply: z.object({ results: z.array(z.object({ logprobs: rowsSchema, hidden: rowsSchema.optional() })) }),
});
