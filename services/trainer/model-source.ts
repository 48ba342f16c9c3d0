/** Where a recipe's model comes from. */

import { existsSync } from "node:fs";
import { realpath } from "node:fs/promises";
import { isAbsolute, relative, resolve, sep } from "node:path";
import type { Recipe } from "../../shared/contracts/recipe.js";
import { RewardloopError } from "../../shared/errors.js";
import { blankDefinition, blankModel } from "../../shared/model/blank.js";
import type { Model, ModelDefinition } from "../../shared/model/definition.js";
import { readModel, readModelDefinition } from "../../shared/model/folder.js";
import { isBundledModel, locateModel } from "../../shared/model/locate.js";
import { Random } from "../../shared/random.js";
import type { TrainerSettings } from "./settings.js";

type Roots = Pick<TrainerSettings, "models_dir" | "runs_dir">;

function isWithin(root: string, path: string): boolean {
  const route = relative(root, path);
  return route !== ".." && !route.startsWith(`..${sep}`) && !isAbsolute(route);
}

function followLinks(path: string): Promise<string> {
  return realpath(path).catch(() => resolve(path));
}

/** A recipe arrives in a request, so it may only name folders inside the configured roots. */
async function folderOf(name: string, { models_dir, runs_dir }: Roots): Promise<string> {
  if (isBundledModel(name)) return locateModel(name);
  const roots = await Promise.all([models_dir, runs_dir].map(followLinks));
  const candidates = await Promise.all([".", ...roots].map((base) => followLinks(resolve(base, name))));
  const allowed = candidates.filter((path) => roots.some((root) => isWithin(root, path)));
  const found = allowed.find((path) => existsSync(path));
  if (found) return found;
  // Unless it is to be found elsewhere, reading it will say that it is missing.
  if (allowed.length > 0 && !existsSync(name)) return allowed[0];
  throw new RewardloopError(
    "forbidden_path",
    `model: ${name} is outside the trainer's models_dir and runs_dir; move it there, or change --models-dir`,
    403,
  );
}

export async function describeModel({ model }: Recipe, roots: Roots): Promise<ModelDefinition> {
  return typeof model === "string" ? readModelDefinition(await folderOf(model, roots)) : blankDefinition(model);
}

export async function loadModel({ model, seed }: Recipe, roots: Roots): Promise<Model> {
  return typeof model === "string"
    ? readModel(await folderOf(model, roots))
    : blankModel(model, new Random(seed, "weights"));
}
