/** Lets a run be evaluated from any folder, by the paths that it recorded. */
import { existsSync } from "node:fs";
import { delimiter, resolve } from "node:path";
import type { Recipe } from "../../shared/contracts/recipe.js";
import type { RunOrigin } from "../../shared/contracts/trainer.js";
import { filesNamed } from "../../shared/rows/list-files.js";
import { flagOf } from "../../shared/service/settings.js";
import type { EvalOptions } from "./options.js";

const SETTINGS = ["config", "environments", "prompts_dir"] as const;
const PATH_KEYS = ["path", "eval_path", "table"];

/** Those that the command was not given. On another machine the files are gone, and the user must name them. */
export function settingsOfRun(origin: RunOrigin | undefined, options: EvalOptions): Record<string, string> {
  const settings: Record<string, string> = {};
  for (const name of SETTINGS) {
    const value = origin?.[name];
    if (value === undefined || options[name] !== undefined) continue;
    const isThere = value.split(delimiter).every((path) => existsSync(path));
    if (isThere) settings[name] = value;
    console.error(`The run had ${flagOf(name)} ${value}, which ${isThere ? "is used here too" : "is no longer there"}`);
  }
  return settings;
}

async function located(name: string, folders: readonly string[]): Promise<string> {
  for (const base of folders) {
    const files = await filesNamed(name, { base }).catch(() => []);
    if (files.length > 0) return base === process.cwd() ? name : resolve(base, name);
  }
  return name;
}

async function withFullPaths<Holder>(holder: Holder, folders: readonly string[]): Promise<Holder> {
  if (!(holder instanceof Object)) return holder;
  const paths: Record<string, string> = {};
  for (const [key, value] of Object.entries(holder))
    if (PATH_KEYS.includes(key) && typeof value === "string") paths[key] = await located(value, folders);
  return { ...holder, ...paths };
}

export async function recipeOfRun(recipe: Recipe, origin?: RunOrigin): Promise<Recipe> {
  const folders = origin?.folders ?? [];
  // The keys of a user's own environment mean what its module says.
  const environment = origin?.environments ? recipe.environment : await withFullPaths(recipe.environment, folders);
  return { ...recipe, environment, tasks: await withFullPaths(recipe.tasks, folders) };
}
