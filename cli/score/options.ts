import { z } from "zod";
import { judgeChoices } from "../../services/judge/settings.js";
import { hubSettings } from "../../shared/hub/settings.js";
import { replicasSetting, switchSetting } from "../../shared/service/settings.js";
import { stackSettings } from "../services.js";

export const scoreOptions = z.object({
  reward: z
    .string()
    .optional()
    .describe(
      'A reward, a preset, or an object such as "{name: math, extract: lenient}". By default route, if rows have a data_source',
    ),
  out: z
    .string()
    .regex(/\.(jsonl|csv)$/i, "expected a name that ends in .jsonl or .csv")
    .optional()
    .describe("A .jsonl or .csv file for each row's result"),
  by: z
    .string()
    .max(200)
    .optional()
    .describe("A column to group the rows by. Adds the figures for each of its values, and pass@k"),
  column: z
    .array(z.string().regex(/^[^=]+=./, "expected FIELD=COLUMN, such as completion=model_text"))
    .default([])
    .meta({ isRepeatable: true, description: "The column that holds a field, as FIELD=COLUMN. Repeatable" }),
  decimal: z
    .enum(["comma", "point"])
    .optional()
    .describe("The decimal mark of the numbers in a table such as a CSV file: comma or point"),
  json: switchSetting.describe("Print the summary as JSON"),
  url: replicasSetting.optional().describe("The URL of a running verifier to use, in place of starting services"),
  threads: stackSettings.shape.threads.describe(
    "Threads for a judge's model, and for the rules unless --workers is given",
  ),
  ...judgeChoices.shape,
  ...hubSettings.shape,
  ...stackSettings.pick({
    config: true,
    database_dir: true,
    workers: true,
    item_timeout_seconds: true,
    request_timeout_seconds: true,
    max_body_mb: true,
    device: true,
    python: true,
    preload: true,
    slots: true,
    allow_unisolated: true,
    api_key: true,
    vllm_key: true,
    log_level: true,
    drain_seconds: true,
  }).shape,
});

export type ScoreOptions = z.output<typeof scoreOptions>;
