import type { CountdownTasks } from "../../../shared/contracts/tasks.js";
import { generatePuzzle, splitOf } from "../../../shared/countdown/generator.js";
import { programTrace, solverTrace } from "../../../shared/countdown/trace.js";
import { generatedHeldOut, type TaskSource } from "./source.js";

const TRACES = { expression: solverTrace, program: programTrace };

export function countdownTasks({ sizes, max_number, max_target, trace }: CountdownTasks): TaskSource {
  const range = { sizes, maxNumber: max_number, maxTarget: max_target };
  return {
    draw: (random) => ({ ...generatePuzzle(range, "train", random) }),
    demonstrate(random) {
      const puzzle = generatePuzzle(range, "train", random);
      return { task: { ...puzzle }, completion: TRACES[trace](puzzle, random) };
    },
    heldOut: generatedHeldOut((random) => ({ ...generatePuzzle(range, "held_out", random) })),
    isHeldOut: ({ numbers }) => Array.isArray(numbers) && splitOf(numbers) === "held_out",
  };
}
