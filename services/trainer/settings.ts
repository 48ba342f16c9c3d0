import { z } from "zod";
import { commonSettings, countSetting, threadsSetting, urlSetting } from "../../shared/service/settings.js";

export const trainerSettings = commonSettings.extend({
  runs_dir: z.string().default("runs").describe("Where run folders are kept"),
  models_dir: z
    .string()
    .default("models")
    .describe("A submitted recipe may name models in here, in runs_dir, or bundled ones"),
  policy_url: urlSetting("policy").describe("The policy that samples"),
  reference_url: urlSetting("reference").describe("The reference that anchors the KL term"),
  verifier_url: urlSetting("verifier").describe("The verifier that scores"),
  threads: threadsSetting,
  micro_batch_tokens: countSetting(1024).describe("Tokens in one forward and backward pass; lower it to save memory"),
  max_queued_runs: countSetting(64).describe("How many runs may wait before more are refused"),
});

export type TrainerSettings = z.output<typeof trainerSettings>;
