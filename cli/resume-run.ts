import { setTimeout as sleep } from "node:timers/promises";
import { isDeepStrictEqual } from "node:util";
import type { TrainerClient } from "../shared/client/trainer.js";
import type { Recipe } from "../shared/contracts/recipe.js";
import type { Run } from "../shared/contracts/trainer.js";
import { codeOf, RewardloopError } from "../shared/util/errors.js";

/** The trainer of a command that was just killed holds the folder until it has saved a checkpoint. */
const LOCK_ATTEMPTS = 20;
const LOCK_POLL_MILLISECONDS = 500;

function firstDifference(stored: unknown, given: unknown, path: string[] = []): string | undefined {
  if (isDeepStrictEqual(stored, given)) return undefined;
  if (!(stored instanceof Object && given instanceof Object))
    return `${path.join(".")} ${JSON.stringify(stored) ?? "unset"}, not ${JSON.stringify(given) ?? "unset"}`;
  const [before, now] = [stored, given] as Record<string, unknown>[];
  return Object.keys({ ...before, ...now })
    .map((key) => firstDifference(before[key], now[key], [...path, key]))
    .find(Boolean);
}

/** Goes on with the run `id`, or begins it if there is none. */
export async function resumeOrSubmit(trainer: TrainerClient, recipe: Recipe, id: string): Promise<Run> {
  const stored = await trainer
    .run(id)
    .catch((error: unknown) => (codeOf(error) === "unknown_run" ? undefined : Promise.reject(error)));
  if (!stored) return trainer.submit({ recipe, id });
  // A description changes no result, and a bundled recipe's may be reworded.
  const change = firstDifference(stored.recipe, { ...recipe, description: stored.recipe.description });
  if (change)
    throw new RewardloopError(
      "recipe_changed",
      `run ${id} began with ${change}; resume it with the same recipe and options, or choose another --out`,
    );
  for (let attempt = 1; ; attempt++) {
    try {
      return await trainer.resume(id);
    } catch (error) {
      if (codeOf(error) !== "run_active" || attempt === LOCK_ATTEMPTS) throw error;
      await sleep(LOCK_POLL_MILLISECONDS);
    }
  }
}
