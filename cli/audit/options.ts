import { z } from "zod";
import { switchSetting } from "../../shared/service/settings.js";
import { scoreOptions } from "../score/options.js";

export const auditOptions = scoreOptions.omit({ by: true }).extend({
  out: z
    .string()
    .regex(/\.jsonl$/i, "expected a name that ends in .jsonl")
    .optional()
    .describe("A .jsonl file for the rows that have no fault"),
  json: switchSetting.describe("Print every fault as JSON"),
});

export type AuditOptions = z.output<typeof auditOptions>;
