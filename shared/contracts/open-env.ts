import { z } from "zod";
import { scenarioFields } from "./recipe.js";
import { taskSchema } from "./rewards.js";
import { defineRoute } from "./route.js";
import { tasksSchema } from "./tasks.js";

export const resetSchema = z.strictObject({
  ...scenarioFields,
  environment: z.record(z.string(), z.unknown()).default({}).describe("The environment's parameters"),
  seed: z.int().nonnegative().nullish().describe("Decides the task. Random by default"),
  episode_id: z.string().max(255).nullish(),
  task: taskSchema.optional().describe("In place of one drawn from tasks"),
  tasks: tasksSchema.prefault({}),
  held_out: z.boolean().default(false).describe("Draw from the held-out tasks"),
});

export const actionSchema = z.strictObject({
  text: z.string().describe("The policy's turn, with the stop string that ended it"),
  tokens: z
    .int()
    .nonnegative()
    .max(1e9)
    .optional()
    .describe("Its length, for the clock. A quarter of its characters by default"),
  metadata: z.unknown().optional().describe("Ignored"),
});

export const openEnvRoute = defineRoute({
  method: "GET",
  path: "/envs/:name/ws",
  summary: "OpenEnv's WebSocket: reset, step, state and close. Give its client the base URL /envs/NAME",
  body: z.object({
    type: z.enum(["reset", "step", "state", "close"]),
    data: z.union([resetSchema, actionSchema]).optional(),
  }),
  reply: z.object({ type: z.enum(["observation", "state", "error"]), data: z.record(z.string(), z.unknown()) }),
});

export const environmentsRoute = defineRoute({
  method: "GET",
  path: "/v1/environments",
  summary: "List each environment with its parameters",
  reply: z.object({
    environments: z.array(
      z.object({ name: z.string(), description: z.string(), parameters: z.record(z.string(), z.unknown()) }),
    ),
  }),
});
