/** Where a recipe's tasks come from. */
import { z } from "zod";
import { MAX_SOLVER_NUMBERS } from "../domains/countdown/solver.js";
import { isRow } from "../rows/row.js";
import { count, share } from "./fields.js";
import { listOf } from "./lists.js";

const puzzleFields = {
  sizes: listOf(z.int().min(2).max(MAX_SOLVER_NUMBERS), { min: 1, max: 100 })
    .default([3, 4])
    .describe("How many numbers a puzzle has; one entry is drawn for each"),
  max_number: count(1000).default(20),
  max_target: count(1_000_000).default(100),
};

const countdownSchema = z.strictObject({
  source: z.literal("countdown"),
  ...puzzleFields,
  levels: listOf(z.int().min(1).max(9), { min: 1, max: 100 })
    .optional()
    .describe("In place of sizes: the levels, from 1 to 9, one of which is drawn for each puzzle"),
  trace: z
    .enum(["expression", "program", "ask_reflect"])
    .default("expression")
    .describe("The form of the solver's demonstrations"),
  filler_rate: share.default(0).describe("How often an ask_reflect trace asks a question that would fit any puzzle"),
});
export type CountdownTasks = z.output<typeof countdownSchema>;

const tracesSchema = z
  .strictObject({
    source: z.literal("traces"),
    ...puzzleFields,
    wrong_share: share.default(0.5).describe("How many have one corrupted step"),
    teaches: z
      .enum(["prm_marker", "prm_generative", "judge_qa"])
      .default("prm_generative")
      .describe("The reward whose judge the demonstrations teach"),
    prompt_name: z.string().optional().describe("That judge's prompt, by default the reward's own"),
    grounded: z.boolean().default(false).describe("For prm_generative: show the probe's output before the score"),
    pack: count(100).default(1).describe("For prm_marker: the most traces in one conversation"),
  })
  .describe("Worked Countdown solutions, labelled with their first wrong step");
export type TraceTasks = z.output<typeof tracesSchema>;

const conjecturesSchema = z
  .strictObject({ source: z.literal("conjectures"), ...puzzleFields, prompt_name: z.string().default("conjecturer") })
  .describe("Puzzles whose demonstrations teach a conjecturer to write them");
export type ConjectureTasks = z.output<typeof conjecturesSchema>;

const trialsSchema = z
  .strictObject({ source: z.literal("trials") })
  .describe("Generated descriptions of clinical trials");

export const familySchema = z.enum(["qc", "de_bulk", "de_scrna"]);
export type Family = z.output<typeof familySchema>;

const omicsSchema = z
  .strictObject({
    source: z.literal("omics"),
    families: listOf(familySchema, { min: 1, max: 100 }).default(familySchema.options),
  })
  .describe("Questions about count tables, for the analysis environment");

const environmentSchema = z
  .strictObject({ source: z.literal("environment") })
  .describe("Those that the environment makes");

export const pathSchema = z
  .string()
  .min(1)
  .max(4096)
  .regex(/^[^\0]*$/, "expected a path");
const tableFields = {
  columns: z.record(z.string(), z.string().max(200)).default({}).describe("For a field, the column that holds it"),
  decimal: z.enum(["comma", "point"]).optional().describe("The decimal mark of a table"),
};

export const fileSchema = z.strictObject({
  source: z.literal("file"),
  path: pathSchema.describe("A file, folder or glob of JSON Lines, JSON, CSV, Parquet, Arrow or workbooks"),
  eval_path: pathSchema.optional().describe("The held-out tasks. Without it, held_out_share of path is set aside"),
  held_out_share: z.number().min(0).max(1).default(0.1),
  key: listOf(z.string().max(200), { min: 1, max: 64 })
    .optional()
    .describe("The fields that tell tasks apart. By default those that the prompt shows"),
  ...tableFields,
});
export type FileTasks = z.output<typeof fileSchema>;

function withSource(tasks: unknown): unknown {
  if (typeof tasks === "string") return { source: "file", path: tasks };
  return isRow(tasks) && tasks.source === undefined
    ? { source: "path" in tasks ? "file" : "countdown", ...tasks }
    : tasks;
}

const sourcesSchema = z.discriminatedUnion(
  "source",
  [countdownSchema, tracesSchema, conjecturesSchema, trialsSchema, omicsSchema, environmentSchema, fileSchema],
  {
    error:
      "expected a file's path, or tasks whose source is countdown, traces, conjectures, trials, omics, environment or file",
  },
);
type Sourceless<Tasks> = Tasks extends unknown ? Omit<Tasks, "source"> : never;
type TasksInput = z.input<typeof sourcesSchema>;

export const tasksSchema = z.preprocess(
  (tasks: string | TasksInput | Sourceless<TasksInput>) => withSource(tasks),
  sourcesSchema,
);
export type TaskSettings = z.output<typeof tasksSchema>;
