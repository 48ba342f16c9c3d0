/** Points the judge at the models that an evaluation needs. */

import { resolve } from "node:path";
import { spelledOut } from "../../shared/contracts/fields.js";
import type { Recipe } from "../../shared/contracts/recipe.js";
import type { RewardSpec } from "../../shared/contracts/rewards.js";
import type { RunFolder } from "../../shared/episodes/run-folder/run-folder.js";
import { prmHead } from "../../shared/rewards/model-rewards.js";
import { withRunModels } from "../../shared/rewards/run-models.js";
import type { EvalOptions } from "./options.js";
import type { Target } from "./target.js";

const settingFor = (reward: string): string => (reward === prmHead.name ? "prm_model" : "judge_model");

export function endpointAsJudge(url: string, { endpoint_model, endpoint_key }: EvalOptions): Record<string, string> {
  return {
    judge_endpoint: url,
    ...(endpoint_model && { judge_endpoint_model: endpoint_model }),
    ...(endpoint_key && { judge_endpoint_key: endpoint_key }),
  };
}

/** A reward's "@NAME" becomes the judge's own model, loaded from `run`. With `first_wrong_step`, the target is the judge. */
export function judgingFor(
  target: Target,
  given: Recipe,
  options: EvalOptions,
  run?: RunFolder,
): { recipe: Recipe; settings: Record<string, string> } {
  const settings: Record<string, string> = {};
  const unbound = (spec: RewardSpec): RewardSpec =>
    withRunModels(spec, ({ reward, model }) => {
      if (run) settings[settingFor(reward)] = resolve(run.modelNamed(model));
      return undefined;
    });
  const {
    reward,
    eval: { selector, first_wrong_step },
  } = given;
  const recipe = {
    ...given,
    reward: unbound(reward),
    eval: { ...given.eval, selector: selector && unbound(selector) },
  };
  if (first_wrong_step && "model" in target) settings[settingFor(spelledOut(reward).name)] = target.model;
  if (first_wrong_step && "endpoint" in target) Object.assign(settings, endpointAsJudge(target.endpoint, options));
  return { recipe, settings };
}
