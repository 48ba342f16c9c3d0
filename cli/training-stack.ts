/** Services of a command's own, set up for the recipes that it will train. */
import { delimiter, resolve } from "node:path";
import type { z } from "zod";
import { environmentsOf, modelsOf, type Recipe } from "../shared/contracts/recipe.js";
import { SERVICE_NAMES } from "../shared/contracts/services.js";
import { MAIN_MODEL, usesReference } from "../shared/contracts/stages.js";
import { isBundledModel } from "../shared/hub/locate.js";
import { COPIES, type MemoryNeed } from "../shared/model/memory.js";
import { RewardloopError } from "../shared/util/errors.js";
import { type FetchedModel, fetchModel, fetchNamedModels, type ModelOptions, servedCopies } from "./models.js";
import { stackSettings } from "./services.js";
import { needsJudge, privatePlan, type StackPlan } from "./stack.js";

/** The recipe names the model and the files, and the services are for the command alone. */
export const trainingSettings = stackSettings.omit({
  model: true,
  enable_lora: true,
  models_dir: true,
  data_dir: true,
  trusted_data: true,
  host: true,
  allow_unauthenticated: true,
  max_queued_runs: true,
  no_auto_resume: true,
  skip_vllm_check: true,
});

/** A large model on a CPU can take hours over one request, and here nobody else is waiting. */
export const PATIENT = { request_timeout_seconds: "86400" };

function filesOf(recipe: Recipe): string[] {
  const { tasks, stages } = recipe;
  const named = [tasks, ...environmentsOf(recipe), ...stages, ...stages.map((stage) => stage.tasks)] as (
    | Record<string, unknown>
    | undefined
  )[];
  return named
    .flatMap((holder) => [holder?.path, holder?.eval_path, holder?.pairs, holder?.table])
    .filter((name) => typeof name === "string");
}

const needsReference = ({ stages }: Recipe): boolean => stages.some(usesReference);

function trainingNeed(recipe: Recipe, isAdapter: boolean, options: ModelOptions): MemoryNeed {
  const servers = needsReference(recipe) ? 2 : 1;
  const learner = isAdapter ? COPIES.adapterLearner : COPIES.fullLearner;
  return {
    copies: servers * servedCopies(options) + (options.learner_url ? 0 : learner),
    purpose: isAdapter ? "training an adapter over" : "training every weight of",
    remedy: `use ${isAdapter ? "" : "lora, "}a smaller model, or vLLM and the PyTorch learner`,
  };
}

/**
 * Downloads the recipes' models, and gives the settings under which a stack can train them. A trainer reads
 * only inside its roots. An adapter's base is served as the services' own model, so that it is never pulled.
 */
export async function settingsForRecipes(
  recipes: readonly Recipe[],
  hub: ModelOptions,
): Promise<Record<string, string>> {
  const fetched = new Map<unknown, FetchedModel>();
  for (const recipe of recipes) {
    for (const { model, lora } of modelsOf(recipe).values()) {
      if (typeof model !== "string" || isBundledModel(model) || fetched.has(model)) continue;
      fetched.set(model, await fetchModel(model, hub, { need: trainingNeed(recipe, Boolean(lora), hub) }));
    }
  }
  const folders = [...fetched.values()].flatMap((each) => each.folders);
  const files = [...new Set(recipes.flatMap(filesOf))].map((name) => resolve(name));
  const [{ model, lora }] = recipes;
  const canServe = hub.vllm_url || !fetched.get(model)?.config.refusal;
  return {
    ...(folders.length > 0 && { models_dir: folders.join(delimiter) }),
    // The user named these, so their links are followed: the Hub's cache is made of links.
    ...(files.length > 0 && { data_dir: files.join(delimiter), trusted_data: files.join(delimiter) }),
    ...((lora || hub.vllm_url) && canServe && typeof model === "string" && { model, enable_lora: "true" }),
  };
}

/** The trainer would refuse it too, but only after the model was downloaded and vLLM had started. */
function checkServable({ name, lora, stages, eval: { count } }: Recipe, { vllm_url }: ModelOptions): void {
  const isSampled = count > 0 || stages.some((stage) => "group_size" in stage);
  if (!vllm_url || lora || !isSampled || stages.every(({ trains }) => trains !== MAIN_MODEL)) return;
  throw new RewardloopError(
    "invalid_recipe",
    `${name} trains every weight, and vLLM can load only adapters; add --set lora.rank=32, or leave out --vllm-url`,
  );
}

/** Other runs may lie in `runsDir`, so this trainer resumes none by itself. */
export async function trainingPlan(
  recipes: readonly Recipe[],
  { options, given }: { options: z.output<typeof trainingSettings>; given: StackPlan["given"] },
  runsDir: string,
  onlyChecks = false,
): Promise<StackPlan> {
  for (const recipe of onlyChecks ? [] : recipes) checkServable(recipe, options);
  // The run compares vLLM's model itself, and reports that beside any other mismatch.
  const fixed = { runs_dir: runsDir, model: "starter", no_auto_resume: "true", skip_vllm_check: "true" };
  await fetchNamedModels(given, options);
  const plan = privatePlan(options, {
    ...PATIENT,
    ...(onlyChecks && { vllm_wait_seconds: "2" }),
    ...given,
    ...fixed,
    ...(await settingsForRecipes(recipes, options)),
  });
  const unneeded = [!needsJudge(recipes, options) && "judge", !recipes.some(needsReference) && "reference"];
  return { ...plan, services: SERVICE_NAMES.filter((name) => !unneeded.includes(name)) };
}
