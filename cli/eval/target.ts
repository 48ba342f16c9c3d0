/** What `eval` is pointed at: an endpoint, a run or a model. */
import { existsSync } from "node:fs";
import { dirname, resolve } from "node:path";
import type { Recipe } from "../../shared/contracts/recipe.js";
import type { RunOrigin } from "../../shared/contracts/trainer.js";
import { RunFolder } from "../../shared/episodes/run-folder/run-folder.js";
import { endpointUrlSetting } from "../../shared/service/settings.js";
import { RewardloopError } from "../../shared/util/errors.js";
import { fetchModel, type ModelOptions, servingNeed } from "../models.js";
import { usageError } from "../options.js";

export type Target = { name: string; recipe?: Recipe; origin?: RunOrigin; run?: RunFolder } & (
  | { endpoint: string }
  | { model: string }
);

export function isEndpoint(name: string): boolean {
  if (!/^https?:\/\//.test(name)) return false;
  if (endpointUrlSetting.safeParse(name).success) return true;
  throw usageError("an endpoint is a URL such as http://127.0.0.1:8000/v1, with any key in --endpoint-key");
}

/** A run stands for its final model. The `model` or `best` folder of a run keeps that run's recipe too. */
export async function findTarget(name: string, options: ModelOptions): Promise<Target> {
  // A query may hold a key, so reports leave it out.
  if (isEndpoint(name)) return { name: name.split("?")[0], endpoint: name };
  const own = new RunFolder(name);
  const parent = new RunFolder(dirname(resolve(name)));
  const folder = [own, parent].find((each) => existsSync(name) && each.holdsRun);
  const run = await folder?.readRun();
  if (own.holdsRun && run?.status !== "completed")
    throw new RewardloopError(
      "run_unfinished",
      `the run in ${name} is ${run?.status}, and has no final model; resume it first`,
    );
  const model = own.holdsRun ? resolve(own.model) : name;
  await fetchModel(model, options, { need: servingNeed(options) });
  return { name, model, recipe: run?.recipe, origin: run?.origin, run: folder };
}
