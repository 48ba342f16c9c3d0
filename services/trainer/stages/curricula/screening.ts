/** The exact checks that a new puzzle must pass before anything trains on it. */
import type { Task } from "../../../../shared/contracts/rewards.js";
import type { Stage } from "../../../../shared/contracts/stages.js";
import type { Puzzle } from "../../../../shared/domains/countdown/expression.js";
import { MAX_SOLVER_NUMBERS, solve } from "../../../../shared/domains/countdown/solver.js";
import { taskKey } from "../../../../shared/episodes/tasks/source.js";
import type { RunContext } from "../context.js";

export const FILTERS = ["invalid", "trivial", "held_out", "duplicate", "unsolvable"] as const;
export type Filter = (typeof FILTERS)[number];

const FILE_RANGE = { max_number: 100, max_target: 100 };

export interface Bounds {
  maxNumber: number;
  maxTarget: number;
  isHeldOut(task: Task): boolean;
}

export function boundsOf(
  { recipe, tasks, files }: RunContext,
  stage: Stage,
  own: { max_number?: number; max_target?: number },
): Bounds {
  const source = stage.tasks ?? recipe.tasks;
  const range = "max_number" in source ? source : FILE_RANGE;
  return {
    maxNumber: own.max_number ?? range.max_number,
    maxTarget: own.max_target ?? range.max_target,
    isHeldOut: (task) => tasks.isHeldOut(task) || Boolean(files.within?.isHeldOut(task)),
  };
}

export const puzzleKey = (puzzle: Puzzle): string => taskKey({ ...puzzle });

/** The filter that stops the puzzle, if any. One that passes joins `seen`. The cheap checks come first. */
export function screen(
  puzzle: Puzzle,
  { maxNumber, maxTarget, isHeldOut }: Bounds,
  seen: Set<string>,
): Filter | undefined {
  const { numbers, target } = puzzle;
  const within = (value: number, most: number): boolean => Number.isInteger(value) && value >= 1 && value <= most;
  const isSized = numbers.length >= 2 && numbers.length <= MAX_SOLVER_NUMBERS;
  if (!isSized || !within(target, maxTarget) || !numbers.every((number) => within(number, maxNumber))) return "invalid";
  if (numbers.includes(target)) return "trivial";
  if (isHeldOut({ ...puzzle })) return "held_out";
  if (seen.has(puzzleKey(puzzle))) return "duplicate";
  if (!solve(puzzle)) return "unsolvable";
  seen.add(puzzleKey(puzzle));
  return undefined;
}

/** As metrics, with 0 for a cause that did not occur. */
export function countRejections(
  causes: readonly string[],
  found: readonly (string | undefined)[],
): Record<string, number> {
  return Object.fromEntries(
    causes.map((cause) => [`rejections_${cause}`, found.filter((each) => each === cause).length]),
  );
}
