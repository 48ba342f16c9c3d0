import type { z } from "zod";
import { judgeChoices, judgeSettings } from "../services/judge/settings.js";
import { sandboxSettings } from "../services/sandbox/settings.js";
import { trainerSettings } from "../services/trainer/settings.js";
import { verifierSettings } from "../services/verifier/settings.js";
import type { ServiceName } from "../shared/contracts/services.js";
import type { Service } from "../shared/service/service.js";
import { logLevelSetting } from "../shared/service/settings.js";
import { modelServiceSettings } from "../shared/serving/settings.js";

export interface ServiceEntry<Schema extends z.ZodObject = z.ZodObject> {
  summary: string;
  settings: Schema;
  create(settings: z.output<Schema>): Promise<Service>;
}

/** A service's code is loaded only by the process that runs it. */
function entry<Schema extends z.ZodObject>(
  summary: string,
  settings: Schema,
  load: () => Promise<{ createService(settings: z.output<Schema>): Promise<Service> }>,
): ServiceEntry<Schema> {
  return { summary, settings, create: async (values) => (await load()).createService(values) };
}

export const SERVICES: Record<ServiceName, ServiceEntry> = {
  trainer: entry(
    "Runs recipes by calling the other services",
    trainerSettings,
    () => import("../services/trainer/service.js"),
  ),
  policy: entry(
    "Samples completions from versioned weights",
    modelServiceSettings,
    () => import("../services/policy/service.js"),
  ),
  reference: entry(
    "Gives log-probabilities under a frozen model",
    modelServiceSettings,
    () => import("../services/reference/service.js"),
  ),
  verifier: entry(
    "Scores completions with rule rewards",
    verifierSettings,
    () => import("../services/verifier/service.js"),
  ),
  judge: entry(
    "Scores completions with LLM judges and process reward models",
    judgeSettings,
    () => import("../services/judge/service.js"),
  ),
  sandbox: entry("Runs Python in isolation", sandboxSettings, () => import("../services/sandbox/service.js")),
};

/** The settings that a whole stack takes. It chooses the ports and URLs itself. */
export const stackSettings = trainerSettings
  .extend(modelServiceSettings.shape)
  .extend(verifierSettings.shape)
  .extend(judgeChoices.shape)
  .extend(sandboxSettings.shape)
  // A line for each request would bury the progress bar.
  .extend({ log_level: logLevelSetting("warn") })
  .omit({
    port: true,
    trainer_url: true,
    policy_url: true,
    reference_url: true,
    verifier_url: true,
    judge_url: true,
    sandbox_url: true,
  });
