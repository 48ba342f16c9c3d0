/** The user's code and files that a run rests on. A run does not go on under rewards that have been edited. */
import { existsSync, statSync } from "node:fs";
import { delimiter, resolve } from "node:path";
import { isDeepStrictEqual } from "node:util";
import type { StepCall } from "../../../shared/client/step-call.js";
import { spelledOut } from "../../../shared/contracts/fields.js";
import { environmentsOf, type Recipe } from "../../../shared/contracts/recipe.js";
import type { RewardSpec } from "../../../shared/contracts/rewards.js";
import type { RunOrigin } from "../../../shared/contracts/trainer.js";
import { inspectReward } from "../../../shared/episodes/evaluation/inspect-reward.js";
import { untrained } from "../../../shared/rewards/run-models.js";
import { RewardloopError } from "../../../shared/util/errors.js";
import type { Host } from "./host.js";

function fullPaths(list: string): string[] {
  return list
    .split(delimiter)
    .filter(Boolean)
    .map((path) => resolve(path));
}

function rewardsOf(recipe: Recipe): RewardSpec[] {
  const ofStages = recipe.stages.map((stage) => ("reward" in stage ? stage.reward : undefined));
  return [recipe.reward, recipe.eval.selector, ...ofStages].filter((reward) => reward !== undefined);
}

export async function originOf(
  recipe: Recipe,
  { settings, clients, environments }: Host,
  call: StepCall,
): Promise<RunOrigin> {
  const inspections = await Promise.all(
    rewardsOf(recipe).map((reward) => inspectReward(clients.verifier, untrained(reward), call)),
  );
  const configs = inspections.flatMap(({ config }) => config ?? []);
  const digests = environmentsOf(recipe).flatMap((spec) => environments.digests.get(spelledOut(spec).name) ?? []);
  const environmentDigest = digests.join(" ") || undefined;
  const folders = [resolve("."), ...fullPaths(settings.data_dir), resolve(settings.runs_dir)];
  return {
    folders: [...new Set(folders)].filter((path) => existsSync(path) && statSync(path).isDirectory()),
    config: configs[0]?.path,
    config_digests: configs.map(({ digest }) => digest),
    environments: environmentDigest && fullPaths(settings.environments ?? "").join(delimiter),
    environment_digest: environmentDigest,
    prompts_dir: settings.prompts_dir && resolve(settings.prompts_dir),
  };
}

function changed(what: string): RewardloopError {
  return new RewardloopError(
    "reward_changed",
    `${what} has changed since the run began; restore it, or begin a new run`,
    409,
  );
}

export function checkUnchanged(before: RunOrigin, now: RunOrigin): void {
  if (!isDeepStrictEqual(before.config_digests, now.config_digests))
    throw changed(`a preset, module or rulebook of ${before.config ?? now.config}`);
  if (before.environment_digest !== now.environment_digest)
    throw changed(`the environment's module in ${before.environments ?? now.environments}`);
}
