import { delimiter, join } from "node:path";
import { z } from "zod";
import { TrainerClient } from "../../shared/client/trainer.js";
import type { Recipe } from "../../shared/contracts/recipe.js";
import { DEFAULT_BASE_PORT, SERVICE_NAMES } from "../../shared/contracts/services.js";
import { integerSetting } from "../../shared/service/settings.js";
import { messageOf } from "../../shared/util/errors.js";
import { describeResult, describeStop } from "../describe-run.js";
import { followRun } from "../follow-run.js";
import { watchInterrupts } from "../interrupts.js";
import { fetchNamedModels } from "../models.js";
import { parseCommandLine, usageError } from "../options.js";
import { loadOwnRecipe } from "../own-recipe.js";
import { assignmentsSetting, readAssignments } from "../recipe-options.js";
import { stackSettings } from "../services.js";
import { withStack } from "../stack.js";
import { settingsForRecipes } from "../training-stack.js";

const schema = z.object({
  base_port: integerSetting
    .min(1)
    .max(65_530)
    .default(DEFAULT_BASE_PORT)
    .describe("The trainer's port; the other services take the five after it"),
  train: z.string().optional().describe("A recipe to train once the services are up: a bundled name or a YAML file"),
  set: assignmentsSetting("Replace a value of the --train recipe, as KEY=VALUE with a dotted key. Repeatable"),
  ...stackSettings.shape,
});

async function trainOn(trainer: TrainerClient, recipe: Recipe, runsDir: string, signal: AbortSignal): Promise<void> {
  const submitted = await trainer.submit({ recipe });
  console.log(`Training ${recipe.name} into ${join(runsDir, submitted.id)}`);
  // The services are still of use after a run has failed.
  try {
    const startedAt = performance.now();
    const run = await followRun(trainer, submitted, signal);
    if (run.status === "completed")
      console.log(
        `${describeResult(run, startedAt)}\nTo sample from the result, send the policy "weights_version": "${run.weights_version}".\n`,
      );
    else console.error(`rewardloop: ${describeStop(run)}`);
  } catch (error) {
    console.error(`rewardloop: ${messageOf(error)}`);
  }
}

export const COMMAND = { usage: "up", summary: "Starts all services, and restarts any that dies.", schema };

export async function main(argv: string[]): Promise<number> {
  const parsed = parseCommandLine(COMMAND, argv);
  if (!parsed) return 0;
  const { options, given } = parsed;
  if (options.set.length > 0 && options.train === undefined)
    throw usageError("--set changes a recipe, so it needs --train");
  const recipe =
    options.train === undefined
      ? undefined
      : await loadOwnRecipe(options.train, { set: readAssignments(options.set) }, options);
  const forRecipe = recipe && (await settingsForRecipes([recipe], options));
  await fetchNamedModels(given, options);

  const { signal, received } = watchInterrupts();
  const rootsOf = (key: "data_dir" | "trusted_data" | "models_dir"): string =>
    [options[key] ?? [], forRecipe?.[key] ?? []].flat().join(delimiter);
  const plan = {
    settings: options,
    given: {
      ...forRecipe,
      ...given,
      data_dir: rootsOf("data_dir"),
      trusted_data: rootsOf("trusted_data"),
      models_dir: rootsOf("models_dir"),
      log_level: options.log_level,
    },
    basePort: options.base_port,
  };
  return withStack(plan, async ({ urls, apiKey }) => {
    console.log(`${SERVICE_NAMES.map((name) => `  ${name.padEnd(11)}${urls[name]}/docs`).join("\n")}\n`);
    console.log(`Watch runs at ${urls.trainer}\n`);
    if (recipe && !signal.aborted)
      await trainOn(new TrainerClient({ url: urls.trainer, apiKey }), recipe, options.runs_dir, signal);
    if (!signal.aborted) console.log("Serving. Press Ctrl-C to stop.");
    await received;
    return 0;
  });
}
