/** What a run has logged, for the runs page and for other tools. */
import { z } from "zod";
import { scoredSchema, taskSchema } from "./rewards.js";
import { defineRoute, errorSchema } from "./route.js";
import { stepMetricsSchema } from "./trainer.js";

const pointSchema = z.object({ step: z.int().describe("From 1, over all stages"), metrics: stepMetricsSchema });
export type CurvePoint = z.output<typeof pointSchema>;

export const runMetricsRoute = defineRoute({
  method: "GET",
  path: "/v1/runs/:id/metrics",
  summary: "A run's steps. Of more than 2,000, an even sample and the last",
  reply: z.object({ points: z.array(pointSchema) }),
});

const rolloutSchema = scoredSchema.partial().extend({
  stage: z.string(),
  step: z.int().describe("Within its stage"),
  group: z.int(),
  task: taskSchema,
  completion: z.string(),
  turns: z.array(z.object({ role: z.enum(["policy", "inline", "user"]), text: z.string() })).optional(),
  episode: z.record(z.string(), z.unknown()).optional(),
  reward: z.number().nullable(),
  error: errorSchema.optional(),
  advantage: z.number().nullish(),
});
export type LoggedRollout = z.output<typeof rolloutSchema>;

const rolloutsSchema = z.object({
  rollouts: z.array(rolloutSchema),
  truncated: z.boolean().describe("Whether the step has more than these, which fill 4 MB"),
});
export type StepRollouts = z.output<typeof rolloutsSchema>;

export const runRolloutsRoute = defineRoute({
  method: "GET",
  path: "/v1/runs/:id/steps/:step/rollouts",
  summary: "The rollouts of a step, counted from 1 over all stages",
  reply: rolloutsSchema,
});

export const listRecipesRoute = defineRoute({
  method: "GET",
  path: "/v1/recipes",
  summary: "List the bundled recipes",
  reply: z.object({ recipes: z.array(z.object({ name: z.string(), description: z.string() })) }),
});
