import { z } from "zod";
import { hubSettings } from "../../shared/hub/settings.js";
import {
  commonSettings,
  countSetting,
  deviceSetting,
  threadsSetting,
  urlSetting,
} from "../../shared/service/settings.js";

export const trainerSettings = commonSettings.extend({
  runs_dir: z.string().default("runs").describe("Where run folders are kept"),
  models_dir: z
    .string()
    .default("models")
    .describe("Folders, listed as in PATH, in which a submitted recipe may name models"),
  hub_cache: hubSettings.shape.hub_cache,
  policy_url: urlSetting("policy").describe("The policy that samples"),
  reference_url: urlSetting("reference").describe("The reference that anchors the KL term"),
  verifier_url: urlSetting("verifier").describe("The verifier that scores"),
  threads: threadsSetting,
  device: deviceSetting,
  micro_batch_tokens: countSetting(1024).describe("Tokens in one forward and backward pass; lower it to save memory"),
  max_queued_runs: countSetting(64).describe("How many runs may wait before more are refused"),
});

export type TrainerSettings = z.output<typeof trainerSettings>;
