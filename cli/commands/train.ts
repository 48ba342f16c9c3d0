import { basename, dirname, join, resolve } from "node:path";
import { z } from "zod";
import { ServiceError } from "../../shared/client/http.js";
import { TrainerClient } from "../../shared/client/trainer.js";
import type { Recipe } from "../../shared/contracts/recipe.js";
import type { Run } from "../../shared/contracts/trainer.js";
import { httpUrlSetting, integerSetting, switchSetting } from "../../shared/service/settings.js";
import { RewardloopError } from "../../shared/util/errors.js";
import { CHECK_SECONDS, checkRun } from "../check-run.js";
import { describeResult, describeStop } from "../describe-run.js";
import { followRun } from "../follow-run.js";
import { type Interrupts, watchInterrupts } from "../interrupts.js";
import { parseCommandLine, usageError } from "../options.js";
import { loadOwnRecipe } from "../own-recipe.js";
import { readAssignments, recipeOptions } from "../recipe-options.js";
import { editionOf, resumeOrSubmit, runInFolder, runOnTrainer } from "../resume-run.js";
import { shellWord } from "../shell-word.js";
import { withStack } from "../stack.js";
import { trainingPlan, trainingSettings } from "../training-stack.js";

const schema = z.object({
  out: z
    .string()
    .optional()
    .describe("The run's folder; a new one in --runs-dir by default. With --url, its name on that trainer"),
  steps: integerSetting.min(1).optional().describe("Cap every stage at this many steps"),
  seed: integerSetting.min(0).optional().describe("Replace the recipe's seed"),
  ...recipeOptions,
  resume: switchSetting.describe("Go on from the last checkpoint in --out, or begin if there is none"),
  check: switchSetting.describe("Train nothing: check that the services can run the recipe, and report every mismatch"),
  url: httpUrlSetting.optional().describe("The URL of a running trainer to use, in place of starting services"),
  ...trainingSettings.shape,
});
type Options = z.output<typeof schema>;

/** A run repeats itself exactly, so resuming would only meet these again. */
const RECURRING_FAILURES = ["non_finite_gradient", "broken_model", "too_long", "no_puzzles", "invalid_recipe"];

/** `folderOf` says where the user will find a run. */
async function trainAt(
  url: string,
  recipe: Recipe,
  options: Options,
  interrupts: Interrupts,
  folderOf: (id: string) => string,
): Promise<number> {
  if (interrupts.signal.aborted) return interrupts.received;
  if (options.check) return checkRun(url, options.api_key, recipe);
  const trainer = new TrainerClient({ url, apiKey: options.api_key, timeoutSeconds: CHECK_SECONDS });
  const id = options.out && basename(resolve(options.out));
  const submitted = await (id && options.resume ? resumeOrSubmit(trainer, recipe, id) : trainer.submit({ recipe, id }));
  const folder = folderOf(submitted.id);
  console.log(`Training ${recipe.name} into ${folder}`);
  const howToResume = `To go on, repeat the command with --out ${shellWord(folder)} --resume`;
  const startedAt = performance.now();
  const run = await followRun(trainer, submitted, interrupts.signal).catch((error: unknown) => {
    throw error instanceof ServiceError ? new RewardloopError(error.code, `${error.message}. ${howToResume}`) : error;
  });
  if (run.status === "completed") {
    console.log(`${describeResult(run, startedAt)}\nThe model is in ${join(folder, "model")}`);
    if (run.eval.best_step !== undefined)
      console.log(`The best, after step ${run.eval.best_step}, is in ${join(folder, "best")}`);
    return 0;
  }
  const advice = RECURRING_FAILURES.includes(run.error?.code ?? "")
    ? "A changed recipe needs a new --out"
    : howToResume;
  console.error(`rewardloop: ${describeStop(run)}. ${advice}`);
  return interrupts.signal.aborted ? interrupts.received : 1;
}

async function runToResume({ resume, out, url, api_key }: Options): Promise<Run | undefined> {
  if (!resume || !out) return undefined;
  return url ? runOnTrainer(new TrainerClient({ url, apiKey: api_key }), out) : runInFolder(resolve(out));
}

export const COMMAND = {
  usage: "train RECIPE",
  operand: "RECIPE",
  summary: "Trains RECIPE, a bundled name or a YAML file, on services of its own, and exits.",
  schema,
};

export async function main(argv: string[]): Promise<number> {
  const parsed = parseCommandLine(COMMAND, argv);
  if (!parsed) return 0;
  const { options } = parsed;
  const { out, url, seed, steps, paper } = options;
  if (options.resume && !out) throw usageError("--resume needs --out, the folder of the run to go on with");
  if (url && out && basename(out) !== out)
    throw usageError("with --url, the run's folder is on that trainer; give --out a plain name");
  const overrides = { seed, steps, paper, set: readAssignments(options.set) };
  const load = (edition: string): Promise<Recipe> => loadOwnRecipe(edition, overrides, options);
  const recipe = await load(await editionOf(parsed.operand, await runToResume(options), load));
  if (url) return trainAt(url, recipe, options, watchInterrupts(), (id) => id);

  const plan = await trainingPlan([recipe], parsed, out ? dirname(resolve(out)) : options.runs_dir, options.check);
  const interrupts = watchInterrupts();
  return withStack(plan, ({ urls, apiKey }) =>
    trainAt(
      urls.trainer,
      recipe,
      { ...options, api_key: apiKey },
      interrupts,
      (id) => out ?? join(options.runs_dir, id),
    ),
  );
}
