/** What the environments that set a budget have in common. */

import { solvablePuzzleSchema } from "../../contracts/countdown.js";
import type { Scenario } from "../../contracts/recipe.js";
import type { Task } from "../../contracts/rewards.js";
import type { Puzzle } from "../../domains/countdown/expression.js";
import { Random } from "../../util/random.js";
import { validate } from "../../util/validation.js";
import { fieldsIn } from "../tasks/prompts.js";
import { taskKey } from "../tasks/source.js";

/** Seeded by the problem alone, so every rollout and every evaluation of it meets the same budget. */
export function problemStream(purpose: string, task: Task): Random {
  return new Random(purpose, taskKey(task));
}

/** Whether the recipe's own prompt already states this field. */
export function states({ prompt, system }: Scenario, field: string): boolean {
  return fieldsIn(`${prompt} ${system}`).includes(field);
}

export function puzzleOf(task: Task): Puzzle {
  return validate(solvablePuzzleSchema, task, { code: "invalid_task", root: ["task"] });
}
