import { setTimeout as sleep } from "node:timers/promises";
import { isDeepStrictEqual } from "node:util";
import type { TrainerClient } from "../shared/client/trainer.js";
import type { Recipe } from "../shared/contracts/recipe.js";
import type { Run } from "../shared/contracts/trainer.js";
import { RunFolder } from "../shared/episodes/run-folder/run-folder.js";
import { earlierEditions } from "../shared/recipes/editions.js";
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

/** A description changes no result, and a bundled recipe's may be reworded. */
function changeSince({ recipe: stored }: Run, recipe: Recipe): string | undefined {
  return firstDifference(stored, { ...recipe, description: stored.description });
}

export function runOnTrainer(trainer: TrainerClient, id: string): Promise<Run | undefined> {
  return trainer
    .run(id)
    .catch((error: unknown) => (codeOf(error) === "unknown_run" ? undefined : Promise.reject(error)));
}

export async function runInFolder(path: string): Promise<Run | undefined> {
  const folder = new RunFolder(path);
  return folder.holdsRun ? folder.readRun() : undefined;
}

/** What to load for the recipe `name`: the earlier edition that the stored run began under, or else the name itself. */
export async function editionOf(
  name: string,
  stored: Run | undefined,
  load: (edition: string) => Promise<Recipe>,
): Promise<string> {
  if (!stored) return name;
  for (const edition of [name, ...earlierEditions(name)]) {
    // The command's options may suit only one edition.
    const recipe = await load(edition).catch(() => undefined);
    if (!recipe || changeSince(stored, recipe)) continue;
    if (edition !== name) console.error(`${stored.id} began under an earlier edition of ${name}, and goes on under it`);
    return edition;
  }
  return name;
}

/** Goes on with the run `id`, or begins it if there is none. */
export async function resumeOrSubmit(trainer: TrainerClient, recipe: Recipe, id: string): Promise<Run> {
  const stored = await runOnTrainer(trainer, id);
  if (!stored) return trainer.submit({ recipe, id });
  const change = changeSince(stored, recipe);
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
