import type { VerifierClient } from "../../shared/client/verifier.js";
import type { Recipe } from "../../shared/contracts/recipe.js";
import { RewardloopError } from "../../shared/errors.js";
import { Random } from "../../shared/random.js";
import { checkTokens } from "../../shared/serving/tokens.js";
import type { StepCall } from "./context.js";
import { describeModel } from "./model-source.js";
import { encodePrompt, renderPrompt } from "./prompts.js";
import type { TrainerSettings } from "./settings.js";
import { drawDemonstrations } from "./stages/sft.js";
import { taskSourceFor } from "./tasks.js";

const SAMPLE_TRACES = 8;

/** Finds at submission the faults that would otherwise stop a run after hours of earlier stages. */
export async function preflight(
  recipe: Recipe,
  settings: TrainerSettings,
  verifier: VerifierClient,
  call: StepCall,
): Promise<void> {
  if (recipe.lora && typeof recipe.model !== "string")
    throw new RewardloopError("invalid_recipe", "lora needs a trained model to adapt; name one, or remove lora");
  const model = await describeModel(recipe, settings);
  const tasks = taskSourceFor(recipe.tasks);
  await tasks.heldOut(recipe.eval.tasks, recipe.eval.seed, call.signal);
  if (recipe.stages.some(({ type }) => type === "sft"))
    await drawDemonstrations({ recipe, model, tasks }, SAMPLE_TRACES, new Random("preflight"), call.signal);
  const task = tasks.draw(new Random("preflight"));
  checkTokens(model, "prompt", encodePrompt({ recipe, model }, renderPrompt(recipe.prompt, task)), recipe.max_tokens);
  const [result] = await verifier.score(recipe.reward, [{ completion: "", task }], call);
  if (result.reward === null && result.error.code === "invalid_task") {
    throw new RewardloopError("invalid_recipe", `the reward cannot score the recipe's tasks: ${result.error.message}`);
  }
}
