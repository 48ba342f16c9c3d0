/** The stages of a recipe. */
import { z } from "zod";
import { curriculumSchema, selfPlayFields } from "./curricula.js";
import { count, nameSchema, pathSchema, share } from "./fields.js";
import { listOf } from "./lists.js";
import { temperatureSchema } from "./model.js";
import { rewardSpecSchema } from "./rewards.js";
import { MAX_CHOICES } from "./sampling.js";
import { scenarioSchema } from "./scenario.js";
import { fileSchema, tasksSchema } from "./tasks.js";

const fraction = z.number().min(0).lt(1);

const optimizerSchema = z.strictObject({
  learning_rate: z.number().positive(),
  schedule: z.enum(["constant", "cosine"]).default("constant"),
  warmup_steps: z.int().nonnegative().default(0),
  weight_decay: z.number().nonnegative().default(0),
  max_gradient_norm: z.number().nonnegative().default(1).describe("0 turns clipping off"),
  beta1: fraction.default(0.9),
  beta2: fraction.default(0.98),
  epsilon: z.number().positive().default(1e-8),
});

/** The name of the recipe's own `model`, among its others. */
export const MAIN_MODEL = "main";

const stageFields = {
  name: nameSchema.optional().describe("The stage's type by default"),
  trains: nameSchema.default(MAIN_MODEL).describe("One of the recipe's models, in place of its main one"),
  steps: count(10_000_000),
  optimizer: optimizerSchema,
  tasks: tasksSchema.optional().describe("In place of the recipe's, for this stage's training"),
};

const mixPartSchema = z.strictObject({
  weight: z.number().positive().default(1).describe("How often it is drawn, beside the other parts"),
  tasks: tasksSchema
    .refine(
      ({ source }) => source !== "file",
      "a part of a mix takes generated tasks; give a file as the stage's tasks",
    )
    .optional(),
  prompt: scenarioSchema.shape.prompt,
  system: scenarioSchema.shape.system,
  environment: scenarioSchema.shape.environment.unwrap().optional(),
});

const sftStageSchema = z.strictObject({
  type: z.literal("sft"),
  ...stageFields,
  batch_size: count(16_384).default(32).describe("Traces a step"),
  mix: listOf(mixPartSchema, { min: 1, max: 100 })
    .optional()
    .describe("Kinds of trace to draw from. A part's keys replace the stage's and the recipe's"),
});

export const groupFields = {
  groups: count(MAX_CHOICES).default(32).describe("Prompts a step"),
  group_size: z.int().min(2, "must be at least 2, since a rollout is compared with the rest of its group").default(8),
  temperature: temperatureSchema.default(1),
};

const referenceSchema = z
  .string()
  .default("stage_start")
  .describe("stage_start, initial, or an earlier stage, for the model as that stage left it");

const samplingStageFields = {
  ...stageFields,
  ...groupFields,
  reward: rewardSpecSchema.optional().describe("In place of the recipe's, for this stage's training"),
  reference: referenceSchema,
};

export const creditFields = {
  estimator: z.enum(["rloo", "grpo", "dr_grpo", "reward_to_go", "min_form"]).default("rloo"),
  min_form_temperature: z.number().positive().default(0.1),
  outcome_share: share.default(0).describe("For min_form: the share of prompts whose last step also earns the outcome"),
  overlong_penalty: z.number().nonnegative().default(0).describe("Taken from a completion that reaches max_tokens"),
  overlong_share: share.positive().default(0.2).describe("The penalty grows over this last share of max_tokens"),
  mask_truncated: z
    .boolean()
    .default(false)
    .describe("Do not train on rollouts that were cut off. They stay in the baseline"),
};
export type CreditSettings = z.output<z.ZodObject<typeof creditFields>>;

const replaySchema = z
  .strictObject({
    ratio: z.number().nonnegative().default(0).describe("Reused groups for each fresh one"),
    max_age: count(100).default(1).describe("In steps"),
  })
  .refine(
    ({ ratio, max_age }) => ratio <= max_age,
    "ratio must be at most max_age, or too few groups are young enough to reuse",
  );
export type ReplaySettings = z.output<typeof replaySchema>;

const fitsOneStep = [
  (stage: { groups: number; group_size: number }): boolean => stage.groups * stage.group_size <= MAX_CHOICES,
  `groups × group_size must be at most ${MAX_CHOICES}`,
] as const;

const rlStageSchema = z
  .strictObject({
    type: z.literal("rl"),
    ...samplingStageFields,
    ...creditFields,
    loss: z.enum(["reinforce", "clipped"]).optional().describe("reinforce for rloo, and otherwise clipped"),
    average: z
      .enum(["sequence", "token"])
      .optional()
      .describe("Of the clipped loss: sequence for grpo, and otherwise token"),
    clip_low: fraction.default(0.2),
    clip_high: z.number().nonnegative().default(0.28),
    importance_clip: z.number().positive().default(10),
    kl_weight: z.number().nonnegative().default(0.001),
    entropy_weight: z.number().nonnegative().default(0.001),
    updates: count(1024).default(1).describe("Optimizer updates a step, each on a share of its groups"),
    dynamic_sampling: z.boolean().default(false).describe("Drop groups with no advantage, and sample others"),
    max_sampling_rounds: count(100).default(4),
    replay: replaySchema.prefault({}),
    max_policy_lag: z
      .int()
      .min(0)
      .max(8)
      .optional()
      .describe("How many steps old the sampling weights may be. Above 0, the default, sampling and learning overlap"),
    curriculum: curriculumSchema.optional(),
  })
  .refine(...fitsOneStep)
  .refine((stage) => stage.updates <= stage.groups, "updates must be at most groups");

const preferenceStageSchema = z
  .strictObject({
    type: z.enum(["dpo", "ipo"]),
    ...samplingStageFields,
    beta: z.number().positive().default(0.1),
    pairs: pathSchema
      .optional()
      .describe("A file with chosen and rejected columns. Without it, the verifier ranks samples"),
    pair_columns: fileSchema.shape.columns
      .unwrap()
      .optional()
      .describe("For prompt, chosen or rejected, the column of that file which holds it"),
    ranked_by: z
      .enum(["verifier", "binary", "soft"])
      .default("verifier")
      .describe("The last two pair actions of the decision environment, by that value"),
    hard_weight: z.number().positive().default(1).describe("How much an action pair from levels 7 to 9 counts"),
    sample_from: z.enum(["policy", "reference"]).default("policy"),
  })
  .refine(...fitsOneStep);

const prmStageSchema = z.strictObject({
  type: z.literal("prm"),
  ...stageFields,
  batch_size: count(16_384).default(32).describe("Labelled traces a step"),
});

const unsupervisedPrmStageSchema = z.strictObject({
  type: z.literal("unsupervised_prm"),
  ...stageFields,
  reference: referenceSchema,
  prompt_name: z.string().default("prm_marker").describe("The prompt under which the reference gives markers"),
  packs: count(1024).default(64).describe("Jointly scored sets of traces a step"),
  pack_steps: z.int().min(2).max(1024).default(80).describe("Reasoning steps in each"),
  pack_traces: count(1024)
    .optional()
    .describe("The most traces in a pack. With 1, no corner_share and an entropy_weight of 1, it distils the scorer"),
  entropy_weight: z.number().nonnegative().default(3),
  corner_share: fraction
    .default(0.25)
    .describe("How much of a pack must avoid the first step and no error, to go unpenalized"),
  critic_size: count(8192).multipleOf(8).default(1024),
  critic_learning_rate: z.number().positive().optional().describe("The optimizer's by default"),
});

const selfPlayStageSchema = z
  .strictObject({
    type: z.literal("self_play"),
    ...stageFields,
    ...selfPlayFields,
    temperature: groupFields.temperature,
    reward: samplingStageFields.reward,
  })
  .refine(
    ({ tiers, conjecturers }) => tiers.length === conjecturers.length,
    "tiers must have one entry for each conjecturer",
  )
  .refine(({ trains }) => trains === MAIN_MODEL, "self_play trains its conjecturers and provers; leave trains out")
  .refine(({ tiers, max_size }) => Math.max(...tiers) <= max_size, "tiers must be at most max_size")
  .refine(
    ({ conjecturers, provers }) => new Set([...conjecturers, ...provers]).size === conjecturers.length + provers.length,
    "a model may be in the pools only once",
  );

export const stageSchema = z
  .discriminatedUnion(
    "type",
    [
      sftStageSchema,
      rlStageSchema,
      preferenceStageSchema,
      prmStageSchema,
      unsupervisedPrmStageSchema,
      selfPlayStageSchema,
    ],
    {
      error: "expected a stage whose type is sft, rl, dpo, ipo, prm, unsupervised_prm or self_play",
    },
  )
  .transform((stage) => ({ ...stage, name: stage.name ?? stage.type }));
export type Stage = z.output<typeof stageSchema>;
export type SftStage = Extract<Stage, { type: "sft" }>;
export type PrmStage = Extract<Stage, { type: "prm" }>;
export type UnsupervisedPrmStage = Extract<Stage, { type: "unsupervised_prm" }>;
export type SelfPlayStage = Extract<Stage, { type: "self_play" }>;
export type RlStage = Extract<Stage, { type: "rl" }>;
export type PreferenceStage = Extract<Stage, { type: "dpo" | "ipo" }>;

export const modelsTrainedBy = (stage: Stage): string[] =>
  stage.type === "self_play" ? [...stage.conjecturers, ...stage.provers] : [stage.trains];

export const trainsStepHead = ({ type }: Stage): boolean => type === "prm" || type === "unsupervised_prm";

/** How many stages come before the weights that a stage names as its reference. `undefined` for a name that is not earlier. */
export function referenceBoundary(stages: readonly Stage[], index: number): number | undefined {
  const stage = stages[index];
  if (!("reference" in stage)) return index;
  const earlier = stages.slice(0, index).findIndex(({ name }) => name === stage.reference);
  if (earlier >= 0) return earlier + 1;
  return stage.reference === "stage_start" ? index : stage.reference === "initial" ? 0 : undefined;
}

/** How many steps come before each stage, and last of all the total. */
export function stageOffsets(stages: readonly Stage[]): number[] {
  const offsets = [0];
  for (const { steps } of stages) offsets.push(offsets[offsets.length - 1] + steps);
  return offsets;
}

export function usesReference(stage: Stage): boolean {
  return "kl_weight" in stage ? stage.kl_weight > 0 : "reference" in stage;
}
