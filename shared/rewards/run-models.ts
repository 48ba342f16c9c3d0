/** In a recipe, a model reward's `weights_version` may be "@NAME", for one of the run's own models as it then stands. */
import type { RewardSpec } from "../contracts/rewards.js";
import { isRow } from "../rows/row.js";
import { MODEL_REWARDS } from "./model-rewards.js";

export interface ModelUse {
  reward: string;
  model: string;
}

/** Returning nothing leaves the judge's own model to answer. */
export function withRunModels(spec: RewardSpec, versionOf: (use: ModelUse) => string | undefined): RewardSpec {
  return JSON.parse(JSON.stringify(spec), (_, value: unknown) =>
    isRow(value) && String(value.weights_version).startsWith("@")
      ? {
          ...value,
          weights_version: versionOf({ reward: String(value.name), model: String(value.weights_version).slice(1) }),
        }
      : value,
  );
}

export function runModelsIn(spec: RewardSpec): ModelUse[] {
  const uses: ModelUse[] = [];
  withRunModels(spec, (use) => void uses.push(use));
  return uses;
}

/** Whether a recipe or a reward names one of the judge's, or `fallback`, whose judge may go unnamed. */
export function namesModelReward(settings: unknown): boolean {
  const text = JSON.stringify(settings);
  return [...MODEL_REWARDS.keys(), "fallback"].some((name) => text.includes(`"${name}"`));
}

/** The judge pulls no weights for an empty completion, so any name will do for a model that is not yet trained. */
export const untrained = (reward: RewardSpec): RewardSpec => withRunModels(reward, () => "untrained");
