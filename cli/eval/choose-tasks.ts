import type { Recipe } from "../../shared/contracts/recipe.js";
import type { Task } from "../../shared/contracts/rewards.js";
import { heldOutTasks } from "../../shared/episodes/evaluation/held-out.js";
import type { TaskSource } from "../../shared/episodes/tasks/source.js";
import { resolveRecipe } from "../../shared/recipes/recipes.js";
import { usageError } from "../options.js";
import type { EvalOptions } from "./options.js";

/** `trained` is the recipe of the run under evaluation. The tasks that chose its best model are left out. */
export async function chooseTasks(
  source: TaskSource,
  { recipe, trained }: { recipe: Recipe; trained?: Recipe },
  options: EvalOptions,
  signal: AbortSignal,
): Promise<Task[]> {
  const { count, seed } = recipe.eval;
  const skip = options.tasks ? 0 : (recipe.eval.skip ?? 0);
  if (options.tasks && !options.count) {
    const all = await source.heldOut(Infinity, seed, signal);
    resolveRecipe(recipe, { set: { "eval.count": all.length } }, `${options.tasks} has ${all.length} tasks`);
    return all;
  }
  if (count === 0) throw usageError("the recipe has no held-out tasks; give --count");
  const draw = async (wanted: number): Promise<Task[]> =>
    (await source.heldOut(skip + wanted, seed, signal)).slice(skip);
  if (options.tasks || !trained?.eval.every || trained.eval.seed !== seed) return draw(count);
  const { test, validation } = await heldOutTasks({ recipe: trained, tasks: source }, signal);
  const all = await draw(count + validation.length);
  return all.toSpliced(test.length, validation.length).slice(0, count);
}
