/** An experiment holds a recipe's method against its controls. Here are its settings, and what it leaves on disk. */
import { z } from "zod";
import { nameSchema } from "./fields.js";
import { listOf } from "./lists.js";
import { defineRoute } from "./route.js";

export const EXPERIMENT_FORMAT = 1;
const MAX_ARMS = 16;

const valuesSchema = z.record(z.string(), z.unknown());
const measureSchema = z.string().min(1).max(200);

export const experimentSchema = z.strictObject({
  claim: z.string().min(1).max(1000).describe("What the method should do, in one line"),
  measure: measureSchema
    .default("pass_at_1")
    .describe("The measure that decides the verdict: one of eval's, mean(METRIC) or steps_to(FIELD, SHARE)"),
  better: z
    .enum(["higher", "lower"])
    .default("higher")
    .describe("Whether a higher or a lower value of the measure supports the claim"),
  margin: z.number().nonnegative().default(0).describe("For a claim of parity: how much worse the method may be"),
  also: listOf(measureSchema, { max: 16 }).default([]).describe("Further measures to report"),
  set: valuesSchema.default({}).describe("Recipe values by dotted key, applied to the warm start and to every arm"),
  warm_start: nameSchema
    .optional()
    .describe("A stage's name. The stages up to it are trained once, and every arm starts from the result"),
  tune: z
    .record(z.string(), listOf(z.unknown(), { min: 1, max: 100 }))
    .default({})
    .describe("Values to try for each arm, by dotted key. The best on other held-out tasks is used"),
  arms: z
    .record(nameSchema, valuesSchema)
    .refine(
      (arms) => Object.keys(arms).length >= 2 && Object.keys(arms).length <= MAX_ARMS,
      `expected from 2 to ${MAX_ARMS} arms: the method, then its controls`,
    )
    .describe("Each arm's values by dotted key. The first is the method, and the second decides the verdict"),
});
export type Experiment = z.output<typeof experimentSchema>;

const estimateSchema = z.object({
  mean: z.number(),
  low: z.number().nullable().describe("Of a 95% interval. Null with one seed"),
  high: z.number().nullable(),
  by_seed: z.array(z.number()),
});
export type SeedEstimate = z.output<typeof estimateSchema>;
const estimatesSchema = z.record(z.string(), estimateSchema);

const armResultSchema = z.object({
  name: z.string(),
  values: valuesSchema.describe("What the arm changes"),
  tuned: valuesSchema.describe("What tuning chose for it"),
  runs: z.array(z.string()).describe("Those that completed"),
  rollouts: z.number().describe("Sampled in training, in a mean run"),
  seconds: z.number().describe("Of training steps, in a mean run"),
  measures: estimatesSchema,
  method_less_this: estimatesSchema.describe("Paired by seed and task. Empty for the method"),
});
export type ArmResult = z.output<typeof armResultSchema>;

export const experimentResultSchema = z.object({
  format: z.literal(EXPERIMENT_FORMAT),
  recipe: z.string(),
  ...experimentSchema.pick({ claim: true, measure: true, better: true, margin: true, also: true }).shape,
  seeds: z.int(),
  tasks: z.int().describe("Held out"),
  arms: z.array(armResultSchema).min(2),
  verdict: z.enum(["seen", "not seen", "contradicted"]).nullable().describe("Null without two pairs of runs"),
  smallest_effect: z.number().nullable().describe("The true difference that it would find four times in five"),
});
export type ExperimentResult = z.output<typeof experimentResultSchema>;

const shownSchema = z.object({
  id: z.string().describe("Its folder's name"),
  result: experimentResultSchema,
  table: z.array(z.array(z.string())).describe("Rows of text, the heading first"),
  notes: z.array(z.string()).describe("The verdict, and how to read the table"),
  plot: z.string().describe("As SVG"),
});
export type ShownExperiment = z.output<typeof shownSchema>;

export const listExperimentsRoute = defineRoute({
  method: "GET",
  path: "/v1/experiments",
  summary: "The results of sweeps over arms, in the folder of runs and in those directly under it",
  reply: z.object({ experiments: z.array(shownSchema) }),
});
