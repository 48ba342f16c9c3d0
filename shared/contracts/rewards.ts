import { z } from "zod";
import { isRow } from "../rows/row.js";
import { listOf } from "./lists.js";
import { defineRoute, errorSchema } from "./route.js";

export const MAX_ITEMS = 16_384;

export const rewardNameSchema = z
  .string()
  .regex(/^[A-Za-z][\w-]{0,63}$/, "expected a letter, then up to 63 letters, digits, - and _");

/** A preset may be named after a data set, such as `openai/gsm8k`. */
export const presetNameSchema = z
  .string()
  .regex(/^[A-Za-z\d][\w./:-]{0,127}$/, "expected a letter or a digit, then up to 127 of those and - _ . / :");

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
  task: taskSchema.describe(
    "The fields that the reward's task schema lists; others are ignored. If it lists none, this may be left out",
  ),
  prompt: z.string().nullish(),
  group: z.union([z.string(), z.number()]).nullish().describe("Shared by the rollouts of one prompt"),
  episode: z.record(z.string(), z.unknown()).nullish().describe("What the environment saw"),
  prompt_messages: z.unknown().optional().describe("For reward_model: the prompt as chat messages"),
  completion_tokens: z.unknown().optional().describe("For length: how many tokens the completion has"),
  completion_ids: z.unknown().optional().describe("Or those tokens"),
  tool_calls: z.unknown().optional().describe("For tool_calls: the model's calls, where an API has parsed them"),
});
export type Item = z.input<typeof itemSchema>;

export const scoredSchema = z.object({
  reward: z.number(),
  correct: z.boolean(),
  answered: z.boolean().describe("Whether an answer was found"),
  parts: z.record(z.string(), z.number()).describe("Named shares that add up to the reward"),
  reason: z.string().optional().describe("Why it is not full marks"),
  steps: z.array(z.number()).optional().describe("From a process reward: a score for each step"),
  step_spans: z
    .array(z.tuple([z.int(), z.int()]))
    .optional()
    .describe("Where each step starts and ends in the completion, in Unicode characters"),
  first_wrong_step: z.int().nullable().optional().describe("Counted from 0, or null if none is wrong"),
  coherent: z.boolean().optional().describe("Whether the final label follows from the completion's own steps"),
  instructions_followed: z.array(z.boolean()).optional().describe("From instructions: whether it followed each"),
  checks: z
    .record(z.string(), z.boolean())
    .optional()
    .describe("From countdown_program: whether it passed each check, whatever that pays"),
  unfinished_reasoning: z
    .literal(true)
    .optional()
    .describe("It gave no answer because it never left its reasoning, often for want of tokens"),
  undecided: z
    .literal(true)
    .optional()
    .describe("A rule could neither match the answer nor tell it apart, so it earned nothing. A judge may know better"),
  scored_by: z.string().optional().describe("From route and fallback: the reward or preset that scored it"),
  decided_by: z
    .enum(["rule", "judge"])
    .optional()
    .describe("From fallback: whether its base decided, or its judge was asked"),
  criteria_met: z.array(z.boolean()).optional().describe("From judge_criteria: whether each is true of the reply"),
  order_flips: z
    .number()
    .optional()
    .describe("From judge_pairwise: the share of its comparisons whose verdict changed with the order"),
});
export type Scored = z.output<typeof scoredSchema>;

const unscoredSchema = z
  .object({
    reward: z.null(),
    error: errorSchema,
    scored_by: scoredSchema.shape.scored_by,
    decided_by: scoredSchema.shape.decided_by,
  })
  .describe("Not scored, which is not the same as wrong");
export type Unscored = z.output<typeof unscoredSchema>;
export type RewardResult = Scored | Unscored;

const resultSchema = z.union([scoredSchema, unscoredSchema]);

const listed = {
  completions: z
    .array(resultSchema)
    .optional()
    .describe("For a row with a list of completions, the result of each. The row's own reward is their mean"),
};
const rowResultSchema = z.union([scoredSchema.extend(listed), unscoredSchema.extend(listed)]);
export type RowResult = z.output<typeof rowResultSchema>;

const partialGroups = z
  .boolean()
  .optional()
  .describe("Says that a group goes on in another request. A reward that compares a group's items then refuses");

const batchOf = <Element extends z.ZodType>(element: Element) =>
  z.strictObject({
    reward: rewardSpecSchema,
    items: listOf(element, { max: MAX_ITEMS, remedy: "split the batch" }, () => true),
    partial_groups: partialGroups,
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
    results: z.array(resultSchema).describe("One for each item, in order"),
  }),
});

export const scoreRowsRoute = defineRoute({
  method: "POST",
  path: "/v1/rewards/rows",
  summary: "Score a data set's rows as they are, finding the completion and the task by the usual column names",
  body: z.strictObject({
    reward: rewardSpecSchema,
    rows: listOf(z.record(z.string(), z.unknown()), { max: MAX_ITEMS, remedy: "split the batch" }, isRow),
    columns: z
      .record(z.string(), z.string().max(200))
      .refine((columns) => Object.keys(columns).length <= 64, "expected at most 64")
      .optional()
      .describe("For a field, the column that holds it"),
    partial_groups: partialGroups,
  }),
  example: { reward: "math", rows: [{ response: "\\boxed{72}", answer: "48 + 24 = 72\n#### 72" }] },
  reply: z.object({
    results: z.array(rowResultSchema).describe("One for each row, in order"),
    warnings: z.array(z.string()).optional().describe("What may have been misread, such as columns that disagree"),
  }),
});
export type RowsReply = z.output<typeof scoreRowsRoute.reply>;

export const sameAnswersRoute = defineRoute({
  method: "POST",
  path: "/v1/rewards/same-answers",
  summary: "Find which completions of each group give the same answer, by the reward's own sameness",
  body: batchOf(itemSchema),
  envelope: batchOf(z.unknown()),
  example: {
    reward: "math",
    items: ["\\boxed{1/2}", "\\boxed{3}", "\\boxed{0.5}"].map((completion) => ({
      completion,
      task: { answer: "3" },
      group: 1,
    })),
  },
  reply: z.object({
    same_as: z
      .array(z.int().nullable())
      .describe(
        "For each item, the index of the first in its group with the same answer. null if it has none, or the reward cannot compare answers",
      ),
  }),
});

const termSchema = z.object({
  name: z.string(),
  weight: z.number(),
  judges_answer: z.boolean(),
  scores_steps_too: z.boolean().describe("Whether it gives steps as well as a verdict"),
});
export type SumTerm = z.output<typeof termSchema>;

export const inspectRewardRoute = defineRoute({
  method: "POST",
  path: "/v1/rewards/inspect",
  summary: "Say what a reward is made of, with its presets spelled out",
  body: z.strictObject({ reward: rewardSpecSchema }),
  example: { reward: "math" },
  reply: z.object({
    sums: z.array(z.array(termSchema)).describe("The terms of each weighted sum in it"),
    fields: z
      .array(z.string())
      .optional()
      .describe("The fields of a task that it may read, as far as its rewards declare them"),
    may_run_code: z.boolean().optional().describe("Whether it may call the sandbox"),
    config: z
      .object({
        path: z.string(),
        digest: z.string().describe("Changes with the presets, modules and rulebooks that this reward may use"),
      })
      .optional()
      .describe("Absent if it takes nothing from the verifier's config"),
  }),
});
export type RewardInspection = z.output<typeof inspectRewardRoute.reply>;

const frameId = z.union([z.string(), z.number()]);
const frameOf = <Element extends z.ZodType>(item: Element) =>
  z.strictObject({ id: frameId.optional().describe("Echoed in the reply"), reward: rewardSpecSchema, item });
export const streamEnvelopeSchema = frameOf(z.unknown());

const streamReplySchema = z.object({ id: frameId.nullable(), result: resultSchema });
export type StreamReply = z.output<typeof streamReplySchema>;

export const streamRoute = defineRoute({
  method: "GET",
  path: "/v1/rewards/stream",
  summary: "A WebSocket that scores items as they arrive. Each gets one reply, as soon as it is scored",
  body: frameOf(itemSchema),
  reply: streamReplySchema,
});

const jsonSchema = z.record(z.string(), z.unknown());
const rewardInfoSchema = z.object({
  name: z.string(),
  description: z.string(),
  parameters: jsonSchema.describe("A JSON Schema"),
  task: jsonSchema.describe("A JSON Schema"),
  episode: jsonSchema.optional().describe("A JSON Schema, for a reward that reads the episode"),
  example: batchOf(itemSchema).describe("A request that earns full marks"),
});
export type RewardInfo = z.output<typeof rewardInfoSchema>;

export const listRewardsRoute = defineRoute({
  method: "GET",
  path: "/v1/rewards",
  summary: "List each reward with its schemas and an example",
  reply: z.object({
    rewards: z.array(rewardInfoSchema),
    presets: z.record(z.string(), rewardSpecSchema),
    rulebooks: z.record(z.string(), z.unknown()),
  }),
});
export type RewardCatalog = z.output<typeof listRewardsRoute.reply>;
