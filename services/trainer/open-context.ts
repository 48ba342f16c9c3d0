import type { Recipe } from "../../shared/contracts/recipe.js";
import type { RewardSpec } from "../../shared/contracts/rewards.js";
import { MAIN_MODEL, type Stage } from "../../shared/contracts/stages.js";
import type { ModelDefinition } from "../../shared/model/definition.js";
import type { RunContext } from "./context.js";
import type { Host } from "./host.js";
import { TokenSpeaker } from "./rollouts/speaker.js";
import { dataWithin, pathWithin } from "./roots.js";
import type { TrainerSettings } from "./settings.js";
import type { FileAccess } from "./tasks/file.js";
import { openTasks } from "./tasks/open.js";

export function filesWithin(
  roots: Pick<TrainerSettings, "data_dir" | "trusted_data" | "runs_dir" | "prompts_dir">,
  { seed, prompt }: Pick<Recipe, "seed" | "prompt">,
): FileAccess {
  return {
    locate: (name, field) => pathWithin(name, field, "data_dir", roots),
    list: (name, field) => dataWithin(name, field, roots),
    seed: String(seed),
    template: prompt,
    promptsDir: roots.prompts_dir,
  };
}

export async function openContext(
  recipe: Recipe,
  models: ReadonlyMap<string, ModelDefinition>,
  { settings, clients, environments, episodeSandbox }: Host,
  files = filesWithin(settings, recipe),
): Promise<RunContext> {
  const speakers = new Map(
    [...models].map(([name, model]) => [name, new TokenSpeaker(model, clients.policy, recipe.chat_template_kwargs)]),
  );
  const environment = await environments.open(recipe, { sandbox: episodeSandbox, files });
  return {
    recipe,
    settings,
    speakers,
    lanes: settings.parallel_requests,
    scenario: recipe,
    environment,
    speaker: speakers.get(MAIN_MODEL) as TokenSpeaker,
    tasks: await openTasks(recipe.tasks, files, environment),
    files,
    clients,
  };
}

/** Each stage goes through a file in an order of its own, and never sees a task that the recipe holds out. */
export async function contextFor(
  run: RunContext,
  stage: Stage,
  bind: (reward: RewardSpec) => RewardSpec | Promise<RewardSpec>,
): Promise<RunContext> {
  const files = { ...run.files, seed: `${run.files.seed}/${stage.name}`, within: run.tasks };
  const tasks = await (stage.tasks
    ? openTasks(stage.tasks, files, run.environment)
    : openTasks(run.recipe.tasks, { ...files, within: undefined }, run.environment));
  const reward = "group_size" in stage ? await bind(stage.reward ?? run.scenario.reward) : run.scenario.reward;
  return {
    ...run,
    scenario: { ...run.scenario, reward },
    speaker: run.speakers.get(stage.trains) as TokenSpeaker,
    tasks,
    files,
  };
}
