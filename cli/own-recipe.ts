/** A recipe and its tasks, as a command opens them for itself. */

import { SandboxClient } from "../shared/client/sandbox.js";
import type { Recipe } from "../shared/contracts/recipe.js";
import type { Overrides } from "../shared/contracts/trainer.js";
import type { Environment } from "../shared/domains/environment.js";
import { Environments } from "../shared/episodes/environments/catalog.js";
import type { FileAccess } from "../shared/episodes/tasks/file.js";
import { openTasks } from "../shared/episodes/tasks/open.js";
import type { TaskSource } from "../shared/episodes/tasks/source.js";
import { isBundledModel } from "../shared/hub/locate.js";
import { type Edits, loadRecipe } from "../shared/recipes/recipes.js";
import { listFiles } from "../shared/rows/list-files.js";
import { shownName } from "../shared/rows/row.js";

/** A command, unlike a request, may name any file. */
export function ownFiles({ seed, prompt }: Pick<Recipe, "seed" | "prompt">, promptsDir?: string): FileAccess {
  const told = new Set<string>();
  return {
    locate: async (name) => name,
    list: async (name) => (await listFiles([name])).map((path) => ({ path, name: shownName(path) })),
    note(message) {
      if (!told.has(message)) console.error(message);
      told.add(message);
    },
    seed: String(seed),
    template: prompt,
    promptsDir,
  };
}

/** What a command's options add to a recipe. A flag that has its default names a bundled model, and was not given. */
export async function editsFrom(options: { environments?: string } & Record<string, unknown>): Promise<Edits> {
  return {
    withDefaults: (await Environments.load(options.environments)).withDefaults,
    hasFlag(flag) {
      const value = options[flag.slice(2).replaceAll("-", "_")];
      return value !== undefined && !isBundledModel(String(value));
    },
  };
}

export async function loadOwnRecipe(
  name: string,
  overrides: Overrides,
  options: { environments?: string },
): Promise<Recipe> {
  return loadRecipe(name, { ...overrides, ...(await editsFrom(options)) });
}

/** For a command that runs no episode itself, so the sandbox is never called. */
export async function openOwnTasks(
  recipe: Recipe,
  options: { environments?: string; prompts_dir?: string },
  seed = recipe.seed,
): Promise<{ source: TaskSource; environment: Environment }> {
  const files = ownFiles({ ...recipe, seed }, options.prompts_dir);
  const environments = await Environments.load(options.environments);
  const environment = await environments.open(recipe, { sandbox: new SandboxClient(), files });
  return { environment, source: await openTasks(recipe.tasks, files, environment) };
}
