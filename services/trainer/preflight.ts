/** Finds at submission the faults that would otherwise stop a run after hours of earlier stages. */
import type { Recipe } from "../../shared/contracts/recipe.js";
import type { Task } from "../../shared/contracts/rewards.js";
import type { Stage } from "../../shared/contracts/stages.js";
import { messageOf, RewardloopError } from "../../shared/errors.js";
import { mapInTurns } from "../../shared/event-loop.js";
import { Random } from "../../shared/random.js";
import { checkTokens } from "../../shared/serving/tokens.js";
import type { Clients, RolloutContext, RunContext, StepCall } from "./context.js";
import { heldOutTasks } from "./evaluation/held-out.js";
import { describeModel } from "./model-source.js";
import { contextFor, openContext } from "./open-context.js";
import type { TrainerSettings } from "./settings.js";
import { readPairs } from "./stages/preference.js";
import { exampleOf } from "./stages/sft.js";
import type { Demonstration } from "./tasks/source.js";

const SAMPLE_TASKS = 8;
/** More than a chat template adds around a message. */
const TEMPLATE_TOKENS = 512;

type Placed = Partial<Demonstration> & { task: Task; place?: string };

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
function surelyFits({ environment, speaker }: RunContext, task: Task, more: number): boolean {
  const bytes = environment
    .prompt(task)
    .reduce((total, { content }) => total + Buffer.byteLength(content) + TEMPLATE_TOKENS, 0);
  return bytes + more <= speaker.model.config.maxPositions;
}

function checkDemonstration(context: RunContext, { task, completion }: Placed): void {
  if (completion === undefined)
    throw new RewardloopError(
      "invalid_recipe",
      "there is no completion to imitate; name its column in tasks.columns.completion",
    );
  if (!surelyFits(context, task, Buffer.byteLength(completion))) exampleOf(context, { task, completion });
}

/** One task that the reward can read is enough: the others are left unscored, and counted. */
export async function checkReward(
  { scenario, clients }: RolloutContext,
  tasks: readonly Task[],
  call: StepCall,
): Promise<void> {
  const items = tasks.slice(0, SAMPLE_TASKS).map((task) => ({ completion: "", task }));
  const results = await clients.verifier.score(scenario.reward, items, call);
  const faults = results.flatMap((result) =>
    result.reward === null && result.error.code === "invalid_task" ? [result.error.message] : [],
  );
  if (faults.length > 0 && faults.length === results.length)
    throw new RewardloopError("invalid_recipe", `the reward cannot score the recipe's tasks: ${faults[0]}`);
}

async function checkSampling(context: RunContext, rows: readonly Placed[], call: StepCall): Promise<void> {
  const { speaker, environment, scenario } = context;
  await checkEach(rows, call.signal, ({ task }) => {
    if (!surelyFits(context, task, scenario.max_tokens))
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
    const { rows } = await readPairs(context, stage.pairs);
    return checkEach(rows, call.signal, ({ task, chosen, rejected }) =>
      [chosen, rejected].map((completion) => checkDemonstration(context, { task, completion })),
    );
  }
  const random = new Random("preflight");
  const drawn = Array.from({ length: SAMPLE_TASKS }, () =>
    stage.type === "sft" ? tasks.demonstrate(random) : { task: tasks.draw(random) },
  );
  const rows = tasks.listed ?? drawn;
  return stage.type === "sft"
    ? checkEach(rows, call.signal, (row) => checkDemonstration(context, row))
    : checkSampling(context, rows, call);
}

export async function preflight(
  recipe: Recipe,
  settings: TrainerSettings,
  clients: Clients,
  call: StepCall,
): Promise<void> {
  if (recipe.lora && typeof recipe.model !== "string")
    throw new RewardloopError("invalid_recipe", "lora needs a trained model to adapt; name one, or remove lora");
  const context = await openContext(recipe, await describeModel(recipe, settings), settings, clients);
  for (const stage of recipe.stages) await checkStage(await contextFor(context, stage), stage, call);
  const { test, validation } = await heldOutTasks(context, call.signal);
  await checkSampling(
    context,
    [...test, ...validation].map((task) => ({ task })),
    call,
  );
}
