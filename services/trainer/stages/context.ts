import type { Recipe } from "../../../shared/contracts/recipe.js";
import type { Scenario } from "../../../shared/contracts/scenario.js";
import type { Environment } from "../../../shared/domains/environment.js";
import type { Clients, RolloutContext } from "../../../shared/episodes/context.js";
import type { PolicySampler } from "../../../shared/episodes/rollouts/sampler.js";
import type { FileAccess } from "../../../shared/episodes/tasks/file.js";
import type { TaskSource } from "../../../shared/episodes/tasks/source.js";
import type { TrainerSettings } from "../settings.js";

/** What stays the same throughout a run. A stage may replace its sampler, tasks and reward. */
export interface RunContext extends RolloutContext {
  recipe: Recipe;
  /** For each of its models. */
  samplers: ReadonlyMap<string, PolicySampler>;
  sampler: PolicySampler;
  settings: Pick<TrainerSettings, "threads" | "device">;
  tasks: TaskSource;
  files: FileAccess;
  clients: Clients;
  openEnvironment(scenario: Scenario): Promise<Environment>;
}
