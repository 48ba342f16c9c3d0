/** The reward protocols of other trainers. Their bodies may hold fields that are not listed. */
import { z } from "zod";
import { listOf } from "./lists.js";
import { MAX_ITEMS, rewardSpecSchema } from "./rewards.js";
import { defineRoute } from "./route.js";

const label = z.unknown().describe("A plain answer, an object, or JSON text");
const batchOf = <Element extends z.ZodType>(element: Element) => listOf(element, { max: MAX_ITEMS });
const floats = z.array(z.number());

export const openRlhfRoute = defineRoute({
  method: "POST",
  path: "/openrlhf/:reward",
  takesSlashes: true,
  summary: "OpenRLHF's remote reward, for a reward or a preset",
  body: z
    .object({
      query: batchOf(z.string()).describe("Each prompt with its completion"),
      prompts: batchOf(z.string()),
      labels: batchOf(label).nullish(),
    })
    .refine(
      ({ query, prompts, labels }) => prompts.length === query.length && (labels ?? query).length === query.length,
      "query, prompts and labels must be equally long",
    ),
  example: { query: ["What is 2+3? \\boxed{5}"], prompts: ["What is 2+3?"], labels: ["5"] },
  reply: z.object({
    rewards: floats,
    scores: floats.describe("1.0 if correct, for dynamic filtering"),
    extra_logs: z.object({ answered: floats, unscored: floats }),
  }),
});

export const slimeRoute = defineRoute({
  method: "POST",
  path: "/slime/:reward",
  takesSlashes: true,
  summary: "slime's remote_rm, for a reward or a preset",
  body: z.object({
    prompt: z.unknown().optional(),
    response: z.string(),
    label: label.optional(),
    metadata: z.unknown().optional().describe("More fields of the task, such as rm_type"),
  }),
  example: { prompt: "What is 2+3?", response: "\\boxed{5}", label: "5" },
  reply: z.number(),
});

export const gymVerifyRoute = defineRoute({
  method: "POST",
  path: "/verify",
  summary: "NeMo Gym's verify. The row's other fields are the task",
  body: z.looseObject({
    responses_create_params: z.looseObject({ input: z.unknown().optional() }),
    response: z.looseObject({ output: batchOf(z.looseObject({})) }),
    reward_name: rewardSpecSchema.nullish().describe("The reward or preset, if not the gym_reward setting's"),
    job_name: z.unknown().optional().describe("The job, for the journal"),
  }),
  example: {
    responses_create_params: { input: "What is 2+3?" },
    response: { output: [{ type: "message", role: "assistant", content: [{ text: "\\boxed{5}" }] }] },
    reward_name: "math",
    expected_answer: "5",
  },
  reply: z.looseObject({ reward: z.number() }).describe("The request, with the result added"),
});

export const gymSeedRoute = defineRoute({
  method: "POST",
  path: "/seed_session",
  summary: "NeMo Gym's start of a rollout. No state is kept",
  reply: z.object({}),
});

const metrics = z.record(z.string(), z.number());
export const gymMetricsRoute = defineRoute({
  method: "POST",
  path: "/aggregate_metrics",
  summary: "NeMo Gym's summary of rollouts",
  body: z.object({
    verify_responses: listOf(
      z.object({ reward: z.number(), correct: z.boolean().nullish(), _ng_failure_class: z.unknown().optional() }),
      { max: 1_000_000 },
    ),
  }),
  example: { verify_responses: [{ reward: 1 }] },
  reply: z.object({ group_level_metrics: z.array(metrics), agent_metrics: metrics, key_metrics: metrics }),
});

export const gymReverifyRoute = defineRoute({
  method: "GET",
  path: "/reverify_mode",
  summary: "Tells NeMo Gym that stored rollouts can be scored again",
  reply: z.literal("stateless"),
});
