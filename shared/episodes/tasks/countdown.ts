import type { Task } from "../../contracts/rewards.js";
import type { CountdownTasks } from "../../contracts/tasks.js";
import { askReflectTrace } from "../../domains/countdown/ask-reflect-traces.js";
import type { Puzzle } from "../../domains/countdown/expression.js";
import { generatePuzzle, type Split, splitOf } from "../../domains/countdown/generator.js";
import { levelOf, sizeOfLevel } from "../../domains/countdown/levels.js";
import { programTrace, solverTrace } from "../../domains/countdown/trace.js";
import { RewardloopError } from "../../util/errors.js";
import type { Random } from "../../util/random.js";
import { generatedHeldOut, type TaskSource } from "./source.js";

const TRACES = { expression: solverTrace, program: programTrace, ask_reflect: askReflectTrace };

const MAX_LEVEL_DRAWS = 20_000;

export const isHeldOutPuzzle = ({ numbers }: Task): boolean =>
  Array.isArray(numbers) && splitOf(numbers) === "held_out";

export function countdownTasks({
  sizes,
  max_number,
  max_target,
  levels,
  trace,
  filler_rate,
}: CountdownTasks): TaskSource {
  const range = { sizes, maxNumber: max_number, maxTarget: max_target };

  function generate(split: Split, random: Random): Puzzle & Task {
    if (!levels) return { ...generatePuzzle(range, split, random) };
    const level = random.pick(levels);
    for (let draw = 0; draw < MAX_LEVEL_DRAWS; draw++) {
      const puzzle = generatePuzzle({ ...range, sizes: [sizeOfLevel(level)] }, split, random);
      if (levelOf(puzzle) === level) return { ...puzzle, level };
    }
    throw new RewardloopError("no_puzzles", `found no puzzle of level ${level}; raise tasks.max_number`);
  }

  return {
    draw: (random) => generate("train", random),
    demonstrate(random) {
      const task = generate("train", random);
      return { task, completion: TRACES[trace](task, random, filler_rate) };
    },
    heldOut: generatedHeldOut((random) => generate("held_out", random)),
    isHeldOut: isHeldOutPuzzle,
  };
}
