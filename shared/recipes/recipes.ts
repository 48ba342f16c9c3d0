/** Finds recipes, reads their YAML, and applies overrides. */
import { existsSync, readdirSync } from "node:fs";
import { basename, join } from "node:path";
import { type Recipe, recipeSchema } from "../contracts/recipe.js";
import type { Stage } from "../contracts/stages.js";
import { fileSchema } from "../contracts/tasks.js";
import type { Overrides } from "../contracts/trainer.js";
import { isRow } from "../rows/row.js";
import { excerpt, RewardloopError } from "../util/errors.js";
import { BUNDLED_RECIPES } from "../util/package-info.js";
import { readTextFile } from "../util/text-file.js";
import { validate } from "../util/validation.js";
import { lineOf, readYamlFile } from "../util/yaml.js";

type Container = Record<string, unknown>;
export type Edits = Overrides & { withDefaults?: (written: Container) => Container };

export function bundledRecipeNames(): string[] {
  return readdirSync(BUNDLED_RECIPES).map((file) => basename(file, ".yaml"));
}

function isContainer(value: unknown): value is Container {
  return typeof value === "object" && value !== null;
}

async function readRecipeFile(path: string): Promise<Container> {
  const content = await readYamlFile(path);
  if (!isRow(content)) {
    throw new RewardloopError("invalid_recipe", `${path} is not a recipe: expected keys such as "model" and "stages"`);
  }
  const stem = basename(path).replace(/\.\w+$/, "");
  return {
    name:
      stem
        .replace(/[^\w.-]+/g, "-")
        .replace(/^\W+/, "")
        .slice(0, 64) || undefined,
    ...content,
  };
}

export function readBundledRecipe(name: string): Promise<Container> {
  const names = bundledRecipeNames();
  if (names.includes(name)) return readRecipeFile(join(BUNDLED_RECIPES, `${name}.yaml`));
  throw new RewardloopError(
    "unknown_recipe",
    `recipe "${excerpt(name)}" is not bundled; choose from ${names.join(", ")}`,
  );
}

/** For the command line, which unlike a request may name any file. */
export function readRecipe(nameOrPath: string): Promise<Container> {
  const names = bundledRecipeNames();
  if (names.includes(nameOrPath)) return readBundledRecipe(nameOrPath);
  if (existsSync(nameOrPath)) return readRecipeFile(nameOrPath);
  throw new RewardloopError(
    "unknown_recipe",
    `recipe "${nameOrPath}" is neither a file nor one of the bundled recipes: ${names.join(", ")}`,
  );
}

/** A list's entry is named by its index, and a stage also by its name. */
function keyWithin(container: Container, part: string, dottedKey: string): string {
  const refuse = (cause: string): never => {
    throw new RewardloopError("invalid_recipe", `cannot set ${excerpt(dottedKey)}: ${cause}`);
  };
  if (part === "" || part in Object.prototype) refuse(`"${part}" is not a recipe key`);
  if (!Array.isArray(container)) return part;
  const names = container.map((entry: Container | null, index) => String(entry?.name ?? entry?.type ?? index));
  const index = /^\d+$/.test(part) ? Number(part) : names.indexOf(part);
  if (!(index in container)) refuse(`the list has no entry "${excerpt(part)}"; it has ${excerpt(names.join(", "))}`);
  return String(index);
}

/** `reward: countdown` is short for `reward: {name: countdown}`, and `tasks: FILE` for `tasks: {path: FILE}`. */
function longFormOf(key: string, short: unknown): Container {
  if (key === "reward") return { name: short ?? recipeSchema.shape.reward.parse(undefined) };
  if (key === "environment" && typeof short === "string") return { name: short };
  return key === "tasks" && typeof short === "string" ? { path: short } : {};
}

function setDotted(recipe: Container, dottedKey: string, value: unknown): void {
  const parts = dottedKey.replace(/\[(\w+)\]/g, ".$1").split(".");
  let container = recipe;
  for (const part of parts.slice(0, -1)) {
    const key = keyWithin(container, part, dottedKey);
    const current = container[key];
    if (!isContainer(current)) container[key] = longFormOf(key, current);
    container = container[key] as Container;
  }
  // The keys of a generator would not fit a file.
  if (parts.slice(-2).join(".") === "tasks.path" && container.source !== "file") {
    for (const key of Object.keys(container)) if (key === "source" || !(key in fileSchema.shape)) delete container[key];
  }
  const key = keyWithin(container, parts[parts.length - 1], dottedKey);
  // null brings a key back to its default, and takes an entry out of its list.
  if (value !== null) container[key] = value;
  else if (Array.isArray(container)) container.splice(Number(key), 1);
  else delete container[key];
}

/** Warm-up shrinks in proportion, so that a short trial still reaches the recipe's rate. */
function capStage(stage: Stage, cap = Infinity): Stage {
  const steps = Math.min(stage.steps, cap);
  const warmup_steps = Math.ceil((stage.optimizer.warmup_steps * steps) / stage.steps);
  return { ...stage, steps, optimizer: { ...stage.optimizer, warmup_steps } };
}

/** A misspelt key comes first, since it also shows as a missing one. */
function faultyPath(recipe: Container): PropertyKey[] | undefined {
  const issue = recipeSchema
    .safeParse(recipe)
    .error?.issues.toSorted(
      (a, b) => Number(b.code === "unrecognized_keys") - Number(a.code === "unrecognized_keys"),
    )[0];
  return issue && [...issue.path, ...(issue.code === "unrecognized_keys" ? [issue.keys[0]] : [])];
}

/** For the command line. A mistake in a file is given with its line. */
export async function loadRecipe(nameOrPath: string, overrides: Edits = {}): Promise<Recipe> {
  const written = await readRecipe(nameOrPath);
  const isFile = !bundledRecipeNames().includes(nameOrPath);
  const path = isFile && Object.keys(overrides.set ?? {}).length === 0 ? faultyPath(written) : undefined;
  const line = path && lineOf(await readTextFile(nameOrPath), path);
  return resolveRecipe(written, overrides, line ? `${nameOrPath}, line ${line}` : nameOrPath);
}

/** The recipe with every override and default applied. */
export function resolveRecipe(
  written: object,
  { seed, steps, set = {}, paper, withDefaults }: Edits,
  source: string,
): Recipe {
  const { paper: scale, ...edited } = structuredClone(written) as Container;
  if (paper && !isRow(scale))
    throw new RewardloopError("invalid_recipe", `${source} has no settings for a paper's scale`);
  for (const [key, value] of [...Object.entries(paper ? (scale as Container) : {}), ...Object.entries(set)])
    setDotted(edited, key, structuredClone(value));
  const recipe = validate(recipeSchema, withDefaults?.(edited) ?? edited, { code: "invalid_recipe", source });
  const stages = recipe.stages.map((stage) => capStage(stage, steps));
  return { ...recipe, seed: seed ?? recipe.seed, stages };
}
