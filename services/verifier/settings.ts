import { z } from "zod";
import {
  commonSettings,
  countSetting,
  queuedItemsSetting,
  secondsSetting,
  threadsSetting,
  urlSetting,
} from "../../shared/service/settings.js";

export const verifierSettings = commonSettings.extend({
  config: z
    .string()
    .optional()
    .describe("A YAML or JSON file of presets, rulebooks and modules, or one module of your own rewards"),
  sandbox_url: urlSetting("sandbox").describe("The URL of the sandbox in which code_tests and sql run code"),
  database_dir: z.string().optional().describe("The folder of SQLite files that the rows of sql may name"),
  judge_url: urlSetting("judge").describe(
    "The URL of the judge service, to which rewards that need a model are forwarded",
  ),
  unscored_reward: z
    .union([z.literal("error"), z.coerce.number()], { error: 'expected a number, or "error"' })
    .default(0)
    .describe('What OpenRLHF and slime get for an unscored item: a number, or "error" to fail the request'),
  max_unscored_share: z.coerce
    .number()
    .min(0)
    .max(1)
    .default(0.5)
    .describe("OpenRLHF and slime get an error once more than this share of their latest items was unscored"),
  gym_reward: z.string().optional().describe("The reward or preset for NeMo Gym rows that name none"),
  journal_dir: z
    .string()
    .optional()
    .describe("A folder for the journal, a record of the items scored. Replicas may share it. No journal by default"),
  journal_max_mb: countSetting(4096).describe("The most that the journal holds, in MB. Its oldest entries go first"),
  journal_sample_rate: z.coerce
    .number()
    .positive()
    .max(1)
    .default(1)
    .describe("The share of items, or of groups, that the journal keeps"),
  workers: threadsSetting.describe("Threads that score the rewards which can be slow"),
  item_timeout_seconds: secondsSetting(5).describe(
    "Seconds after which scoring one item is ended, and the item left unscored",
  ),
  worker_memory_mb: countSetting(1024).describe("Heap limit of each scoring thread, in MB"),
  max_queued_items: queuedItemsSetting,
});

export type VerifierSettings = z.output<typeof verifierSettings>;
