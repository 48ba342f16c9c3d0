import type { Recipe } from "../../../shared/contracts/recipe.js";
import type { RewardSpec } from "../../../shared/contracts/rewards.js";
import { MAIN_MODEL, type Stage } from "../../../shared/contracts/stages.js";
import { PolicySampler } from "../../../shared/episodes/rollouts/sampler.js";
import type { FileAccess } from "../../../shared/episodes/tasks/file.js";
import { openTasks } from "../../../shared/episodes/tasks/open.js";
import type { ModelDefinition } from "../../../shared/model/definition.js";
import { dataWithin, pathWithin } from "../models/roots.js";
import type { TrainerSettings } from "../settings.js";
import type { RunContext } from "../stages/context.js";
import type { Host } from "./host.js";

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
  const samplers = new Map(
    [...models].map(([name, model]) => [name, new PolicySampler(model, clients.policy, recipe.chat_template_kwargs)]),
  );
  const openEnvironment: RunContext["openEnvironment"] = (scenario) =>
    environments.open(scenario, { sandbox: episodeSandbox, files });
  const environment = await openEnvironment(recipe);
  return {
    recipe,
    settings,
    samplers,
    lanes: settings.parallel_requests,
    scenario: recipe,
    environment,
    sampler: samplers.get(MAIN_MODEL) as PolicySampler,
    tasks: await openTasks(recipe.tasks, files, environment),
    files,
    clients,
    openEnvironment,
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
    sampler: run.samplers.get(stage.trains) as PolicySampler,
    tasks,
    files,
  };
}
