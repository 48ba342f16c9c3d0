import type { Task } from "../../contracts/rewards.js";
import { familySchema } from "../../contracts/tasks.js";
import type { Domain } from "../domain.js";

/** Other data sets have columns named `family` and `seed` too, with other values. */
export function isOmicsTask({ family, seed }: Task): boolean {
  return seed !== undefined && familySchema.options.some((known) => known === family);
}

export const omics: Domain = {
  keyOf: (task) => (isOmicsTask(task) ? `${task.family} ${task.seed}` : undefined),
};
