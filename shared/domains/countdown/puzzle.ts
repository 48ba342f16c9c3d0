import { solvablePuzzleSchema } from "../../contracts/countdown.js";
import type { Task } from "../../contracts/rewards.js";
import { validate } from "../../util/validation.js";

/** Make the target of the numbers, with each used once. */
export type Puzzle = { numbers: number[]; target: number };

export function puzzleOf(task: Task): Puzzle {
  return validate(solvablePuzzleSchema, task, { code: "invalid_task", root: ["task"] });
}

export function puzzleText({ numbers, target }: Task): string | undefined {
  return Array.isArray(numbers) && target !== undefined ? `${numbers.join(" ")} -> ${target}` : undefined;
}
