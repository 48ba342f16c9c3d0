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
    hidden_size: count(2048).describe("Width of the hidden states; a multiple of twice num_attention_heads"),
    intermediate_size: count(8192).describe("Width of each layer's feed-forward block"),
    num_hidden_layers: count(32).describe("Number of transformer layers"),
    num_attention_heads: count(64).describe("Query heads in each attention layer"),
    num_key_value_heads: count(64).describe(
      "Key and value heads in each attention layer; must divide num_attention_heads",
    ),
    max_position_embeddings: count(32_768)
      .default(4096)
      .describe("The longest sequence that the model takes, in tokens"),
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
    rank: count(1024).default(16).describe("Rank of the LoRA adapter's matrices"),
    alpha: z.number().positive().optional().describe("The update is scaled by alpha / rank. Twice the rank by default"),
    target_modules: listOf(nameSchema, { min: 1, max: 32 })
      .default([...PROJECTIONS])
      .describe("Linear layers to adapt. By default q_proj, k_proj, v_proj, o_proj, gate_proj, up_proj and down_proj"),
  })
  .transform((lora) => ({ ...lora, alpha: lora.alpha ?? 2 * lora.rank }));
export type LoraSettings = z.output<typeof loraSchema>;

export const scenarioFields = { ...scenarioSchema.shape, reward: rewardSpecSchema.default(DEFAULT_REWARD) };

const searchSchema = z.strictObject({
  method: z
    .enum(["actions", "beam", "dvts"])
    .default("actions")
    .describe(
      "actions searches the decision environment's moves; beam and dvts search steps that eval.selector scores, dvts in separate trees",
    ),
  width: count(256).default(16).describe("Paths that the search keeps at each depth"),
  samples: count(256).default(16).describe("Continuations sampled for each kept path, at each depth"),
  value: z
    .enum(["none", "binary", "soft"])
    .default("none")
    .describe(
      "For an actions search: the solver's value of a move. binary is 1 if the puzzle stays solvable; soft favours short, many wins",
    ),
  value_weight: z
    .number()
    .nonnegative()
    .default(1)
    .describe("For an actions search: the weight of search.value, which is added to a path's logprob to rank it"),
  moves: z
    .enum(["policy", "random"])
    .optional()
    .describe(
      "For an actions search: moves come from the policy (the default), or are random legal ones, as a control",
    ),
  independent: z
    .boolean()
    .optional()
    .describe(
      "For an actions search: play search.width unbranched episodes and take one that wins (best-of-N). Off by default",
    ),
  step_end: z
    .string()
    .min(1)
    .max(100)
    .default("\n")
    .describe("The text that ends a reasoning step, in a beam or dvts search"),
});
export type SearchSettings = z.output<typeof searchSchema>;

const evalSchema = z
  .strictObject({
    count: z
      .int()
      .min(0)
      .max(100_000)
      .default(512)
      .describe("How many held-out tasks to evaluate on; 0 skips evaluation"),
    samples: count(1024).default(8).describe("Completions for each task"),
    temperature: z.number().min(0).max(100).default(1).describe("Sampling temperature for evaluation"),
    top_p: z
      .number()
      .gt(0)
      .max(1)
      .default(1)
      .describe("Sample only from the likeliest tokens that hold this much probability; 1 keeps all"),
    top_k: z.int().nonnegative().default(0).describe("Sample only from this many of the likeliest tokens; 0 keeps all"),
    seed: z
      .int()
      .nonnegative()
      .default(0)
      .describe(
        "Random seed that chooses the held-out tasks. It is separate from the run's seed, so that runs can be compared",
      ),
    skip: z
      .int()
      .min(0)
      .max(1_000_000)
      .optional()
      .describe(
        "Held-out tasks to skip first, so that settings can be tuned on tasks that are not reported. 0 by default",
      ),
    before: z.boolean().optional().describe("Evaluate before the last stage as well as after it. On by default"),
    search: searchSchema
      .optional()
      .describe("Produce each evaluation sample by a tree search, in place of plain sampling"),
    selector: rewardSpecSchema
      .optional()
      .describe("A reward that picks among samples, for best-of-N and for searches over steps"),
    first_wrong_step: z
      .boolean()
      .default(false)
      .describe(
        "Evaluate a process reward and sample nothing: it must find the first wrong step of each labelled trace",
      ),
    every: z.int().nonnegative().default(0).describe("Steps of the last stage between validations; 0 makes none"),
    validation_count: count(100_000)
      .default(128)
      .describe("Held-out tasks for the validations of eval.every, separate from those of the final evaluation"),
    metric: z
      .enum(["reward_mean", "pass_at_1", "pass_at_k"])
      .default("reward_mean")
      .describe("The validation measure that picks the model kept in the run's best/ folder"),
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
  .describe(
    "Dotted keys and flags that the user must supply, each with a description. The run is refused until they are given",
  );

export const recipeSchema = z.strictObject({
  name: z
    .string()
    .regex(/^\w[\w.-]{0,63}$/, "expected up to 64 letters, digits, . - and _")
    .default("run")
    .describe("The recipe's name. A recipe file that gives none takes the file's name"),
  description: z.string().default("").describe("Free text that says what the recipe does"),
  seed: z
    .int()
    .nonnegative()
    .default(0)
    .describe("Random seed for the training tasks, the samples and a new model's weights"),
  ...modelFields,
  models: modelsSchema.default({}).describe("Further models by name, which stages train and rewards may use"),
  tasks: tasksSchema
    .prefault({})
    .describe(
      "Where tasks come from: a file's path, or a source and its keys. By default the environment's, or Countdown puzzles",
    ),
  ...scenarioFields,
  eval: evalSchema
    .prefault({})
    .describe("How the model is measured on held-out tasks, before and after the last stage"),
  checkpoint_every: count(10_000_000).default(100).describe("Steps between checkpoints"),
  keep_checkpoints: count(10_000).default(1).describe("How many of the latest checkpoints stay on disk"),
  max_rollouts: count(1e12)
    .optional()
    .describe("End the last stage once it has sampled this many rollouts. No limit by default"),
  stages: stagesSchema.describe(
    "The training stages, run in order. With an empty list, the run only evaluates its model",
  ),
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
