/** Finds recipes, reads their YAML, and applies overrides. */
import { existsSync, readdirSync } from "node:fs";
import { basename, join } from "node:path";
import { type Recipe, recipeSchema } from "../contracts/recipe.js";
import type { Stage } from "../contracts/stages.js";
import type { Overrides } from "../contracts/trainer.js";
import { isRow } from "../rows/row.js";
import { excerpt, RewardloopError } from "../util/errors.js";
import { BUNDLED_RECIPES } from "../util/package-info.js";
import { suggestion } from "../util/suggestion.js";
import { readTextFile } from "../util/text-file.js";
import { validate } from "../util/validation.js";
import { lineOf, readYamlFile } from "../util/yaml.js";
import { type Container, withValues } from "./dotted-keys.js";
import { checkNeeds } from "./needs.js";

export interface Edits extends Overrides {
  withDefaults?(written: Container): Container;
  /** Whether the command was given a flag, such as `--prm-model`. */
  hasFlag?(flag: string): boolean;
}

/** Values that several papers have in common. */
const SHARED_SETTINGS = join(BUNDLED_RECIPES, "shared");

/** These say how to make a recipe, and a run does not keep them. */
const WRITTEN_ONLY = ["paper", "experiment", "needs"];

function namesOfFiles(folder: string): string[] {
  return readdirSync(folder)
    .filter((file) => file.endsWith(".yaml"))
    .map((file) => basename(file, ".yaml"));
}

export function bundledRecipeNames(): string[] {
  return namesOfFiles(BUNDLED_RECIPES);
}

/** The shared values that `paper.from` names come first, and the paper's own are applied after them. */
async function withSharedSettings({ from, ...own }: Container, path: string): Promise<Container> {
  if (from === undefined) return own;
  const names = namesOfFiles(SHARED_SETTINGS);
  if (!names.includes(String(from)))
    throw new RewardloopError("invalid_recipe", `${path}: paper.from must be one of ${names.join(", ")}`);
  const shared = (await readYamlFile(join(SHARED_SETTINGS, `${from}.yaml`))) as Container;
  const needs = { ...(shared.needs as Container), ...(own.needs as Container) };
  return { ...shared, ...own, needs };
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
    ...(isRow(content.paper) && { paper: await withSharedSettings(content.paper, path) }),
  };
}

export function readBundledRecipe(name: string): Promise<Container> {
  const names = bundledRecipeNames();
  if (names.includes(name)) return readRecipeFile(join(BUNDLED_RECIPES, `${name}.yaml`));
  throw new RewardloopError(
    "unknown_recipe",
    `recipe "${excerpt(name)}" is not bundled; choose from ${names.join(", ")}${suggestion(name, names)}`,
  );
}

/** For the command line, which unlike a request may name any file. */
export function readRecipe(nameOrPath: string): Promise<Container> {
  const names = bundledRecipeNames();
  if (names.includes(nameOrPath)) return readBundledRecipe(nameOrPath);
  if (existsSync(nameOrPath)) return readRecipeFile(nameOrPath);
  throw new RewardloopError(
    "unknown_recipe",
    `recipe "${nameOrPath}" is neither a file nor one of the bundled recipes: ${names.join(", ")}${suggestion(nameOrPath, names)}`,
  );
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

export function paperValues({ paper }: Container, source: string): Container {
  if (isRow(paper)) return paper;
  throw new RewardloopError("invalid_recipe", `${source} has no settings for a paper's scale`);
}

/** The recipe with every override and default applied. */
export function resolveRecipe(
  written: object,
  { seed, steps, set = {}, paper, withDefaults, hasFlag }: Edits,
  source: string,
): Recipe {
  const scaled = paper ? withValues(written, paperValues(written as Container, source)) : written;
  const whole = withValues(scaled, set);
  checkNeeds(whole, source, hasFlag);
  const edited = Object.fromEntries(Object.entries(whole).filter(([key]) => !WRITTEN_ONLY.includes(key)));
  const recipe = validate(recipeSchema, withDefaults?.(edited) ?? edited, { code: "invalid_recipe", source });
  const stages = recipe.stages.map((stage) => capStage(stage, steps));
  return { ...recipe, seed: seed ?? recipe.seed, stages };
}
