import { z } from "zod";
import { commonSettings, countSetting, threadsSetting, urlSetting } from "../service/settings.js";

/** The settings of every service that serves a model. */
export const modelServiceSettings = commonSettings.extend({
  model: z.string().default("starter").describe("A Hugging Face folder, or the name of a bundled model"),
  threads: threadsSetting,
  trainer_url: urlSetting("trainer").describe("The trainer from which weights versions are pulled"),
  max_versions: countSetting(2).describe("How many pulled weights versions stay in memory"),
  max_queue: countSetting(256).describe("How many requests may wait for the model before more are refused"),
});

export type ModelServiceSettings = z.output<typeof modelServiceSettings>;
