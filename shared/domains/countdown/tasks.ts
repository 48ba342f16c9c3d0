import { z } from "zod";
import { MAX_SOLVER_NUMBERS } from "../../contracts/countdown.js";
import { count, share } from "../../contracts/fields.js";
import { listOf } from "../../contracts/lists.js";
import type { Task } from "../../contracts/rewards.js";
import { RewardloopError } from "../../util/errors.js";
import type { Random } from "../../util/random.js";
import { defineTaskKind, type Split } from "../task-kind.js";
import { generatePuzzle, type PuzzleRange, splitOf } from "./generator.js";
import { levelOf, sizeOfLevel } from "./levels.js";
import type { Puzzle } from "./puzzle.js";
import { askReflectTrace } from "./traces/ask-reflect.js";
import { askRetryTrace, longSearchTurns, searchTrace } from "./traces/attempts.js";
import { programTrace, solverTrace } from "./traces/solutions.js";

const TRACES = {
  expression: solverTrace,
  program: programTrace,
  ask_reflect: askReflectTrace,
  search: searchTrace,
  ask_retry: askRetryTrace,
};

const MAX_LEVEL_DRAWS = 20_000;

export const rangeFields = {
  sizes: listOf(z.int().min(2).max(MAX_SOLVER_NUMBERS), { min: 1, max: 100 })
    .default([3, 4])
    .describe("How many numbers a puzzle has; one entry is drawn for each puzzle. [3, 4] by default"),
  max_number: count(1000).default(20).describe("The largest number that a puzzle gives to combine"),
  max_target: count(1_000_000).default(100).describe("The largest target that a puzzle asks for"),
};

export function rangeOf({ sizes, max_number, max_target }: z.output<z.ZodObject<typeof rangeFields>>): PuzzleRange {
  return { sizes, maxNumber: max_number, maxTarget: max_target };
}

export function isHeldOutPuzzle({ numbers }: Task): boolean {
  return Array.isArray(numbers) && splitOf(numbers) === "held_out";
}

function puzzleOfLevel(level: number, range: PuzzleRange, split: Split, random: Random): Puzzle & { level: number } {
  for (let draw = 0; draw < MAX_LEVEL_DRAWS; draw++) {
    const puzzle = generatePuzzle({ ...range, sizes: [sizeOfLevel(level)] }, split, random);
    if (levelOf(puzzle) === level) return { ...puzzle, level };
  }
  throw new RewardloopError("no_puzzles", `found no puzzle of level ${level}; raise tasks.max_number`);
}

export const countdownTasks = defineTaskKind({
  name: "countdown",
  description: "Countdown puzzles, with a solver's demonstrations",
  fields: {
    ...rangeFields,
    levels: listOf(z.int().min(1).max(9), { min: 1, max: 100 })
      .optional()
      .describe("Difficulty levels from 1 to 9, in place of sizes; one is drawn for each puzzle"),
    trace: z
      .enum(["expression", "program", "ask_reflect", "search", "long_search", "ask_retry"])
      .default("expression")
      .describe("The form of the solver's demonstrations"),
    filler_rate: share
      .default(0)
      .describe("How often an ask_reflect or ask_retry trace asks a question that would fit any puzzle"),
  },

  open(settings) {
    const { levels, trace, filler_rate } = settings;
    const range = rangeOf(settings);
    const draw = (split: Split, random: Random): Puzzle =>
      levels ? puzzleOfLevel(random.pick(levels), range, split, random) : generatePuzzle(range, split, random);
    return {
      draw,
      demonstrate(random) {
        const task = draw("train", random);
        if (trace === "long_search") return { task: { ...task, turns: longSearchTurns(task, random) } };
        return { task, completion: TRACES[trace](task, random, filler_rate) };
      },
      isHeldOut: isHeldOutPuzzle,
    };
  },
});
