/** The rewards that the judge computes. The verifier knows them too, so that it can check a `sum` before forwarding. */
import { z } from "zod";
import { weightsVersionSchema } from "../contracts/model.js";
import { taskSchema } from "../contracts/rewards.js";
import { splitSchema } from "../judging/steps.js";
import type { Ranges, RewardDefinition } from "./definition.js";

const MAX_SCALE_VALUES = 101;
const UNIT: Ranges = { correct: [0, 1], wrong: [0, 1] };

const task = taskSchema.describe("The problem is the item's prompt, or else the task's prompt or puzzle");
const promptName = (fallback: string) =>
  z.string().max(100).default(fallback).describe("The name of one of the judge's prompt files");
const stepFields = (aggregate: "last" | "min", maxSteps: number) => ({
  split: splitSchema.default("auto"),
  max_steps: z.int().min(1).max(1024).default(maxSteps).describe("The last takes the rest of the text"),
  aggregate: z.enum(["last", "product", "min"]).default(aggregate).describe("How the steps' scores make the reward"),
  weights_version: weightsVersionSchema,
});
export type StepParameters = z.output<z.ZodObject<ReturnType<typeof stepFields>>>;

const SOLVED = {
  completion: "<think>3*8=24\n24+11=35</think><answer>(3*8)+11</answer>",
  task: { numbers: [3, 8, 11], target: 35 },
};

function define<Parameters extends z.ZodObject>(
  reward: Omit<RewardDefinition<Parameters>, "task">,
): RewardDefinition<Parameters, typeof task> {
  return { ...reward, task, fields: () => ["rubric", "files"] };
}

export const judgeQa = define({
  name: "judge_qa",
  description: "A judge rates each <ask> and <reflect> pair for relevance and quality. The mean, from -1 to 1.",
  parameters: z.strictObject({
    prompt_name: promptName("judge_qa"),
    max_pairs: z.int().min(1).max(32).default(16).describe("Later pairs are not shown, and score 0"),
    on_error: z.enum(["unscored", "neutral"]).default("unscored").describe("neutral scores a failed call as 0"),
    weights_version: weightsVersionSchema,
  }),
  example: {
    ...SOLVED,
    completion: "<think><ask>What is 3*8, which leaves 11?</ask><reflect>24, and 24+11=35.</reflect></think>",
  },
  ranges: () => ({ correct: [-1, 1], wrong: [-1, 1] }),
});

export const judgeRubric = define({
  name: "judge_rubric",
  description: "A judge scores the completion by your rubric. The reward is its place on the scale, from 0 to 1.",
  parameters: z
    .strictObject({
      rubric: z.string().min(1).max(20_000).optional().describe("Or give each task its own, as task.rubric"),
      scale: z.tuple([z.number(), z.number()]).default([0, 1]).describe("The lowest and the highest score"),
      increment: z.number().positive().default(1).describe("The gap between the allowed scores"),
      pass_score: z.number().optional().describe("The least that counts as correct. The highest by default"),
      prompt_name: promptName("judge_rubric"),
      weights_version: weightsVersionSchema,
    })
    .refine(
      ({ scale: [low, high], increment }) => {
        const gaps = (high - low) / increment;
        return gaps > 0.5 && gaps < MAX_SCALE_VALUES - 0.5 && Math.abs(gaps - Math.round(gaps)) < 1e-9;
      },
      `scale must rise by 1 to ${MAX_SCALE_VALUES - 1} whole increments`,
    ),
  example: {
    parameters: { rubric: "1 if the reply names the right city, and otherwise 0." },
    prompt: "What is the capital of France?",
    completion: "Paris.",
    task: {},
  },
  ranges: () => UNIT,
});

export const prmGenerative = define({
  name: "prm_generative",
  description: "A judge reasons about each step, writes a probe, and scores the step 0, 0.5 or 1.",
  parameters: z.strictObject({
    ...stepFields("min", 32),
    grounded: z
      .boolean()
      .default(false)
      .describe("Run the probe in a fresh kernel, and show its output before the score"),
    max_tokens: z.int().min(1).max(32_768).default(512).describe("What a local model may write before a score"),
    prompt_name: promptName("prm_generative"),
  }),
  example: SOLVED,
  ranges: () => UNIT,
});

export const prmMarker = define({
  name: "prm_marker",
  description: "A language model's probability of answering + and not - to each step.",
  parameters: z.strictObject({ ...stepFields("last", 256), prompt_name: promptName("prm_marker") }),
  example: SOLVED,
  ranges: () => UNIT,
});

export const prmHead = define({
  name: "prm_head",
  description: "A process reward model's probability that each step is right. The bundled one knows only Countdown.",
  parameters: z.strictObject(stepFields("last", 256)),
  example: SOLVED,
  ranges: () => UNIT,
});

export const MODEL_REWARDS: ReadonlyMap<string, RewardDefinition> = new Map(
  [judgeQa, judgeRubric, prmGenerative, prmMarker, prmHead].map((reward) => [reward.name, reward as RewardDefinition]),
);
