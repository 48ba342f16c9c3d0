import { join, resolve } from "node:path";
import { z } from "zod";
import { TrainerClient } from "../../shared/client/trainer.js";
import type { Recipe } from "../../shared/contracts/recipe.js";
import { integerSetting } from "../../shared/service/settings.js";
import { writeAtomically } from "../../shared/util/atomic-file.js";
import { RewardloopError } from "../../shared/util/errors.js";
import { describeStop } from "../describe-run.js";
import { followRun } from "../follow-run.js";
import { watchInterrupts } from "../interrupts.js";
import { parseCommandLine, usageError } from "../options.js";
import { loadOwnRecipe } from "../own-recipe.js";
import { assignmentsSetting, readAssignments, recipeOptions } from "../recipe-options.js";
import { resumeOrSubmit } from "../resume-run.js";
import { withStack } from "../stack.js";
import { type Cell, sweepCsv, sweepTable, type Trial, trialOf } from "../sweep-table.js";
import { trainingPlan, trainingSettings } from "../training-stack.js";

const MAX_RUNS = 1000;

const schema = z.object({
  grid: assignmentsSetting('The values of one key, as KEY=A,B,C or KEY="[A, B, C]". Repeatable'),
  seeds: integerSetting.min(1).max(MAX_RUNS).default(3).describe("Each setting is trained with seeds 1 to this"),
  out: z.string().optional().describe("The folder for the runs and sweep.csv. Repeat the command to go on with it"),
  steps: integerSetting.min(1).optional().describe("Cap every stage at this many steps"),
  ...recipeOptions,
  ...trainingSettings.omit({ runs_dir: true }).shape,
});

/** Every combination of the grid's values, the first key changing slowest. */
function combinations(grid: readonly string[], seeds: number): Record<string, unknown>[] {
  const bracketed = grid.map((axis) =>
    axis.replace(/=(?!\s*\[)(.*)/s, (whole, values, at) => (at === axis.indexOf("=") ? `=[${values}]` : whole)),
  );
  let settings: Record<string, unknown>[] = [{}];
  for (const [key, values] of Object.entries(readAssignments(bracketed, "--grid"))) {
    if (key === "seed" || key.startsWith("eval"))
      throw usageError(`--grid cannot vary ${key}: runs are compared on the same seeds and evaluation`);
    if (!Array.isArray(values) || values.length === 0) throw usageError(`--grid ${key} needs a list of values`);
    if (settings.length * values.length * seeds > MAX_RUNS)
      throw usageError(`a sweep may have ${MAX_RUNS} runs; narrow the grid`);
    settings = settings.flatMap((setting) => values.map((value) => ({ ...setting, [key]: value })));
  }
  return settings;
}

/** A setting that diverges or is refused is a result, and the others still run. */
async function trainOne(
  trainer: TrainerClient,
  recipe: Recipe,
  id: string,
  signal: AbortSignal,
): Promise<Trial["run"]> {
  try {
    const run = await followRun(trainer, await resumeOrSubmit(trainer, recipe, id), signal);
    if (run.status !== "completed") console.error(`rewardloop: ${describeStop(run)}`);
    return run;
  } catch (error) {
    if (!(error instanceof RewardloopError) || error.status !== 400 || error.code === "recipe_changed") throw error;
    console.error(`rewardloop: ${id} was refused: ${error.message}`);
    return { id, seed: recipe.seed, recipe, status: "failed", eval: {} };
  }
}

export async function main(argv: string[]): Promise<number> {
  const summary = "Trains RECIPE with each combination of settings and each seed, and compares them in one table.";
  const parsed = parseCommandLine({ usage: "sweep RECIPE --out DIR", operand: "RECIPE", summary, schema }, argv);
  if (!parsed) return 0;
  const { grid, seeds, out, steps, set, paper } = parsed.options;
  if (!out) throw usageError("--out is missing; name a folder for the sweep");
  const cells: (Cell & { recipes: Recipe[] })[] = [];
  for (const setting of combinations(grid, seeds)) {
    const recipe = await loadOwnRecipe(
      parsed.operand,
      { steps, paper, set: { ...readAssignments(set), ...setting } },
      parsed.options,
    );
    if (recipe.eval.count === 0) throw usageError("a sweep compares held-out results, so eval.count cannot be 0");
    cells.push({
      setting,
      trials: [],
      recipes: Array.from({ length: seeds }, (_, index) => ({ ...recipe, seed: index + 1 })),
    });
  }

  const options = { ...parsed.options, runs_dir: out };
  const plan = await trainingPlan(
    cells.map(({ recipes }) => recipes[0]),
    { ...parsed, options },
    resolve(out),
  );
  const { signal, received } = watchInterrupts();
  return withStack(plan, async ({ urls, apiKey }) => {
    const trainer = new TrainerClient({ url: urls.trainer, apiKey });
    for (const [index, { recipes, trials, setting }] of cells.entries()) {
      for (const recipe of recipes) {
        if (signal.aborted) return received;
        const id = `setting-${index + 1}-seed-${recipe.seed}`;
        console.error(`${id} of ${cells.length} × ${seeds}: ${JSON.stringify(setting)}`);
        trials.push(await trialOf(await trainOne(trainer, recipe, id, signal), join(out, id)));
      }
    }
    if (signal.aborted) return received;
    await writeAtomically(join(out, "sweep.csv"), sweepCsv(cells));
    console.log(`${sweepTable(cells)}\n\nEach run's figures are in ${join(out, "sweep.csv")}`);
    return cells.every(({ trials }) => trials.every(({ run }) => run.status === "completed")) ? 0 : 1;
  });
}
