import { z } from "zod";
import { DEFAULT_REWARD } from "../domains/lookup.js";
import { experimentSchema } from "./experiment.js";
import { count, nameSchema } from "./fields.js";
import { listOf } from "./lists.js";
import { rewardSpecSchema } from "./rewards.js";
import { scenarioSchema } from "./scenario.js";
import { MAIN_MODEL, referenceBoundary, stageSchema } from "./stages.js";
import { tasksSchema } from "./tasks.js";

const architectureSchema = z
  .strictObject({
    hidden_size: count(2048),
    intermediate_size: count(8192),
    num_hidden_layers: count(32),
    num_attention_heads: count(64),
    num_key_value_heads: count(64),
    max_position_embeddings: count(32_768).default(4096),
  })
  .refine(
    (sizes) => sizes.num_attention_heads % sizes.num_key_value_heads === 0,
    "num_key_value_heads must divide num_attention_heads",
  )
  .refine(
    (sizes) => sizes.hidden_size % (2 * sizes.num_attention_heads) === 0,
    "hidden_size must be a multiple of twice num_attention_heads",
  );
export type Architecture = z.output<typeof architectureSchema>;

const PROJECTIONS = ["q_proj", "k_proj", "v_proj", "o_proj", "gate_proj", "up_proj", "down_proj"] as const;

const loraSchema = z
  .strictObject({
    rank: count(1024).default(16),
    alpha: z.number().positive().optional().describe("The update is scaled by alpha / rank. Twice the rank by default"),
    target_modules: listOf(nameSchema, { min: 1, max: 32 }).default([...PROJECTIONS]),
  })
  .transform((lora) => ({ ...lora, alpha: lora.alpha ?? 2 * lora.rank }));
export type LoraSettings = z.output<typeof loraSchema>;

export const scenarioFields = { ...scenarioSchema.shape, reward: rewardSpecSchema.default(DEFAULT_REWARD) };

const searchSchema = z.strictObject({
  method: z
    .enum(["actions", "beam", "dvts"])
    .default("actions")
    .describe(
      "Over the decision environment's actions; or over steps that eval.selector scores, in one beam or in separate trees",
    ),
  width: count(256).default(16).describe("Paths kept"),
  samples: count(256).default(16).describe("Continuations sampled for each"),
  value: z.enum(["none", "binary", "soft"]).default("none").describe("For actions"),
  value_weight: z.number().nonnegative().default(1),
  moves: z
    .enum(["policy", "random"])
    .optional()
    .describe("For actions. random draws legal ones and asks no model, as a control"),
  independent: z
    .boolean()
    .optional()
    .describe(
      "For actions: width whole episodes that never branch, of which one that wins is taken. That is best-of-N",
    ),
  step_end: z.string().min(1).max(100).default("\n").describe("What ends a step, for beam and dvts"),
});
export type SearchSettings = z.output<typeof searchSchema>;

const evalSchema = z
  .strictObject({
    count: z.int().min(0).max(100_000).default(512).describe("Held-out tasks; 0 skips evaluation"),
    samples: count(1024).default(8).describe("Completions for each task"),
    temperature: z.number().min(0).max(100).default(1),
    top_p: z.number().gt(0).max(1).default(1),
    top_k: z.int().nonnegative().default(0),
    seed: z
      .int()
      .nonnegative()
      .default(0)
      .describe("Chooses the tasks. Apart from the run's seed, so that runs can be compared"),
    skip: z.int().min(0).max(1_000_000).optional().describe("Passes over this many, to choose settings on other tasks"),
    before: z.boolean().optional().describe("Whether the model is measured before the last stage too, as by default"),
    search: searchSchema.optional().describe("Makes each sample a search"),
    selector: rewardSpecSchema
      .optional()
      .describe("A reward that picks among samples, for best-of-N and for searches over steps"),
    first_wrong_step: z
      .boolean()
      .default(false)
      .describe("Samples nothing: the reward is asked for the first wrong one of each task's steps"),
    every: z.int().nonnegative().default(0).describe("Steps of the last stage between validations; 0 makes none"),
    validation_count: count(100_000).default(128).describe("Further held-out tasks, for those"),
    metric: z
      .enum(["reward_mean", "pass_at_1", "pass_at_k"])
      .default("reward_mean")
      .describe("What makes a model the best"),
    patience: z
      .int()
      .nonnegative()
      .default(0)
      .describe("Stop after this many validations with no new best; 0 never stops"),
  })
  .refine(({ every, patience }) => every > 0 || patience === 0, "patience needs eval.every")
  .refine(
    ({ search, selector }) => selector || (search?.method ?? "actions") === "actions",
    "a search over steps needs eval.selector",
  )
  .refine(
    (given) => Math.max(given.count, given.validation_count) * given.samples <= 2 ** 20,
    `tasks × samples must be at most ${2 ** 20}`,
  );
export type EvalSettings = z.output<typeof evalSchema>;

const stagesSchema = listOf(stageSchema, { max: 100 })
  .refine(
    (stages) => new Set(stages.map(({ name }) => name)).size === stages.length,
    "two stages have the same name; give each its own",
  )
  .superRefine((stages, context) => {
    const index = stages.findIndex((_, at) => referenceBoundary(stages, at) === undefined);
    const message = "expected stage_start, initial, or the name of an earlier stage";
    if (index >= 0) context.addIssue({ code: "custom", path: [index, "reference"], message });
  });

const modelFields = {
  model: z
    .union([z.string().min(1), architectureSchema], {
      error: "expected a model's name or folder, or the sizes of a new model",
    })
    .default("starter")
    .describe("A bundled model, a Hugging Face folder or hub id, or the sizes of a new model"),
  lora: loraSchema.optional().describe("Trains an adapter over the model. Without it, every weight is trained"),
};

const MAX_MODELS = 16;

const modelsSchema = z
  .record(nameSchema, z.strictObject(modelFields))
  .refine(
    (models) => !Object.hasOwn(models, MAIN_MODEL),
    `"${MAIN_MODEL}" names the recipe's own model; choose another name`,
  )
  .refine((models) => Object.keys(models).length <= MAX_MODELS, `expected at most ${MAX_MODELS}`);

export const needsSchema = z
  .record(z.string().max(200), z.string().max(1000))
  .describe("Files by dotted key, and flags, that the user must give, each with what it is");

export const recipeSchema = z.strictObject({
  name: z
    .string()
    .regex(/^\w[\w.-]{0,63}$/, "expected up to 64 letters, digits, . - and _")
    .default("run"),
  description: z.string().default(""),
  seed: z.int().nonnegative().default(0),
  ...modelFields,
  models: modelsSchema.default({}).describe("Further models by name, which stages train and rewards may use"),
  tasks: tasksSchema.prefault({}),
  ...scenarioFields,
  eval: evalSchema.prefault({}),
  checkpoint_every: count(10_000_000).default(100).describe("Steps between checkpoints"),
  keep_checkpoints: count(10_000).default(1),
  max_rollouts: count(1e12).optional().describe("The last stage ends with the step in which it has sampled this many"),
  stages: stagesSchema.describe("With none, the run only measures its model"),
  needs: needsSchema.optional(),
  experiment: experimentSchema.optional().describe("The method and its controls, which sweep --arms compares"),
  paper: z
    .record(z.string(), z.unknown())
    .optional()
    .describe("Values by dotted key for the paper's scale, which --paper applies"),
});
export type Recipe = z.output<typeof recipeSchema>;
export type RecipeInput = z.input<typeof recipeSchema>;

export type ModelSettings = Pick<Recipe, "model" | "lora">;

/** By name, the main one first. */
export function modelsOf({ model, lora, models }: Recipe): Map<string, ModelSettings> {
  return new Map([[MAIN_MODEL, { model, lora }], ...Object.entries(models)]);
}

/** The recipe's own, then those of its SFT stages' mixes. */
export function environmentsOf({ environment, stages }: Recipe): Recipe["environment"][] {
  const parts = stages.flatMap((stage) => (stage.type === "sft" ? (stage.mix ?? []) : []));
  return [environment, ...parts.flatMap((part) => part.environment ?? [])];
}
