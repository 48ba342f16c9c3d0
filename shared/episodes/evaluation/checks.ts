/** Finds, before any sampling, the tasks and settings that could not be sampled or scored. */

import type { StepCall } from "../../client/step-call.js";
import { spelledOut } from "../../contracts/fields.js";
import type { EvalSettings, Recipe } from "../../contracts/recipe.js";
import type { Task } from "../../contracts/rewards.js";
import type { Demonstration } from "../../domains/task-kind.js";
import { checkTokens } from "../../serving/tokens.js";
import { messageOf, RewardloopError } from "../../util/errors.js";
import { mapInTurns } from "../../util/event-loop.js";
import type { RolloutContext } from "../context.js";
import { pose } from "../rollouts/driver.js";
import type { TaskSource } from "../tasks/source.js";
import { labelOf } from "../tasks/step-traces.js";

export const SAMPLE_TASKS = 8;
/** The second is for a task that a route has no reward for. */
const TASK_FAULTS = ["invalid_task", "unknown_reward"];
/** More than a chat template adds around a message. */
const TEMPLATE_TOKENS = 512;

export type Placed = Demonstration & { place?: string };

export function checkEach<Row extends Placed>(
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
export function surelyFits(
  { environment, sampler }: RolloutContext,
  task: Task,
  more: number,
  limit = sampler.model?.config.maxPositions ?? Infinity,
): boolean {
  const bytes = environment
    .prompt(task)
    .reduce((total, { content }) => total + Buffer.byteLength(content) + TEMPLATE_TOKENS, 0);
  return bytes + more <= limit;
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

export async function checkSampling(context: RolloutContext, rows: readonly Placed[], call: StepCall): Promise<void> {
  const { sampler, environment, scenario } = context;
  await checkEach(rows, call.signal, (row) => {
    const task = pose(environment, row.task);
    if (!surelyFits(context, task, scenario.max_tokens) && sampler.model)
      checkTokens(sampler.model, "prompt", sampler.encode(environment.prompt(task)).tokenIds, scenario.max_tokens);
  });
  await checkReward(
    context,
    rows.map(({ task }) => task),
    call,
  );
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

export function checkSearchSettings({ environment, eval: { search }, stages }: Recipe): void {
  const name = spelledOut(environment).name;
  const hasActions =
    search?.method === "actions" || stages.some((stage) => "ranked_by" in stage && stage.ranked_by !== "verifier");
  if (hasActions && name !== "decision")
    throw new RewardloopError("invalid_recipe", "ranked_by and a search over actions need the decision environment");
  if (search && search.method !== "actions" && name !== "single_turn")
    throw new RewardloopError("invalid_recipe", `eval.search by ${search.method} needs the single_turn environment`);
}
