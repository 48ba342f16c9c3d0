import { basename, dirname, join, resolve } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { z } from "zod";
import { ServiceError } from "../../shared/client/http.js";
import { TrainerClient } from "../../shared/client/trainer.js";
import type { Recipe } from "../../shared/contracts/recipe.js";
import type { Run } from "../../shared/contracts/trainer.js";
import { RewardloopError } from "../../shared/errors.js";
import { loadRecipe } from "../../shared/recipes.js";
import { httpUrlSetting, integerSetting, switchSetting } from "../../shared/service/settings.js";
import { parseYaml } from "../../shared/yaml.js";
import { describeStop, followRun } from "../follow-run.js";
import { type Interrupts, watchInterrupts } from "../interrupts.js";
import { parseCommandLine, usageError } from "../options.js";
import { stackSettings } from "../services.js";
import { privatePlan, settingsForRecipe, withStack } from "../stack.js";

const schema = z.object({
  out: z
    .string()
    .optional()
    .describe("The run's folder; a new one in --runs-dir by default. With --url, its name on that trainer"),
  steps: integerSetting.min(1).optional().describe("Cap every stage at this many steps"),
  seed: integerSetting.min(0).optional().describe("Replace the recipe's seed"),
  set: z
    .array(z.string().regex(/^[^=]+=/, "expected KEY=VALUE, such as stages.rl.groups=16"))
    .default([])
    .meta({ isRepeatable: true, description: "Replace a recipe value, as KEY=VALUE with a dotted key. Repeatable" }),
  resume: switchSetting.describe("Go on from the last checkpoint in --out, or begin if there is none"),
  url: httpUrlSetting.optional().describe("Use this running trainer, and start no services"),
  // The recipe names the model, and the services that `train` starts are for itself alone.
  ...stackSettings.omit({
    model: true,
    enable_lora: true,
    models_dir: true,
    host: true,
    allow_unauthenticated: true,
    max_queued_runs: true,
  }).shape,
});
type Options = z.output<typeof schema>;

/** A run repeats itself exactly, so resuming would only meet these again. */
const RECURRING_FAILURES = ["non_finite_gradient", "broken_model", "too_long", "no_puzzles", "invalid_recipe"];

async function recipeFrom(nameOrPath: string, { seed, steps, set }: Options): Promise<Recipe> {
  const assignments = set.map((assignment) => {
    const key = assignment.slice(0, assignment.indexOf("="));
    const text = assignment.slice(key.length + 1);
    // A prompt's {{field}} would read as YAML's nested maps.
    return [key, key === "prompt" ? text : parseYaml(text, `the value of --set ${key}`)];
  });
  return loadRecipe(nameOrPath, { seed, steps, set: Object.fromEntries(assignments) });
}

function firstDifference(stored: unknown, given: unknown, path: string[] = []): string | undefined {
  if (isDeepStrictEqual(stored, given)) return undefined;
  if (!(stored instanceof Object && given instanceof Object))
    return `${path.join(".")} ${JSON.stringify(stored) ?? "unset"}, not ${JSON.stringify(given) ?? "unset"}`;
  const [before, now] = [stored, given] as Record<string, unknown>[];
  return Object.keys({ ...before, ...now })
    .map((key) => firstDifference(before[key], now[key], [...path, key]))
    .find(Boolean);
}

async function resumeOrSubmit(trainer: TrainerClient, recipe: Recipe, id: string): Promise<Run> {
  const stored = await trainer.run(id).catch((error: unknown) => {
    if (error instanceof ServiceError && error.code === "unknown_run") return undefined;
    throw error;
  });
  if (!stored) return trainer.submit({ recipe, id });
  const change = firstDifference(stored.recipe, recipe);
  if (change)
    throw new RewardloopError(
      "recipe_changed",
      `run ${id} began with ${change}; resume it with the same recipe and options, or choose another --out`,
    );
  return trainer.resume(id);
}

/** `folderOf` says where the user will find a run. */
async function trainAt(
  url: string,
  recipe: Recipe,
  options: Options,
  interrupts: Interrupts,
  folderOf: (id: string) => string,
): Promise<number> {
  if (interrupts.signal.aborted) return interrupts.received;
  const trainer = new TrainerClient({ url, apiKey: options.api_key });
  const id = options.out && basename(resolve(options.out));
  const submitted = await (id && options.resume ? resumeOrSubmit(trainer, recipe, id) : trainer.submit({ recipe, id }));
  const folder = folderOf(submitted.id);
  console.log(`Training ${recipe.name} into ${folder}`);
  const howToResume = `To go on, repeat the command with --out ${folder} --resume`;
  const run = await followRun(trainer, submitted, interrupts.signal).catch((error: unknown) => {
    throw error instanceof ServiceError ? new RewardloopError(error.code, `${error.message}. ${howToResume}`) : error;
  });
  if (run.status === "completed") {
    console.log(`The model is in ${join(folder, "model")}`);
    return 0;
  }
  const advice = RECURRING_FAILURES.includes(run.error?.code ?? "")
    ? "A changed recipe needs a new --out"
    : howToResume;
  console.error(`rewardloop: ${describeStop(run)}. ${advice}`);
  return interrupts.signal.aborted ? interrupts.received : 1;
}

export async function main(argv: string[]): Promise<number> {
  const summary = "Trains RECIPE, a bundled name or a YAML file, on services of its own, and exits.";
  const parsed = parseCommandLine({ usage: "train RECIPE", operand: "RECIPE", summary, schema }, argv);
  if (!parsed) return 0;
  const { options, given } = parsed;
  const { out, url } = options;
  if (options.resume && !out) throw usageError("--resume needs --out, the folder of the run to go on with");
  if (url && out && basename(out) !== out)
    throw usageError("with --url, the run's folder is on that trainer; give --out a plain name");
  const recipe = await recipeFrom(parsed.operand, options);
  const forRecipe = url ? {} : await settingsForRecipe(recipe, options);
  const interrupts = watchInterrupts();
  if (url) return trainAt(url, recipe, options, interrupts, (id) => id);

  const runs_dir = out ? dirname(resolve(out)) : options.runs_dir;
  const plan = privatePlan(options, { ...given, runs_dir, model: "starter", ...forRecipe });
  return withStack(plan, ({ urls }) =>
    trainAt(urls.trainer, recipe, options, interrupts, (id) => out ?? join(options.runs_dir, id)),
  );
}
