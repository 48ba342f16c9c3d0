import type { TaskSettings } from "../../shared/contracts/recipe.js";
import type { Task } from "../../shared/contracts/rewards.js";
import { generatePuzzle } from "../../shared/countdown/generator.js";
import { solverTrace } from "../../shared/countdown/trace.js";
import { RewardloopError } from "../../shared/errors.js";
import { mapInTurns } from "../../shared/event-loop.js";
import { Random } from "../../shared/random.js";

/** A range is taken to be exhausted after this many repeats in a row. */
const MAX_REPEATS = 200;

export interface TaskSource {
  /** A task to train on. It is never a held-out one. */
  draw(random: Random): Task;
  /** A task to train on, with a completion to imitate. */
  demonstrate(random: Random): { task: Task; completion: string };
  /** Distinct tasks, the same ones for the same seed. */
  heldOut(count: number, seed: number, signal: AbortSignal): Promise<Task[]>;
}

export function taskSourceFor({ sizes, max_number, max_target }: TaskSettings): TaskSource {
  const range = { sizes, maxNumber: max_number, maxTarget: max_target };
  return {
    draw: (random) => ({ ...generatePuzzle(range, "train", random) }),

    demonstrate(random) {
      const puzzle = generatePuzzle(range, "train", random);
      return { task: { ...puzzle }, completion: solverTrace(puzzle, random) };
    },

    heldOut(count, seed, signal) {
      const random = new Random("held-out", seed);
      const seen = new Set<string>();
      return mapInTurns(Array.from({ length: count }), signal, () => {
        for (let repeats = 0; repeats < MAX_REPEATS; repeats++) {
          const puzzle = generatePuzzle(range, "held_out", random);
          const key = `${puzzle.numbers.toSorted((a, b) => a - b)} ${puzzle.target}`;
          if (seen.has(key)) continue;
          seen.add(key);
          return { ...puzzle };
        }
        throw new RewardloopError(
          "invalid_recipe",
          `eval.tasks is ${count}, but these tasks hold out only about ${seen.size}; lower it, or raise tasks.max_number`,
        );
      });
    },
  };
}
