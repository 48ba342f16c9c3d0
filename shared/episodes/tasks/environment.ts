/** The tasks that an environment makes for itself. A hash of each sets one in ten aside. */
import type { Task } from "../../contracts/rewards.js";
import { splitBy } from "../../domains/task-kind.js";
import { RewardloopError } from "../../util/errors.js";
import { hashParts, type Random } from "../../util/random.js";
import { generatedSource, type TaskSource } from "./source.js";

const keyOf = (task: Task): string => JSON.stringify(task);
const isHeldOut = (task: Task): boolean => hashParts("environment", keyOf(task)) % 10 === 0;

export function environmentTasks(generate?: (random: Random) => Task): TaskSource {
  if (!generate)
    throw new RewardloopError("invalid_recipe", "this environment makes no tasks; choose another tasks.source");
  const generator = splitBy(isHeldOut, (random) => ({ task: generate(random) }));
  return generatedSource(generator, keyOf);
}
