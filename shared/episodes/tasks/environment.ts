/** The tasks that an environment makes for itself. A hash of each sets one in ten aside. */
import type { Task } from "../../contracts/rewards.js";
import { RewardloopError } from "../../util/errors.js";
import { hashParts, type Random } from "../../util/random.js";
import { generatedHeldOut, type TaskSource } from "./source.js";

const MAX_DRAWS = 1000;

const keyOf = (task: Task): string => JSON.stringify(task);
const isHeldOut = (task: Task): boolean => hashParts("environment", keyOf(task)) % 10 === 0;

export function environmentTasks(generate?: (random: Random) => Task): TaskSource {
  if (!generate)
    throw new RewardloopError("invalid_recipe", "this environment makes no tasks; choose another tasks.source");
  const drawFrom =
    (heldOut: boolean) =>
    (random: Random): Task => {
      for (let draw = 0; draw < MAX_DRAWS; draw++) {
        const task = generate(random);
        if (isHeldOut(task) === heldOut) return task;
      }
      throw new RewardloopError("invalid_recipe", "the environment makes too few distinct tasks to hold some out");
    };
  return {
    draw: drawFrom(false),
    demonstrate: (random) => ({ task: drawFrom(false)(random) }),
    heldOut: generatedHeldOut(drawFrom(true), keyOf),
    isHeldOut,
  };
}
