/** Trains each combination of settings with each seed. */
import { join } from "node:path";
import type { Recipe } from "../../shared/contracts/recipe.js";
import { writeAtomically } from "../../shared/util/atomic-file.js";
import { loadOwnRecipe } from "../own-recipe.js";
import { readAssignments } from "../recipe-options.js";
import { type Cell, sweepCsv, sweepTable, trialOf } from "./grid-table.js";
import { combinations, readGrid, type Sweep } from "./options.js";
import { requireHeldOut, withTraining } from "./training.js";

export async function sweepGrid(sweep: Sweep): Promise<number> {
  const { recipeName, out, options } = sweep;
  const { grid, seeds, steps, set, paper } = options;
  const cells: (Cell & { recipe: Recipe })[] = [];
  for (const setting of combinations(readGrid(grid), seeds)) {
    const recipe = await loadOwnRecipe(
      recipeName,
      { steps, paper, set: { ...readAssignments(set), ...setting } },
      options,
    );
    requireHeldOut(recipe);
    cells.push({ setting, recipe, trials: [] });
  }

  const recipes = cells.map(({ recipe }) => recipe);
  return withTraining(sweep, recipes, async (train) => {
    for (const [index, { recipe, trials, setting }] of cells.entries()) {
      for (let seed = 1; seed <= seeds; seed++) {
        const id = `setting-${index + 1}-seed-${seed}`;
        console.error(`${id} of ${cells.length} × ${seeds}: ${JSON.stringify(setting)}`);
        trials.push(await trialOf(await train({ ...recipe, seed }, id), join(out, id)));
      }
    }
    await writeAtomically(join(out, "sweep.csv"), sweepCsv(cells));
    console.log(`${sweepTable(cells)}\n\nEach run's figures are in ${join(out, "sweep.csv")}`);
    return cells.every(({ trials }) => trials.every(({ run }) => run.status === "completed")) ? 0 : 1;
  });
}
