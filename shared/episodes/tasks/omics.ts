/** Seeds for the `analysis` environment, which turns each into a table and a question. */
import type { Task } from "../../contracts/rewards.js";
import type { Family } from "../../contracts/tasks.js";
import { isOmicsTask } from "../../domains/omics/domain.js";
import type { Random } from "../../util/random.js";
import { generatedHeldOut, type TaskSource } from "./source.js";

/** Training seeds are even and held-out ones odd. */
export function omicsTasks(families: readonly Family[]): TaskSource {
  const draw =
    (parity: number) =>
    (random: Random): Task => ({ family: random.pick(families), seed: 2 * random.integer(0, 2 ** 30) + parity });
  return {
    draw: draw(0),
    demonstrate: (random) => ({ task: draw(0)(random) }),
    heldOut: generatedHeldOut(draw(1)),
    isHeldOut: (task) => isOmicsTask(task) && Number(task.seed) % 2 === 1,
  };
}
