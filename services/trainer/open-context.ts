import type { Recipe } from "../../shared/contracts/recipe.js";
import type { Stage } from "../../shared/contracts/stages.js";
import type { ModelDefinition } from "../../shared/model/definition.js";
import type { RunContext } from "./context.js";
import type { Host } from "./host.js";
import { TokenSpeaker } from "./rollouts/speaker.js";
import { pathWithin } from "./roots.js";
import type { TrainerSettings } from "./settings.js";
import type { FileAccess } from "./tasks/file.js";
import { openTasks } from "./tasks/open.js";

export function filesWithin(
  roots: Pick<TrainerSettings, "data_dir" | "runs_dir">,
  { seed, prompt }: Pick<Recipe, "seed" | "prompt">,
): FileAccess {
  return { locate: (name, field) => pathWithin(name, field, "data_dir", roots), seed: String(seed), template: prompt };
}

export async function openContext(
  recipe: Recipe,
  model: ModelDefinition,
  { settings, clients, environments, episodeSandbox }: Host,
  files = filesWithin(settings, recipe),
): Promise<RunContext> {
  return {
    recipe,
    scenario: recipe,
    environment: await environments.open(recipe, { sandbox: episodeSandbox, files }),
    speaker: new TokenSpeaker(model, clients.policy, recipe.chat_template_kwargs),
    tasks: await openTasks(recipe.tasks, files),
    files,
    clients,
  };
}

/** Each stage goes through a file in an order of its own, and never sees a task that the recipe holds out. */
export async function contextFor(run: RunContext, stage: Stage): Promise<RunContext> {
  const files = { ...run.files, seed: `${run.files.seed}/${stage.name}`, within: run.tasks };
  const tasks = await (stage.tasks
    ? openTasks(stage.tasks, files)
    : openTasks(run.recipe.tasks, { ...files, within: undefined }));
  const reward = ("reward" in stage && stage.reward) || run.scenario.reward;
  return { ...run, scenario: { ...run.scenario, reward }, tasks, files };
}
