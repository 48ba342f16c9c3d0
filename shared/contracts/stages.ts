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
  learning_rate: z.number().positive().describe("AdamW's learning rate, before warm-up and the schedule scale it"),
  schedule: z
    .enum(["constant", "cosine"])
    .default("constant")
    .describe("Whether the learning rate stays constant after warm-up, or decays along a cosine"),
  warmup_steps: z.int().nonnegative().default(0).describe("Steps over which the learning rate rises to its full value"),
  weight_decay: z.number().nonnegative().default(0).describe("AdamW's weight decay, applied to matrices only"),
  max_gradient_norm: z
    .number()
    .nonnegative()
    .default(1)
    .describe("The gradient is clipped to this norm; 0 turns clipping off"),
  beta1: fraction.default(0.9).describe("AdamW's decay rate for the running mean of gradients"),
  beta2: fraction.default(0.98).describe("AdamW's decay rate for the running mean of squared gradients"),
  epsilon: z.number().positive().default(1e-8).describe("Added to AdamW's denominator, for numerical stability"),
});

/** The name of the recipe's own `model`, among its others. */
export const MAIN_MODEL = "main";

const stageFields = {
  name: nameSchema.optional().describe("The stage's name, distinct within the recipe. Its type by default"),
  trains: nameSchema
    .default(MAIN_MODEL)
    .describe("The model that the stage trains: main, or a name from the recipe's models"),
  steps: count(10_000_000).describe("How many training steps the stage runs"),
  optimizer: optimizerSchema.describe("Settings of AdamW, which starts afresh in each stage"),
  tasks: tasksSchema.optional().describe("The tasks that this stage trains on. By default the recipe's"),
};

const mixPartSchema = z.strictObject({
  weight: z
    .number()
    .positive()
    .default(1)
    .describe("How often this part of the mix is drawn, relative to the other parts' weights"),
  tasks: tasksSchema
    .refine(
      ({ source }) => source !== "file",
      "a part of a mix takes generated tasks; give a file as the stage's tasks",
    )
    .optional()
    .describe("Generated tasks for this part of the mix. By default the stage's, or else the recipe's"),
  prompt: scenarioSchema.shape.prompt,
  system: scenarioSchema.shape.system,
  environment: scenarioSchema.shape.environment
    .unwrap()
    .optional()
    .describe("The environment whose demonstrations this part of the mix uses. By default the recipe's"),
});

const sftStageSchema = z
  .strictObject({
    type: z.literal("sft"),
    ...stageFields,
    batch_size: count(16_384).default(32).describe("Demonstrations in each training step"),
    mix: listOf(mixPartSchema, { min: 1, max: 100 })
      .optional()
      .describe(
        "Several kinds of demonstration to draw from, as a list of parts. A part's keys replace the stage's and the recipe's",
      ),
  })
  .describe("Supervised fine-tuning on the tasks' demonstrations");

export const groupFields = {
  groups: count(MAX_CHOICES).default(32).describe("Prompts in each training step, each with its own group of rollouts"),
  group_size: z
    .int()
    .min(2, "must be at least 2, since a rollout is compared with the rest of its group")
    .default(8)
    .describe("Rollouts sampled for each prompt, which form its group"),
  temperature: temperatureSchema.default(1).describe("Sampling temperature for training rollouts"),
};

const referenceSchema = z
  .string()
  .default("stage_start")
  .describe(
    "The frozen reference model: the weights at stage_start, the initial ones, or those that a named earlier stage left",
  );

const samplingStageFields = {
  ...stageFields,
  ...groupFields,
  reward: rewardSpecSchema.optional().describe("The reward that this stage trains on. By default the recipe's"),
  reference: referenceSchema,
};

export const creditFields = {
  estimator: z
    .enum(["rloo", "grpo", "dr_grpo", "reward_to_go", "min_form"])
    .default("rloo")
    .describe(
      "How rewards become advantages: against the group (rloo, grpo, dr_grpo), or step by step (reward_to_go, min_form)",
    ),
  min_form_temperature: z
    .number()
    .positive()
    .default(0.1)
    .describe(
      "For min_form: the temperature of the softmax over steps. A lower one puts more weight on the worst step",
    ),
  outcome_share: share.default(0).describe("For min_form: the share of prompts whose last step also earns the outcome"),
  overlong_penalty: z
    .number()
    .nonnegative()
    .default(0)
    .describe("Reward subtracted from a completion that reaches max_tokens"),
  overlong_share: share
    .positive()
    .default(0.2)
    .describe("The last share of max_tokens, over which overlong_penalty grows linearly from 0"),
  mask_truncated: z
    .boolean()
    .default(false)
    .describe("Do not train on rollouts that were cut off. They stay in the baseline"),
};
export type CreditSettings = z.output<z.ZodObject<typeof creditFields>>;

const replaySchema = z
  .strictObject({
    ratio: z
      .number()
      .nonnegative()
      .default(0)
      .describe("Groups reused from earlier steps for each freshly sampled one; at most replay.max_age"),
    max_age: count(100).default(1).describe("How many steps old a group may be and still be reused"),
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
    loss: z
      .enum(["reinforce", "clipped"])
      .optional()
      .describe(
        "The policy loss: REINFORCE, or PPO's clipped one. By default reinforce for the rloo estimator, and otherwise clipped",
      ),
    average: z
      .enum(["sequence", "token"])
      .optional()
      .describe(
        "Whether the clipped loss is averaged by sequence or by token. By default sequence for grpo, and otherwise token",
      ),
    clip_low: fraction
      .default(0.2)
      .describe("For the clipped loss: a token's probability ratio is clipped below at 1 - clip_low"),
    clip_high: z
      .number()
      .nonnegative()
      .default(0.28)
      .describe("For the clipped loss: a token's probability ratio is clipped above at 1 + clip_high"),
    importance_clip: z
      .number()
      .positive()
      .default(10)
      .describe("For the reinforce loss: the cap on a rollout's importance weight"),
    kl_weight: z
      .number()
      .nonnegative()
      .default(0.001)
      .describe("Weight of the KL penalty towards the reference model; with 0 the reference is not called"),
    entropy_weight: z.number().nonnegative().default(0.001).describe("Weight of the entropy bonus in the loss"),
    updates: count(1024).default(1).describe("Optimizer updates a step, each on a share of its groups"),
    dynamic_sampling: z.boolean().default(false).describe("Drop groups with no advantage, and sample others"),
    max_sampling_rounds: count(100)
      .default(4)
      .describe("With dynamic_sampling: the most rounds of sampling in a step, after which it trains on what it has"),
    replay: replaySchema.prefault({}).describe("Reuse of groups that earlier steps sampled. Off by default"),
    max_policy_lag: z
      .int()
      .min(0)
      .max(8)
      .optional()
      .describe("How many steps old the sampling weights may be. 0 by default; above 0, sampling and learning overlap"),
    curriculum: curriculumSchema.optional(),
  })
  .refine(...fitsOneStep)
  .refine((stage) => stage.updates <= stage.groups, "updates must be at most groups")
  .describe(
    "Reinforcement learning: samples groups of rollouts, scores them with the reward, and takes policy-gradient steps",
  );

const preferenceStageSchema = z
  .strictObject({
    type: z
      .enum(["dpo", "ipo"])
      .describe("The preference loss: dpo is logistic in the pair's log-ratio margin, and ipo is a squared error"),
    ...samplingStageFields,
    beta: z
      .number()
      .positive()
      .default(0.1)
      .describe("The beta of the DPO or IPO loss. A higher one keeps the policy nearer the reference"),
    pairs: pathSchema
      .optional()
      .describe("A file with chosen and rejected columns. Without it, the verifier ranks samples"),
    pair_columns: fileSchema.shape.columns
      .unwrap()
      .optional()
      .describe("The pairs file's own column names for prompt, chosen or rejected, such as {chosen: better}"),
    ranked_by: z
      .enum(["verifier", "binary", "soft"])
      .default("verifier")
      .describe(
        "What ranks samples into pairs: the verifier's reward, or the binary or soft value of a move in the decision environment",
      ),
    hard_weight: z
      .number()
      .positive()
      .default(1)
      .describe("With ranked_by binary or soft: the loss weight of pairs from hard Countdown puzzles (levels 7 to 9)"),
    sample_from: z
      .enum(["policy", "reference"])
      .default("policy")
      .describe("The model that samples the pairs. The frozen reference makes them an offline set"),
  })
  .refine(...fitsOneStep)
  .describe(
    "Preference training by DPO or IPO, on chosen and rejected completions that are sampled or read from a file",
  );

const prmStageSchema = z
  .strictObject({
    type: z.literal("prm"),
    ...stageFields,
    batch_size: count(16_384).default(32).describe("Labelled traces in each training step"),
  })
  .describe("Trains a process reward model on traces that are labelled with their first wrong step");

const unsupervisedPrmStageSchema = z
  .strictObject({
    type: z.literal("unsupervised_prm"),
    ...stageFields,
    reference: referenceSchema,
    prompt_name: z
      .string()
      .default("prm_marker")
      .describe("The prompt file under which the reference model marks each step + or -"),
    packs: count(1024)
      .default(64)
      .describe("Packs in each training step. A pack is a set of traces that the reference scores as one conversation"),
    pack_steps: z.int().min(2).max(1024).default(80).describe("Reasoning steps in each pack of traces"),
    pack_traces: count(1024)
      .optional()
      .describe(
        "The most traces in a pack; no limit by default. With 1, corner_share 0 and entropy_weight 1, the stage distils the reference",
      ),
    entropy_weight: z
      .number()
      .nonnegative()
      .default(3)
      .describe("Weight of the entropy bonus on the predicted position of a trace's first wrong step"),
    corner_share: fraction
      .default(0.25)
      .describe(
        "A pack is penalized if less than this share of its predictions avoids the trivial answers: first step wrong, or no error",
      ),
    critic_size: count(8192)
      .multipleOf(8)
      .default(1024)
      .describe("Hidden width of the critic that gives the baseline; a multiple of 8"),
    critic_learning_rate: z
      .number()
      .positive()
      .optional()
      .describe("The critic's learning rate. By default optimizer.learning_rate"),
  })
  .describe(
    "Trains a process reward model without labels, from how a frozen language model scores its guesses at the first wrong step",
  );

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
  )
  .describe(
    "Self-play: conjecturer models write puzzles, prover models solve them, and each is fine-tuned on its successes",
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
