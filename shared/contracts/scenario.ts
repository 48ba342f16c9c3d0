import { z } from "zod";
import { count } from "./fields.js";
import { rewardSpecSchema } from "./rewards.js";

/** How tasks become scored episodes. */
export const scenarioSchema = z.object({
  prompt: z
    .string()
    .min(1)
    .optional()
    .describe(
      "The user's message; {{field}} stands for a field of the task. By default the task's own prompt, or else its domain's",
    ),
  system: z.string().min(1).optional().describe("A system message; {{field}} stands for a field of the task"),
  chat_template_kwargs: z
    .record(z.string(), z.unknown())
    .optional()
    .describe("Variables for the chat template, such as enable_thinking"),
  environment: z
    .union([z.string(), z.looseObject({ name: z.string() })], {
      error: "expected an environment's name, or an object with its name and parameters",
    })
    .default("single_turn")
    .describe("The environment that episodes are played in: its name, or an object with its name and parameters"),
  reward: rewardSpecSchema,
  max_tokens: count(1_000_000).default(64).describe("The most tokens after the prompt, observations included"),
});
export type Scenario = z.output<typeof scenarioSchema>;
