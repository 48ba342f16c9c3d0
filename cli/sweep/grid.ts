/** Trains each combination of settings with each seed. */
import { join } from "node:path";
import type { Recipe } from "../../shared/contracts/recipe.js";
import { RunFolder } from "../../shared/episodes/run-folder/run-folder.js";
import { writeAtomically } from "../../shared/util/atomic-file.js";
import { loadOwnRecipe } from "../own-recipe.js";
import { readAssignments } from "../recipe-options.js";
import { editionOf, runInFolder } from "../resume-run.js";
import { type Cell, sweepCsv, sweepTable } from "./grid-table.js";
import { combinations, readGrid, type Sweep } from "./options.js";
import { requireHeldOut, withTraining } from "./training.js";

const runId = (settingIndex: number, seed: number): string => `setting-${settingIndex + 1}-seed-${seed}`;

export async function sweepGrid(sweep: Sweep): Promise<number> {
  const { recipeName, out, options } = sweep;
  const { grid, seeds, steps, set, paper } = options;
  const settings = combinations(readGrid(grid), seeds);
  const load = (edition: string, setting: Cell["setting"], seed?: number): Promise<Recipe> =>
    loadOwnRecipe(edition, { seed, steps, paper, set: { ...readAssignments(set), ...setting } }, options);
  // Runs are compared, so those still to come take the edition of the first.
  const firstRun = await runInFolder(join(out, runId(0, 1)));
  const edition = await editionOf(recipeName, firstRun, (each) => load(each, settings[0], 1));

  const cells: (Cell & { recipe: Recipe })[] = [];
  for (const setting of settings) {
    const recipe = await load(edition, setting);
    requireHeldOut(recipe);
    cells.push({ setting, recipe, trials: [] });
  }

  const recipes = cells.map(({ recipe }) => recipe);
  return withTraining(sweep, recipes, async (train) => {
    for (const [index, { recipe, trials, setting }] of cells.entries()) {
      for (let seed = 1; seed <= seeds; seed++) {
        const id = runId(index, seed);
        console.error(`${id} of ${cells.length} × ${seeds}: ${JSON.stringify(setting)}`);
        const run = await train({ ...recipe, seed }, id);
        const folder = new RunFolder(join(out, id));
        trials.push({ run, freshEvaluations: run.status === "completed" ? await folder.rolloutsSampled() : 0 });
      }
    }
    await writeAtomically(join(out, "sweep.csv"), sweepCsv(cells));
    console.log(`${sweepTable(cells)}\n\nEach run's figures are in ${join(out, "sweep.csv")}`);
    return cells.every(({ trials }) => trials.every(({ run }) => run.status === "completed")) ? 0 : 1;
  });
}
