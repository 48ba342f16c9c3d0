import { MAX_SOLVER_NUMBERS } from "../../../contracts/countdown.js";
import { count } from "../../../contracts/fields.js";
import { mean } from "../../../util/statistics.js";
import type { PuzzleKit, PuzzleSpace } from "../../puzzle-kit.js";
import { type Bounds, generatePuzzle } from "../generator.js";
import { type Puzzle, puzzleOf } from "../puzzle.js";
import { solve } from "../solver.js";
import { readConjecture } from "./conjecture-text.js";
import { featuresOf } from "./features.js";
import { MUTATIONS, mutate } from "./mutations.js";

/** For tasks from a file, which state no range. */
const FILE_BOUND = 100;

interface RangeSettings {
  max_number?: number;
  max_target?: number;
}

function flawOf({ numbers, target }: Puzzle, { maxNumber, maxTarget }: Bounds): "invalid" | "trivial" | undefined {
  const within = (value: number, most: number): boolean => Number.isInteger(value) && value >= 1 && value <= most;
  const isSized = numbers.length >= 2 && numbers.length <= MAX_SOLVER_NUMBERS;
  if (!isSized || !within(target, maxTarget) || !numbers.every((number) => within(number, maxNumber))) return "invalid";
  return numbers.includes(target) ? "trivial" : undefined;
}

function open(own: RangeSettings, tasks: RangeSettings): PuzzleSpace<Puzzle> {
  const bounds = {
    maxNumber: own.max_number ?? tasks.max_number ?? FILE_BOUND,
    maxTarget: own.max_target ?? tasks.max_target ?? FILE_BOUND,
  };
  return {
    example: { numbers: [1, 2], target: 3 },
    puzzleOf,
    sizeOf: ({ numbers }) => numbers.length,
    generate: (size, random) => generatePuzzle({ ...bounds, sizes: [size] }, "train", random),
    read: readConjecture,
    flawOf: (puzzle) => flawOf(puzzle, bounds),
    isSolvable: (puzzle) => solve(puzzle) !== undefined,
    outline: ({ numbers, target }) => [
      numbers.length / MAX_SOLVER_NUMBERS,
      mean(numbers) / bounds.maxNumber,
      target / bounds.maxTarget,
    ],
    featuresOf: (puzzle) => featuresOf(puzzle, bounds),
    mutations: MUTATIONS,
    mutate: (seed, mutation, random) => mutate(seed, mutation, bounds, random),
  };
}

const fields = {
  max_number: count(1000)
    .optional()
    .describe(
      "The largest number in a new puzzle. By default that of the stage's tasks, or 100 if they come from a file",
    ),
  max_target: count(1_000_000)
    .optional()
    .describe(
      "The largest target of a new puzzle. By default that of the stage's tasks, or 100 if they come from a file",
    ),
};

export const puzzleKit: PuzzleKit<typeof fields> = { fields, maxSize: MAX_SOLVER_NUMBERS, open };
