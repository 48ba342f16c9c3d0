import { z } from "zod";
import { listOf } from "./lists.js";
import { defineRoute, errorSchema } from "./route.js";

export const MAX_ITEMS = 16_384;

export const rewardSpecSchema = z
  .union([z.string(), z.looseObject({ name: z.string() })], {
    error: 'expected a reward\'s name, or an object such as {"name": "countdown"}',
  })
  .describe("A reward's name, or an object with its name and parameters");
export type RewardSpec = z.output<typeof rewardSpecSchema>;

export const taskSchema = z.record(z.string(), z.unknown());
export type Task = z.output<typeof taskSchema>;

export const itemSchema = z.object({
  completion: z.string().describe("What the model wrote, without the prompt"),
  task: taskSchema.describe("The fields that the reward's task schema lists; others are ignored"),
  prompt: z.string().nullish(),
  group: z.union([z.string(), z.number()]).nullish().describe("Shared by the rollouts of one prompt"),
  episode: z.record(z.string(), z.unknown()).nullish().describe("What the environment saw"),
});
export type Item = z.input<typeof itemSchema>;

const scoredSchema = z.object({
  reward: z.number(),
  correct: z.boolean(),
  answered: z.boolean().describe("Whether an answer was found"),
  parts: z.record(z.string(), z.number()).describe("Named shares that add up to the reward"),
  reason: z.string().optional().describe("Why it is not full marks"),
});
export type Scored = z.output<typeof scoredSchema>;

const unscoredSchema = z
  .object({ reward: z.null(), error: errorSchema })
  .describe("Not scored, which is not the same as wrong");
export type Unscored = z.output<typeof unscoredSchema>;
export type RewardResult = Scored | Unscored;

const batchOf = <Element extends z.ZodType>(element: Element) =>
  z.strictObject({
    reward: rewardSpecSchema,
    items: listOf(element, { max: MAX_ITEMS, remedy: "split the batch" }, () => true),
  });

export const scoreRoute = defineRoute({
  method: "POST",
  path: "/v1/rewards",
  summary: "Score completions. A bad item gets an error of its own and never fails its batch",
  body: batchOf(itemSchema),
  envelope: batchOf(z.unknown()),
  example: {
    reward: "countdown",
    items: [{ completion: "<answer>(44 + 19) + 35</answer>", task: { numbers: [44, 19, 35], target: 98 } }],
  },
  reply: z.object({
    results: z.array(z.union([scoredSchema, unscoredSchema])).describe("One for each item, in order"),
  }),
});

const jsonSchema = z.record(z.string(), z.unknown());
const rewardInfoSchema = z.object({
  name: z.string(),
  description: z.string(),
  parameters: jsonSchema.describe("A JSON Schema"),
  task: jsonSchema.describe("A JSON Schema"),
  example: batchOf(itemSchema).describe("A request that earns full marks"),
});
export type RewardInfo = z.output<typeof rewardInfoSchema>;

export const listRewardsRoute = defineRoute({
  method: "GET",
  path: "/v1/rewards",
  summary: "List each reward with its schemas and an example",
  reply: z.object({ rewards: z.array(rewardInfoSchema) }),
});
