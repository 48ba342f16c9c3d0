import { z } from "zod";
import { listOf } from "./lists.js";
import { tokenIdsSchema, weightsVersionSchema } from "./model.js";
import { scenarioFields } from "./recipe.js";
import { scoredSchema, taskSchema } from "./rewards.js";
import { defineRoute, errorSchema } from "./route.js";
import { MAX_CHOICES, MAX_REPLY_TOKENS } from "./sampling.js";
import { creditFields, groupFields } from "./stages.js";
import { tasksSchema } from "./tasks.js";

export const rolloutsRequestSchema = z
  .strictObject({
    ...scenarioFields,
    tasks: z
      .union([listOf(taskSchema, { min: 1, max: MAX_CHOICES }), tasksSchema], {
        error: "expected a list of tasks, or a source as in a recipe",
      })
      .prefault({})
      .describe("A list of tasks, one for each group, or a source to draw `groups` of them from"),
    ...groupFields,
    ...creditFields,
    seed: z.int().nonnegative().optional().describe("Decides tasks and samples. Random by default"),
    weights_version: weightsVersionSchema,
    reference_logprobs: z.boolean().default(false).describe("Also score each rollout on the reference service"),
    reference_version: weightsVersionSchema,
  })
  .refine(({ tasks, groups, group_size, max_tokens }) => {
    const rollouts = (Array.isArray(tasks) ? tasks.length : groups) * group_size;
    return rollouts <= MAX_CHOICES && rollouts * max_tokens <= MAX_REPLY_TOKENS;
  }, `a request may have ${MAX_CHOICES} rollouts, and rollouts × max_tokens may reach ${MAX_REPLY_TOKENS}; split it`);
export type RolloutsRequest = z.input<typeof rolloutsRequestSchema>;

const perToken = z.array(z.number());

const rolloutSchema = scoredSchema.partial().extend({
  completion: z.string(),
  token_ids: tokenIdsSchema.describe("Everything after the prompt. The arrays below line up with it"),
  mask: perToken.describe("1 to train a token. 0 for observations, and throughout an unscored rollout"),
  logprobs: perToken.describe("Under the distribution that was sampled; 0 for observations"),
  advantages: perToken,
  reference_logprobs: perToken.optional(),
  truncated: z.boolean(),
  episode: z.record(z.string(), z.unknown()).optional(),
  reward: z.number().nullable(),
  error: errorSchema.optional(),
});

const replySchema = z.object({
  groups: z.array(z.object({ task: taskSchema, prompt_token_ids: tokenIdsSchema, rollouts: z.array(rolloutSchema) })),
});
export type RolloutsReply = z.output<typeof replySchema>;

export const rolloutsRoute = defineRoute({
  method: "POST",
  path: "/v1/rollouts",
  summary: "Sample and score groups, with all that a trainer needs for its own update",
  body: rolloutsRequestSchema,
  // It is checked once its environment's defaults are applied.
  envelope: z.record(z.string(), z.unknown()),
  example: { tasks: [{ numbers: [3, 8, 11], target: 35 }], group_size: 4, estimator: "grpo", seed: 1 },
  reply: replySchema,
});
