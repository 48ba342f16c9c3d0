/** Where a recipe's tasks come from. */
import { z } from "zod";
import { DEFAULT_SOURCE, type GeneratorSchema, TASK_KINDS } from "../domains/lookup.js";
import { isRow } from "../rows/row.js";
import { pathSchema } from "./fields.js";
import { listOf } from "./lists.js";

const environmentSchema = z
  .strictObject({ source: z.literal("environment") })
  .describe("Tasks that the recipe's environment generates itself");

const tableFields = {
  columns: z
    .record(z.string(), z.string().max(200))
    .default({})
    .describe("The file's own column name for each task field, such as {prompt: Text}"),
  decimal: z
    .enum(["comma", "point"])
    .optional()
    .describe("The decimal mark of the numbers in a table such as a CSV file"),
};

export const fileSchema = z
  .strictObject({
    source: z.literal("file"),
    path: pathSchema.describe("A file, folder or glob of JSON Lines, JSON, CSV, Parquet, Arrow or workbooks"),
    eval_path: pathSchema
      .optional()
      .describe("A file, folder or glob of held-out tasks. Without it, held_out_share of path is set aside"),
    held_out_share: z
      .number()
      .min(0)
      .max(1)
      .default(0.1)
      .describe("Share of the rows that is set aside for evaluation, when there is no eval_path"),
    key: listOf(z.string().max(200), { min: 1, max: 64 })
      .optional()
      .describe("The fields that tell tasks apart. By default those that the prompt shows"),
    ...tableFields,
  })
  .describe("Tasks from your own data, one for each row of a file");
export type FileTasks = z.output<typeof fileSchema>;

function withSource(tasks: unknown): unknown {
  if (typeof tasks === "string") return { source: "file", path: tasks };
  return isRow(tasks) && tasks.source === undefined
    ? { source: "path" in tasks ? "file" : DEFAULT_SOURCE, ...tasks }
    : tasks;
}

const generatorSchemas = TASK_KINDS.map(({ settings }) => settings) as [GeneratorSchema, ...GeneratorSchema[]];
const generatorNames = TASK_KINDS.map(({ name }) => name).join(", ");

const sourcesSchema = z.discriminatedUnion("source", [...generatorSchemas, environmentSchema, fileSchema], {
  error: `expected a file's path, or tasks whose source is ${generatorNames}, environment or file`,
});
type Sourceless<Tasks> = Tasks extends unknown ? Omit<Tasks, "source"> : never;
type TasksInput = z.input<typeof sourcesSchema>;

export const tasksSchema = z.preprocess(
  (tasks: string | TasksInput | Sourceless<TasksInput>) => withSource(tasks),
  sourcesSchema,
);
export type TaskSettings = z.output<typeof tasksSchema>;
