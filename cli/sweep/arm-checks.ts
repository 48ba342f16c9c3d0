/** Finds, before any training, what would make the arms' results incomparable. */
import type { Recipe } from "../../shared/contracts/recipe.js";
import { heldOutTasks } from "../../shared/episodes/evaluation/held-out.js";
import { taskKey } from "../../shared/episodes/tasks/source.js";
import { RewardloopError } from "../../shared/util/errors.js";
import { openOwnTasks } from "../own-recipe.js";
import type { Sweep } from "./options.js";
import { requireHeldOut } from "./training.js";

/** The tasks are drawn, since settings such as the kind of trace may differ and leave them the same. */
async function heldOutKeys(recipe: Recipe, { options }: Sweep): Promise<string[]> {
  requireHeldOut(recipe);
  const { source } = await openOwnTasks(recipe, options);
  const { test } = await heldOutTasks({ recipe, tasks: source }, new AbortController().signal);
  return test.map((task) => taskKey(task));
}

/** Returns how many tasks they hold out. `tuning` is a run that chooses settings, if any does. */
export async function checkSameTasks(
  arms: readonly [name: string, recipe: Recipe][],
  sweep: Sweep,
  tuning?: Recipe,
): Promise<number> {
  const [[method, first], ...controls] = arms;
  const expected = await heldOutKeys(first, sweep);
  for (const [name, recipe] of controls) {
    if (JSON.stringify(await heldOutKeys(recipe, sweep)) === JSON.stringify(expected)) continue;
    throw new RewardloopError(
      "invalid_recipe",
      `${name === method ? "the values to try" : `the arms ${method} and ${name}`} hold out different tasks, so they cannot be paired; to train an arm on other tasks, set its stage's tasks`,
    );
  }
  if (tuning) await heldOutKeys(tuning, sweep);
  return expected.length;
}
