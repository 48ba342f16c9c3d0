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
    proposer: z.enum(["ucb", "factorized"]).default("ucb"),
    pass_rate: z.enum(["rollouts", "predictor"]).default("rollouts"),
    admission: z
      .enum(["top_k", "band", "unranked"])
      .default("top_k")
      .describe("unranked takes the first that pass the filters and measures none, as a control"),
    every: count(10_000_000).default(10).describe("Steps between rounds"),
    share: share.default(0.25).describe("Of each batch"),
    candidates: count(4096).default(128).describe("Proposed a round"),
    admit: count(4096).default(32).describe("The most that a round admits"),
    keep: count(65_536)
      .optional()
      .describe("Train on this many of the latest admitted, from any round. By default, on the last round's alone"),
    band: band(0.2, 0.6).describe("The pass rates that are sought"),
    diversity_weight: z.number().nonnegative().default(0.5),
    min_diversity: z.number().nonnegative().default(0.1).describe("For admission by band"),
    rollouts: count(256).default(8).describe("For measuring a pass rate"),
    refresh_every: count(10_000_000).default(5).describe("Rounds between fits of the predictor"),
    refresh_size: count(4096).default(96).describe("Candidates that are measured for each"),
    exploration: z.number().nonnegative().default(0.3).describe("Of the ucb proposer"),
    learning_rate: z.number().positive().default(2).describe("Of the factorized proposer"),
    entropy_weight: z.number().nonnegative().default(0.01).describe("Of the factorized proposer"),
    ...PUZZLES.fields,
  })
  .describe("Mixes proposed puzzles into the stage's batches");
export type CurriculumSettings = z.output<typeof curriculumSchema>;

const size = z.int().min(2).max(PUZZLES.maxSize);
const names = listOf(nameSchema, { min: 1, max: 16 });

export const selfPlayFields = {
  conjecturers: names.describe("The models that write puzzles, one for each tier"),
  provers: names.describe("The models that solve them"),
  tiers: listOf(size, { min: 1, max: 16 })
    .default([3, 4])
    .describe("The size of puzzle that each conjecturer is first asked for"),
  max_size: size.default(PUZZLES.maxSize),
  prompt_name: z.string().default("conjecturer").describe("The conjecturers' prompt file"),
  conjectures: z
    .int()
    .min(0)
    .max(1024)
    .default(16)
    .describe("From each conjecturer, each round. With 0 every puzzle is the generator's, as a control"),
  conjecture_tokens: count(32_768).default(512),
  min_valid: count(1024).default(6).describe("A generator tops a tier up to this"),
  group_size: count(256).default(4).describe("Each prover's attempts at a puzzle"),
  frontier: band(0.1, 0.7).describe("The pass rates that a conjecturer is trained on"),
  steady: band(0.2, 0.7).describe("A tier's size falls by one below these pass rates, and rises above"),
  ...PUZZLES.fields,
};
