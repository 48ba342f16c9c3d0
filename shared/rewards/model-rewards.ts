/** The rewards that the judge computes. The verifier knows them too, so that it can check a `sum` before forwarding. */
import { z } from "zod";
import { weightsVersionSchema } from "../contracts/model.js";
import { taskSchema } from "../contracts/rewards.js";
import { criteriaSchema } from "../judging/criteria.js";
import { splitSchema } from "../judging/steps.js";
import { ANY_AMOUNT, type Ranges, type RewardDefinition } from "./definition.js";

const MAX_SCALE_VALUES = 101;
const UNIT: Ranges = { correct: [0, 1], wrong: [0, 1] };

const task = taskSchema.describe("The problem is the item's prompt, or else the task's prompt or puzzle");
const promptName = (fallback: string) =>
  z.string().max(100).default(fallback).describe("The name of one of the judge's prompt files");
const stepFields = (aggregate: "last" | "min", maxSteps: number) => ({
  split: splitSchema.default("auto"),
  max_steps: z
    .int()
    .min(1)
    .max(1024)
    .default(maxSteps)
    .describe("The most steps that a completion is split into; the last takes the rest of the text"),
  aggregate: z
    .enum(["last", "product", "min", "sum"])
    .default(aggregate)
    .describe("How the steps' scores make the reward"),
  weights_version: weightsVersionSchema,
});
export type StepParameters = z.output<z.ZodObject<ReturnType<typeof stepFields>>>;

function stepRanges({ aggregate, max_steps }: StepParameters): Ranges {
  return aggregate === "sum" ? { correct: [0, max_steps], wrong: [0, max_steps] } : UNIT;
}

const SOLVED = {
  completion: "<think>3*8=24\n24+11=35</think><answer>(3*8)+11</answer>",
  task: { numbers: [3, 8, 11], target: 35 },
};

function define<Parameters extends z.ZodObject>(
  reward: Omit<RewardDefinition<Parameters>, "task">,
): RewardDefinition<Parameters, typeof task> {
  return { ...reward, task, fields: () => ["rubric", "files", "criteria", "rubrics", "baseline", "messages"] };
}

export const judgeQa = define({
  name: "judge_qa",
  description: "A judge rates each <ask> and <reflect> pair for relevance and quality. The mean, from -1 to 1.",
  parameters: z.strictObject({
    prompt_name: promptName("judge_qa"),
    max_pairs: z
      .int()
      .min(1)
      .max(32)
      .default(16)
      .describe("The most ask-and-reflect pairs that the judge is shown; later ones score 0"),
    on_error: z
      .enum(["unscored", "neutral"])
      .default("unscored")
      .describe("Whether a failed call to the judge leaves the item unscored, or scores it 0 (neutral)"),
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
      rubric: z
        .string()
        .min(1)
        .max(20_000)
        .optional()
        .describe("The scoring instructions for the judge. Each task may give its own instead, as task.rubric"),
      scale: z.tuple([z.number(), z.number()]).default([0, 1]).describe("The lowest and the highest score"),
      increment: z.number().positive().default(1).describe("The gap between the allowed scores"),
      pass_score: z
        .number()
        .optional()
        .describe("The lowest score that counts as correct. By default the top of the scale"),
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

const PARIS = { prompt: "What is the capital of France?", completion: "It is Paris." };

export const judgeAnswer = define({
  name: "judge_answer",
  description: "1 if a judge finds that the reply's final answer agrees with task.answer.",
  parameters: z.strictObject({
    answer_list: z
      .enum(["any", "all"])
      .default("any")
      .describe("For a gold answer that is a list: whether any one entry is accepted, or all must be given"),
    prompt_name: promptName("judge_answer"),
    weights_version: weightsVersionSchema,
  }),
  example: { ...PARIS, task: { answer: "Paris" } },
  ranges: (given) => ({ verdict: `judge_answer ${JSON.stringify(given)}`, correct: [1, 1], wrong: [0, 0] }),
});

export const judgeCriteria = define({
  name: "judge_criteria",
  description:
    "A judge says whether each criterion is met. The weights earned over the most that could be, from 0 to 1.",
  parameters: z.strictObject({
    criteria: criteriaSchema
      .optional()
      .describe("The criteria that the judge checks one by one. Each task may give its own instead, as task.criteria"),
    prompt_name: promptName("judge_criteria"),
    weights_version: weightsVersionSchema,
  }),
  example: {
    ...PARIS,
    task: {
      criteria: [
        { description: "Names Paris", weight: 2 },
        { description: "Is rude", weight: -1 },
      ],
    },
  },
  ranges: () => ({ correct: [1, 1], wrong: [0, 1] }),
});

export const judgePairwise = define({
  name: "judge_pairwise",
  description:
    "The share of comparisons that the reply wins, each asked in both orders, against a baseline or its group.",
  parameters: z.strictObject({
    against: z
      .enum(["baseline", "group"])
      .optional()
      .describe(
        "What a reply is compared with: task.baseline, or the rest of its group. By default the baseline if there is one",
      ),
    rubric: z
      .string()
      .min(1)
      .max(20_000)
      .default("The better response is the one that is right, and then the one that does more of what was asked.")
      .describe("Tells the judge what makes one reply better than another"),
    max_rivals: z
      .int()
      .min(2)
      .max(64)
      .default(8)
      .describe("The most rollouts of its group that each rollout is compared with"),
    prompt_name: promptName("judge_pairwise"),
    weights_version: weightsVersionSchema,
  }),
  example: { ...PARIS, parameters: { against: "baseline" }, task: { baseline: "It is Lyon." } },
  needsGroup: ({ against }) => against !== "baseline",
  ranges: () => ({ correct: [0.5, 1], wrong: [0, 0.5] }),
});

export const rewardModel = define({
  name: "reward_model",
  description: "What a Hugging Face reward model makes of the conversation, or of each step.",
  parameters: z
    .strictObject({
      output: z
        .enum(["logit", "probability"])
        .default("logit")
        .describe(
          "Whether a classifier's reward is its logit or its probability. A model that scores steps always gives probabilities",
        ),
      label: z
        .union([z.int().nonnegative(), z.string()])
        .optional()
        .describe("For a classifier with several outputs: the index or name of the one to use"),
      threshold: z
        .number()
        .optional()
        .describe("A reward above this counts as correct. By default 0 for a logit, and 0.5 for a probability"),
      ...stepFields("min", 256),
    })
    .omit({ weights_version: true }),
  example: { ...PARIS, task: {} },
  ranges: ({ output }) => (output === "logit" ? { correct: ANY_AMOUNT, wrong: ANY_AMOUNT } : UNIT),
});

export const prmGenerative = define({
  name: "prm_generative",
  description: "A judge reasons about each step, writes a probe, and scores the step 0, 0.5 or 1.",
  parameters: z.strictObject({
    ...stepFields("min", 32),
    grounded: z
      .boolean()
      .default(false)
      .describe(
        "Run the judge's probe, code that checks the step, in the sandbox, and show the judge its output before it scores",
      ),
    max_tokens: z
      .int()
      .min(1)
      .max(32_768)
      .default(512)
      .describe("The most tokens that a local judge may write before each step's score"),
    prompt_name: promptName("prm_generative"),
  }),
  example: SOLVED,
  ranges: stepRanges,
});

export const prmMarker = define({
  name: "prm_marker",
  description: "A language model's probability of answering + and not - to each step.",
  parameters: z.strictObject({ ...stepFields("last", 256), prompt_name: promptName("prm_marker") }),
  example: SOLVED,
  ranges: stepRanges,
});

export const prmHead = define({
  name: "prm_head",
  description: "A process reward model's probability that each step is right. The bundled ones know only Countdown.",
  parameters: z.strictObject(stepFields("last", 256)),
  example: SOLVED,
  ranges: stepRanges,
});

export const MODEL_REWARDS: ReadonlyMap<string, RewardDefinition> = new Map(
  [judgeQa, judgeRubric, prmGenerative, prmMarker, prmHead, judgeAnswer, judgeCriteria, judgePairwise, rewardModel].map(
    (reward) => [reward.name, reward as RewardDefinition],
  ),
);
