import { z } from "zod";
import { hubSettings } from "../../shared/hub/settings.js";
import {
  commonSettings,
  countSetting,
  deviceSetting,
  httpUrlSetting,
  promptsDirSetting,
  secondsSetting,
  switchSetting,
  threadsSetting,
  urlSetting,
} from "../../shared/service/settings.js";

export const trainerSettings = commonSettings.extend({
  runs_dir: z.string().default("runs").describe("Where run folders are kept"),
  models_dir: z
    .string()
    .default("models")
    .describe("Folders, listed as in PATH, in which a submitted recipe may name models"),
  data_dir: z
    .string()
    .default("data")
    .describe("Folders, listed as in PATH, in which a submitted recipe may name files of tasks and pairs"),
  trusted_data: z
    .string()
    .optional()
    .describe("Folders and globs of tasks, listed as in PATH, that a recipe may name wherever their links lead"),
  hub_cache: hubSettings.shape.hub_cache,
  policy_url: urlSetting("policy").describe("The URL of the policy service, which samples completions"),
  reference_url: urlSetting("reference").describe(
    "The URL of the reference service, whose frozen model anchors the KL term",
  ),
  verifier_url: urlSetting("verifier").describe("The URL of the verifier service, which scores completions"),
  judge_url: urlSetting("judge").describe("The URL of the judge service, which a run waits for when it is down"),
  prompts_dir: promptsDirSetting,
  sandbox_url: urlSetting("sandbox").describe("The URL of the sandbox in which episodes run code"),
  learner_url: httpUrlSetting
    .optional()
    .describe("The URL of a PyTorch learner that updates the weights, in place of the trainer's built-in one"),
  parallel_requests: countSetting(1).describe("Requests that a step sends the policy, or the reference, at once"),
  environments: z.string().optional().describe("Modules with environments of your own, listed as in PATH"),
  max_sessions: countSetting(256).describe("The most OpenEnv WebSocket sessions open at once"),
  threads: threadsSetting,
  device: deviceSetting,
  micro_batch_tokens: countSetting(1024).describe("Tokens in one forward and backward pass; lower it to save memory"),
  outage_seconds: secondsSetting(600).describe("Seconds that a run waits for a service that is down"),
  no_auto_resume: switchSetting.describe("Do not resume interrupted runs when the trainer starts"),
  max_queued_runs: countSetting(64).describe("How many runs may wait before more are refused"),
});

export type TrainerSettings = z.output<typeof trainerSettings>;
