/** The settings of self-play. */
import { z } from "zod";
import { PUZZLES } from "../domains/lookup.js";
import { count, nameSchema, share } from "./fields.js";
import { listOf } from "./lists.js";

const band = (low: number, high: number) =>
  z
    .tuple([share, share])
    .refine(([from, to]) => from <= to, "expected the lower bound first")
    .default([low, high]);

export const curriculumSchema = z
  .strictObject({
    proposer: z
      .enum(["ucb", "factorized"])
      .default("ucb")
      .describe(
        "How puzzles are mutated: ucb is a bandit over easy, medium and hard mutations; factorized is a policy trained by REINFORCE",
      ),
    pass_rate: z
      .enum(["rollouts", "predictor"])
      .default("rollouts")
      .describe(
        "How a candidate puzzle's pass rate is found: measured by rollouts of the policy, or predicted by boosted trees",
      ),
    admission: z
      .enum(["top_k", "band", "unranked"])
      .default("top_k")
      .describe(
        "top_k admits the best-scored puzzles; band also rejects the too easy, hard or similar; unranked takes the first valid ones",
      ),
    every: count(10_000_000).default(10).describe("Training steps between rounds of proposing puzzles"),
    share: share.default(0.25).describe("Share of each batch that is made of proposed puzzles"),
    candidates: count(4096).default(128).describe("Candidate puzzles proposed in each round"),
    admit: count(4096).default(32).describe("The most puzzles that a round admits to training"),
    keep: count(65_536)
      .optional()
      .describe(
        "Train on this many of the latest admitted puzzles, from any round. By default, on the last round's alone",
      ),
    band: band(0.2, 0.6).describe("The lowest and highest pass rate sought in a proposed puzzle"),
    diversity_weight: z
      .number()
      .nonnegative()
      .default(0.5)
      .describe("Weight, in a candidate puzzle's score, of its distance from the puzzles already admitted"),
    min_diversity: z
      .number()
      .nonnegative()
      .default(0.1)
      .describe("With admission by band: the least distance that a puzzle must have from those already admitted"),
    rollouts: count(256).default(8).describe("Rollouts sampled to measure a candidate puzzle's pass rate"),
    refresh_every: count(10_000_000).default(5).describe("Rounds between fits of the pass-rate predictor"),
    refresh_size: count(4096)
      .default(96)
      .describe("Candidate puzzles measured by rollouts for each fit of the pass-rate predictor"),
    exploration: z.number().nonnegative().default(0.3).describe("Weight of the ucb proposer's exploration bonus"),
    learning_rate: z.number().positive().default(2).describe("Learning rate of the factorized proposer"),
    entropy_weight: z
      .number()
      .nonnegative()
      .default(0.01)
      .describe("Weight of the factorized proposer's entropy bonus"),
    ...PUZZLES.fields,
  })
  .describe("Mixes proposed puzzles into the stage's batches");
export type CurriculumSettings = z.output<typeof curriculumSchema>;

const size = z.int().min(2).max(PUZZLES.maxSize);
const names = listOf(nameSchema, { min: 1, max: 16 });

export const selfPlayFields = {
  conjecturers: names.describe("Names of the recipe's models that write puzzles, one for each tier of difficulty"),
  provers: names.describe("Names of the recipe's models that solve the puzzles"),
  tiers: listOf(size, { min: 1, max: 16 })
    .default([3, 4])
    .describe("For each conjecturer, how many numbers its puzzles start with. [3, 4] by default"),
  max_size: size.default(PUZZLES.maxSize).describe("The most numbers that a tier's puzzles may grow to"),
  prompt_name: z.string().default("conjecturer").describe("The conjecturers' prompt file"),
  conjectures: z
    .int()
    .min(0)
    .max(1024)
    .default(16)
    .describe(
      "Puzzles that each conjecturer writes in a round. With 0 the built-in generator makes them all, as a control",
    ),
  conjecture_tokens: count(32_768).default(512).describe("The most tokens that a conjecturer may write for one puzzle"),
  min_valid: count(1024)
    .default(6)
    .describe("The fewest puzzles in a tier each round. The built-in generator makes up any shortfall"),
  group_size: count(256).default(4).describe("Each prover's attempts at a puzzle"),
  frontier: band(0.1, 0.7).describe(
    "A conjecturer is fine-tuned on its own puzzles whose pass rate lies in this range",
  ),
  steady: band(0.2, 0.7).describe(
    "A tier's puzzles lose a number if its mean pass rate is below this range, and gain one if it is above",
  ),
  ...PUZZLES.fields,
};
