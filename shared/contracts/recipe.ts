import { z } from "zod";
import { MAX_SOLVER_NUMBERS } from "../countdown/solver.js";
import { listOf } from "./lists.js";
import { temperatureSchema } from "./model.js";
import { rewardSpecSchema } from "./rewards.js";
import { MAX_CHOICES } from "./sampling.js";

const count = (max: number) => z.int().min(1).max(max);
const fraction = z.number().min(0).lt(1);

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
    target_modules: listOf(z.enum(PROJECTIONS), { min: 1, max: PROJECTIONS.length }).default([...PROJECTIONS]),
  })
  .transform((lora) => ({ ...lora, alpha: lora.alpha ?? 2 * lora.rank }));
export type LoraSettings = z.output<typeof loraSchema>;

const tasksSchema = z.strictObject({
  source: z.literal("countdown").default("countdown"),
  sizes: listOf(z.int().min(2).max(MAX_SOLVER_NUMBERS), { min: 1, max: 100 })
    .default([3, 4])
    .describe("How many numbers a puzzle has; one entry is drawn for each"),
  max_number: count(1000).default(20),
  max_target: count(1_000_000).default(100),
});
export type TaskSettings = z.output<typeof tasksSchema>;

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

const stageFields = {
  name: z
    .string()
    .regex(/^[A-Za-z][\w-]{0,39}$/, "expected a letter, then up to 39 letters, digits, - and _")
    .optional()
    .describe("The stage's type by default"),
  steps: count(10_000_000),
  optimizer: optimizerSchema,
};

const sftStageSchema = z.strictObject({
  type: z.literal("sft"),
  ...stageFields,
  batch_size: count(16_384).default(32).describe("Traces a step"),
});

const rlStageSchema = z
  .strictObject({
    type: z.literal("rl"),
    ...stageFields,
    estimator: z.literal("rloo").default("rloo"),
    groups: count(MAX_CHOICES).default(32).describe("Prompts a step"),
    group_size: z.int().min(2, "must be at least 2, since a rollout's baseline is the rest of its group").default(8),
    temperature: temperatureSchema.default(1),
    importance_clip: z.number().positive().default(10),
    kl_weight: z.number().nonnegative().default(0.001),
    entropy_weight: z.number().nonnegative().default(0.001),
  })
  .refine(
    (stage) => stage.groups * stage.group_size <= MAX_CHOICES,
    `groups × group_size must be at most ${MAX_CHOICES}`,
  );

const stageSchema = z
  .discriminatedUnion("type", [sftStageSchema, rlStageSchema], {
    error: 'expected a stage whose type is "sft" or "rl"',
  })
  .transform((stage) => ({ ...stage, name: stage.name ?? stage.type }));
export type Stage = z.output<typeof stageSchema>;
export type SftStage = Extract<Stage, { type: "sft" }>;
export type RlStage = Extract<Stage, { type: "rl" }>;

export const recipeSchema = z.strictObject({
  name: z
    .string()
    .regex(/^\w[\w.-]{0,63}$/, "expected up to 64 letters, digits, . - and _")
    .default("run"),
  description: z.string().default(""),
  seed: z.int().nonnegative().default(0),
  model: z
    .union([z.string().min(1), architectureSchema], {
      error: "expected a model's name or folder, or the sizes of a new model",
    })
    .default("starter")
    .describe("A bundled model, a Hugging Face folder or hub id, or the sizes of a new model"),
  lora: loraSchema.optional().describe("Trains an adapter over the model. Without it, every weight is trained"),
  tasks: tasksSchema.prefault({}),
  prompt: z
    .string()
    .min(1)
    .default("{{numbers}} -> {{target}}")
    .describe("The user's message; {{field}} stands for a field of the task"),
  chat_template_kwargs: z
    .record(z.string(), z.unknown())
    .optional()
    .describe("Variables for the chat template, such as enable_thinking"),
  reward: rewardSpecSchema.default("countdown"),
  max_tokens: count(1_000_000).default(64).describe("The longest completion, in training and evaluation"),
  eval: z
    .strictObject({
      tasks: z.int().min(0).max(100_000).default(512).describe("Held-out tasks; 0 skips evaluation"),
      samples: count(1024).default(8).describe("Completions for each task"),
      temperature: z.number().min(0).max(100).default(1),
      seed: z
        .int()
        .nonnegative()
        .default(0)
        .describe("Chooses the tasks. Apart from the run's seed, so that runs can be compared"),
    })
    .prefault({}),
  checkpoint_every: count(10_000_000).default(100).describe("Steps between checkpoints"),
  stages: listOf(stageSchema, { min: 1, max: 100 }).refine(
    (stages) => new Set(stages.map(({ name }) => name)).size === stages.length,
    "two stages have the same name; give each its own",
  ),
});
export type Recipe = z.output<typeof recipeSchema>;
export type RecipeInput = z.input<typeof recipeSchema>;
