import { modelsOf, type Recipe } from "../../../shared/contracts/recipe.js";
import { modelsTrainedBy } from "../../../shared/contracts/stages.js";
import { runModelsIn } from "../../../shared/rewards/run-models.js";
import { RewardloopError } from "../../../shared/util/errors.js";

export function checkModels(recipe: Recipe): void {
  const models = modelsOf(recipe);
  const refuse = (problem: string): never => {
    throw new RewardloopError("invalid_recipe", problem);
  };
  const checkName = (name: string, field: string): unknown =>
    models.has(name) || refuse(`${field} names the model "${name}"; choose from ${[...models.keys()].join(", ")}`);
  for (const { model, lora } of models.values())
    if (lora && typeof model !== "string") refuse("lora needs a trained model to adapt; name one, or remove lora");
  for (const reward of [recipe.reward, recipe.eval.selector ?? ""])
    for (const { model } of runModelsIn(reward)) checkName(model, "weights_version");
  for (const stage of recipe.stages) {
    for (const name of modelsTrainedBy(stage)) checkName(name, `stage ${stage.name}`);
    for (const { model } of "group_size" in stage ? runModelsIn(stage.reward ?? recipe.reward) : []) {
      checkName(model, "weights_version");
      if (modelsTrainedBy(stage).includes(model))
        refuse(`stage ${stage.name} would be rewarded by the model that it trains; name another`);
    }
  }
}
