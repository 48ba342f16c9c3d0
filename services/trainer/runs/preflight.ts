/** Finds at submission the faults that would otherwise stop a run after hours of earlier stages. */

import type { StepCall } from "../../../shared/client/step-call.js";
import { modelsOf, type Recipe } from "../../../shared/contracts/recipe.js";
import { type SelfPlayStage, type SftStage, type Stage, trainsStepHead } from "../../../shared/contracts/stages.js";
import type { PuzzleSpace } from "../../../shared/domains/puzzle-kit.js";
import {
  checkEach,
  checkHeldOut,
  checkSampling,
  checkSearchSettings,
  type Placed,
  SAMPLE_TASKS,
  surelyFits,
} from "../../../shared/episodes/evaluation/checks.js";
import { heldOutTasks } from "../../../shared/episodes/evaluation/held-out.js";
import { checkEstimator } from "../../../shared/episodes/evaluation/inspect-reward.js";
import { pose } from "../../../shared/episodes/rollouts/driver.js";
import { traceOf } from "../../../shared/episodes/tasks/step-traces.js";
import { conjectureAsker } from "../../../shared/judging/conjecturer.js";
import { HEAD_PROMPT, stepsPrompt } from "../../../shared/judging/marked-steps.js";
import { Prompts } from "../../../shared/judging/prompts.js";
import { untrained } from "../../../shared/rewards/run-models.js";
import { checkTokens } from "../../../shared/serving/tokens.js";
import { Random } from "../../../shared/util/random.js";
import { describeModel } from "../models/model-source.js";
import type { RunContext } from "../stages/context.js";
import { puzzlesOf } from "../stages/curricula/screening.js";
import { readPairs } from "../stages/preference.js";
import { labelledExample } from "../stages/prm/supervised.js";
import { headReading } from "../stages/prm/traces.js";
import { exampleOf } from "../stages/sft.js";
import { openMix } from "../stages/sft-mix.js";
import type { PlannedModel } from "./checks/needs.js";
import { checkServices, type Findings } from "./checks/services.js";
import type { Host } from "./host.js";
import { contextFor, openContext } from "./open-context.js";
import { checkModels } from "./recipe-checks.js";

function checkDemonstration(context: RunContext, row: Placed): void {
  const { task, completion, written } = row;
  const isPlain = written && task.turns === undefined;
  if (!isPlain || !surelyFits(context, pose(context.environment, task), Buffer.byteLength(completion ?? "")))
    exampleOf(context, row, new Random("preflight"));
}

/** A new puzzle has few fields, which must be enough for the prompt and the reward. */
function checkNewPuzzle(context: RunContext, { example }: PuzzleSpace, call: StepCall): Promise<void> {
  return checkSampling(context, [{ task: example, place: "a new puzzle" }], call);
}

async function checkSelfPlay(context: RunContext, stage: SelfPlayStage, call: StepCall): Promise<void> {
  const ask = conjectureAsker(await Prompts.load(context.files.promptsDir), stage.prompt_name);
  for (const [name, sampler] of context.samplers) {
    if (!stage.conjecturers.includes(name)) continue;
    const { tokenIds } = sampler.encode(ask(stage.max_size));
    checkTokens(sampler.model, "a conjecturer's prompt", tokenIds, stage.conjecture_tokens);
  }
  await checkNewPuzzle(context, puzzlesOf(context, stage, stage), call);
}

async function checkSft(context: RunContext, stage: SftStage, call: StepCall): Promise<void> {
  const random = new Random("preflight");
  for (const part of (await openMix(context, stage)).parts) {
    const rows = part.tasks.listed ?? Array.from({ length: SAMPLE_TASKS }, () => part.tasks.demonstrate(random));
    await checkEach(rows, call.signal, (row) => checkDemonstration(part, row));
  }
}

async function checkStage(context: RunContext, stage: Stage, call: StepCall): Promise<unknown> {
  if (stage.type === "sft") return checkSft(context, stage, call);
  const { tasks } = context;
  if ("pairs" in stage && stage.pairs) {
    const rows = await readPairs(context, stage.pairs, stage.pair_columns);
    return checkEach(rows, call.signal, ({ task, chosen, rejected }) =>
      [chosen, rejected].map((completion) => checkDemonstration(context, { task, completion, written: true })),
    );
  }
  const random = new Random("preflight");
  const drawn = Array.from({ length: SAMPLE_TASKS }, () => ({ task: tasks.draw(random) }));
  const rows = tasks.listed ?? drawn;
  if (stage.type === "rl")
    await checkEstimator(stage.estimator, context.clients.verifier, context.scenario.reward, call);
  if (stage.type === "self_play") await checkSelfPlay(context, stage, call);
  if (stage.type === "rl" && stage.curriculum) {
    const puzzles = puzzlesOf(context, stage, stage.curriculum);
    await checkEach(rows, call.signal, ({ task }) => puzzles.puzzleOf(task));
    await checkNewPuzzle(context, puzzles, call);
  }
  if (trainsStepHead(stage)) {
    const prompts = await Prompts.load(context.files.promptsDir);
    const { model } = context.sampler;
    const prompt = stepsPrompt(prompts, HEAD_PROMPT);
    if ("prompt_name" in stage) stepsPrompt(prompts, stage.prompt_name);
    return checkEach(rows, call.signal, ({ task }) =>
      stage.type === "prm" ? labelledExample(model, prompt, task) : headReading(model, prompt, traceOf(task)),
    );
  }
  return checkSampling(context, rows, call);
}

async function checkRecipe(context: RunContext, call: StepCall): Promise<void> {
  const { recipe } = context;
  for (const stage of recipe.stages) await checkStage(await contextFor(context, stage, untrained), stage, call);
  const { test, validation } = await heldOutTasks(context, call.signal);
  await checkHeldOut(
    { ...context, scenario: { ...recipe, reward: untrained(recipe.reward) } },
    { ...recipe.eval, selector: recipe.eval.selector && untrained(recipe.eval.selector) },
    { source: context.tasks, tasks: [...test, ...validation] },
    call,
  );
}

async function plannedModels(recipe: Recipe, { settings }: Host): Promise<PlannedModel[]> {
  const planned: PlannedModel[] = [];
  for (const [name, own] of modelsOf(recipe)) {
    const { weights, ...model } = await describeModel(own, settings);
    planned.push({ name, model, adapter: own.lora && weights && { lora: own.lora, base: weights } });
  }
  return planned;
}

/** A model or a file that cannot be opened ends the check, since all else rests on those. */
export async function preflight(findings: Findings, recipe: Recipe, host: Host, call: StepCall): Promise<void> {
  await findings.ask("recipe", async () => {
    checkModels(recipe);
    checkSearchSettings(recipe);
    const models = await plannedModels(recipe, host);
    const context = await openContext(recipe, new Map(models.map(({ name, model }) => [name, model])), host);
    await findings.ask("recipe", () => checkRecipe(context, call).then(() => []));
    await checkServices(findings, context, models, host, call);
    return [];
  });
}
