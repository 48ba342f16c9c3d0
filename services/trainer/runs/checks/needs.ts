/** What a recipe will ask of the policy and the reference, model by model. */
import type { StepCall } from "../../../../shared/client/step-call.js";
import type { LoraSettings, Recipe } from "../../../../shared/contracts/recipe.js";
import { MAIN_MODEL, modelsTrainedBy, type Stage, usesReference } from "../../../../shared/contracts/stages.js";
import type { Placed } from "../../../../shared/episodes/evaluation/checks.js";
import { heldOutTasks } from "../../../../shared/episodes/evaluation/held-out.js";
import type { ModelDefinition } from "../../../../shared/model/definition.js";
import type { WeightSources } from "../../../../shared/model/storage/stored-tensor.js";
import { untrained } from "../../../../shared/rewards/run-models.js";
import { Random } from "../../../../shared/util/random.js";
import type { RunContext } from "../../stages/context.js";
import { contextFor } from "../open-context.js";

const DRAWN_TASKS = 64;

/** One of a run's models, before any learner has it. */
export interface PlannedModel {
  name: string;
  model: ModelDefinition;
  /** Absent if every weight is trained. */
  adapter?: { lora: LoraSettings; base: WeightSources };
}

/** One stage's use of a service, or the evaluation's. */
export interface Use {
  model: string;
  /** As the user would look it up: "stage rl", or "eval". */
  by: string;
  /** Absent for the evaluation. */
  stage?: Stage;
  temperature: number;
  /** Whether top_p or top_k cuts the distribution. */
  isCut?: boolean;
  readsHidden?: boolean;
}

const samples = (stage: Stage): boolean => "temperature" in stage && !("pairs" in stage && stage.pairs);

export function policyUses({ stages, eval: settings }: Recipe): Use[] {
  const uses = stages.filter(samples).flatMap((stage): Use[] => {
    const temperature = "temperature" in stage ? stage.temperature : 1;
    return modelsTrainedBy(stage).map((model) => ({ model, by: `stage ${stage.name}`, stage, temperature }));
  });
  const { count, every, first_wrong_step, search, temperature, top_p, top_k } = settings;
  if (count + every === 0 || first_wrong_step || search?.moves === "random") return uses;
  return [...uses, { model: MAIN_MODEL, by: "eval", temperature, isCut: top_p < 1 || top_k > 0 }];
}

export function referenceUses({ stages }: Recipe): Use[] {
  return stages.filter(usesReference).map((stage) => ({
    model: stage.trains,
    by: `stage ${stage.name}`,
    stage,
    temperature: stage.type === "rl" ? stage.temperature : 1,
    readsHidden: stage.type === "unsupervised_prm",
  }));
}

export interface SampledTasks {
  context: RunContext;
  rows: readonly Placed[];
}

/** Every row of a file, or some of what a generator makes. None for a stage that samples nothing. */
export async function tasksOf(run: RunContext, { stage }: Pick<Use, "stage">, call: StepCall): Promise<SampledTasks> {
  if (!stage) {
    const { test, validation } = await heldOutTasks(run, call.signal);
    const context = { ...run, scenario: { ...run.scenario, reward: untrained(run.scenario.reward) } };
    return { context, rows: [...test, ...validation].map((task) => ({ task, place: run.tasks.placeOf?.(task) })) };
  }
  if (!samples(stage)) return { context: run, rows: [] };
  const context = await contextFor(run, stage, untrained);
  const random = new Random("preflight");
  const draw = (): Placed => ({ task: context.tasks.draw(random) });
  return { context, rows: context.tasks.listed ?? Array.from({ length: DRAWN_TASKS }, draw) };
}
