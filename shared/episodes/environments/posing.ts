/** What the environments that set a budget have in common. */

import type { Task } from "../../contracts/rewards.js";
import type { Scenario } from "../../contracts/scenario.js";
import { RewardloopError } from "../../util/errors.js";
import { Random } from "../../util/random.js";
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

/** For a task whose domain writes no traces for the environment. */
export function noTraces(environment: string): RewardloopError {
  return new RewardloopError(
    "invalid_task",
    `these tasks bring no warm-start traces for the ${environment} environment; give traces in a file`,
  );
}
