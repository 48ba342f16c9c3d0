/** Finds at submission the faults that would otherwise stop a run after hours of earlier stages. */
import { type EvalSettings, modelsOf, type Recipe } from "../../shared/contracts/recipe.js";
import type { RewardSpec, Task } from "../../shared/contracts/rewards.js";
import { type Stage, trainsStepHead } from "../../shared/contracts/stages.js";
import { messageOf, RewardloopError } from "../../shared/errors.js";
import { mapInTurns } from "../../shared/event-loop.js";
import { HEAD_PROMPT, stepsPrompt } from "../../shared/judging/marked-steps.js";
import { Prompts } from "../../shared/judging/prompts.js";
import type { ModelDefinition } from "../../shared/model/definition.js";
import { Random } from "../../shared/random.js";
import { withRunModels } from "../../shared/rewards/run-models.js";
import { checkTokens } from "../../shared/serving/tokens.js";
import type { RolloutContext, RunContext, StepCall } from "./context.js";
import { conjectureAsker } from "./curricula/conjectures.js";
import { puzzleOf } from "./environments/posing.js";
import { heldOutTasks } from "./evaluation/held-out.js";
import type { Host } from "./host.js";
import { describeModel } from "./model-source.js";
import { contextFor, openContext } from "./open-context.js";
import { labelledExample } from "./prm/supervised.js";
import { headReading, labelOf, traceOf } from "./prm/traces.js";
import { checkModels, checkSearchSettings } from "./recipe-checks.js";
import { pose } from "./rollouts/driver.js";
import { readPairs } from "./stages/preference.js";
import { exampleOf } from "./stages/sft.js";
import type { Demonstration, TaskSource } from "./tasks/source.js";

const SAMPLE_TASKS = 8;
/** The second is for a task that a route has no reward for. */
const TASK_FAULTS = ["invalid_task", "unknown_reward"];
/** More than a chat template adds around a message. */
const TEMPLATE_TOKENS = 512;

type Placed = Demonstration & { place?: string };

function checkEach<Row extends Placed>(
  rows: readonly Row[],
  signal: AbortSignal,
  check: (row: Row) => unknown,
): Promise<unknown> {
  return mapInTurns(rows, signal, (row) => {
    try {
      check(row);
    } catch (error) {
      throw row.place && error instanceof RewardloopError
        ? new RewardloopError(error.code, `${row.place}: ${messageOf(error)}`)
        : error;
    }
  });
}

/** A token holds at least a byte, so most rows of a file can be passed without tokenizing them. */
function surelyFits({ environment, speaker }: RolloutContext, task: Task, more: number): boolean {
  const bytes = environment
    .prompt(task)
    .reduce((total, { content }) => total + Buffer.byteLength(content) + TEMPLATE_TOKENS, 0);
  return bytes + more <= (speaker.model?.config.maxPositions ?? Infinity);
}

function checkDemonstration(context: RunContext, row: Placed): void {
  const { task, completion, written } = row;
  const isPlain = written && task.turns === undefined;
  if (!isPlain || !surelyFits(context, pose(context.environment, task), Buffer.byteLength(completion ?? "")))
    exampleOf(context, row, new Random("preflight"));
}

/** One task that the reward can read is enough: the others are left unscored, and counted. */
async function checkReward(
  { scenario, environment, clients }: RolloutContext,
  tasks: readonly Task[],
  call: StepCall,
): Promise<void> {
  const items = tasks.slice(0, SAMPLE_TASKS).map((task) => ({ completion: "", task: pose(environment, task) }));
  const results = await clients.verifier.score(scenario.reward, items, call);
  const faults = results.flatMap((result) =>
    result.reward === null && TASK_FAULTS.includes(result.error.code) ? [result.error.message] : [],
  );
  if (faults.length > 0 && faults.length === results.length)
    throw new RewardloopError("invalid_recipe", `the reward cannot score the recipe's tasks: ${faults[0]}`);
}

async function checkSampling(context: RolloutContext, rows: readonly Placed[], call: StepCall): Promise<void> {
  const { speaker, environment, scenario } = context;
  await checkEach(rows, call.signal, (row) => {
    const task = pose(environment, row.task);
    if (!surelyFits(context, task, scenario.max_tokens) && speaker.model)
      checkTokens(speaker.model, "prompt", speaker.encode(environment.prompt(task)).tokenIds, scenario.max_tokens);
  });
  await checkReward(
    context,
    rows.map(({ task }) => task),
    call,
  );
}

async function checkStage(context: RunContext, stage: Stage, call: StepCall): Promise<unknown> {
  const { tasks } = context;
  if ("pairs" in stage && stage.pairs) {
    const rows = await readPairs(context, stage.pairs);
    return checkEach(rows, call.signal, ({ task, chosen, rejected }) =>
      [chosen, rejected].map((completion) => checkDemonstration(context, { task, completion, written: true })),
    );
  }
  const random = new Random("preflight");
  const drawn = Array.from({ length: SAMPLE_TASKS }, () =>
    stage.type === "sft" ? tasks.demonstrate(random) : { task: tasks.draw(random) },
  );
  const rows = tasks.listed ?? drawn;
  if ("curriculum" in stage && stage.curriculum) await checkEach(rows, call.signal, ({ task }) => puzzleOf(task));
  if (stage.type === "self_play") {
    const messages = conjectureAsker(await Prompts.load(context.files.promptsDir), stage.prompt_name)(stage.max_size);
    for (const [name, speaker] of context.speakers)
      if (stage.conjecturers.includes(name))
        checkTokens(
          speaker.model,
          "a conjecturer's prompt",
          speaker.encode(messages).tokenIds,
          stage.conjecture_tokens,
        );
  }
  // What is proposed has only numbers and a target, which must be enough for the prompt and the reward.
  if (stage.type === "self_play" || ("curriculum" in stage && stage.curriculum))
    await checkSampling(context, [{ task: { numbers: [1, 2], target: 3 }, place: "a new puzzle" }], call);
  if (trainsStepHead(stage)) {
    const [prompts, { model }] = [await Prompts.load(context.files.promptsDir), context.speaker];
    const prompt = stepsPrompt(prompts, HEAD_PROMPT);
    if ("prompt_name" in stage) stepsPrompt(prompts, stage.prompt_name);
    return checkEach(rows, call.signal, ({ task }) =>
      stage.type === "prm" ? labelledExample(model, prompt, task) : headReading(model, prompt, traceOf(task)),
    );
  }
  return stage.type === "sft"
    ? checkEach(rows, call.signal, (row) => checkDemonstration(context, row))
    : checkSampling(context, rows, call);
}

export async function checkHeldOut(
  context: RolloutContext,
  { first_wrong_step, selector }: EvalSettings,
  { source, tasks }: { source: TaskSource; tasks: readonly Task[] },
  call: StepCall,
): Promise<void> {
  const rows = tasks.map((task) => ({ task, place: source.placeOf?.(task) }));
  await (first_wrong_step
    ? checkEach(rows, call.signal, ({ task }) => labelOf(task))
    : checkSampling(context, rows, call));
  if (first_wrong_step || selector) await context.clients.verifier.score(selector ?? context.scenario.reward, [], call);
}

/** The judge pulls no weights for an empty completion, so any name will do for a model that is not yet trained. */
const untrained = (reward: RewardSpec): RewardSpec => withRunModels(reward, () => "untrained");

export async function preflight(recipe: Recipe, host: Host, call: StepCall): Promise<void> {
  checkModels(recipe);
  checkSearchSettings(recipe);
  const definitions = new Map<string, ModelDefinition>();
  for (const [name, settings] of modelsOf(recipe)) definitions.set(name, await describeModel(settings, host.settings));
  const context = await openContext(recipe, definitions, host);
  for (const stage of recipe.stages) await checkStage(await contextFor(context, stage, untrained), stage, call);
  const { test, validation } = await heldOutTasks(context, call.signal);
  await checkHeldOut(
    { ...context, scenario: { ...recipe, reward: untrained(recipe.reward) } },
    { ...recipe.eval, selector: recipe.eval.selector && untrained(recipe.eval.selector) },
    { source: context.tasks, tasks: [...test, ...validation] },
    call,
  );
}
