/** The evaluation that a run makes of itself. */

import type { StepCall } from "../../client/step-call.js";
import type { EvalSettings, Recipe } from "../../contracts/recipe.js";
import type { Item, RewardSpec, Task } from "../../contracts/rewards.js";
import type { Changes, HeldOut } from "../../contracts/trainer.js";
import { RewardloopError } from "../../util/errors.js";
import type { RolloutContext } from "../context.js";
import { collectScored, scoreInParts } from "../rollouts/collect.js";
import { type RolloutRecord, rolloutRecord } from "../rollouts/rollout.js";
import { promptForReward } from "../rollouts/transcript.js";
import type { TaskSource } from "../tasks/source.js";
import { actionSearch } from "./action-search.js";
import { findFirstWrongSteps } from "./first-wrong-step.js";
import { type Measure, sampleMean, taskMean } from "./measure.js";
import { difference, pointValue, type Repeat, scoredOf } from "./report.js";
import { stepSearch } from "./step-search.js";

const HEADLINES: Record<keyof Changes, Measure> = {
  pass_at_1: sampleMean("pass_at_1", ({ correct }) => correct),
  pass_at_k: taskMean("pass_at_k", (samples) => Number(samples.some(({ correct }) => correct))),
  reward_mean: sampleMean("reward", ({ reward }) => reward),
};

function forEachHeadline<Result>(compute: (measure: Measure) => Result): Record<keyof Changes, Result> {
  const { pass_at_1, pass_at_k, reward_mean } = HEADLINES;
  return { pass_at_1: compute(pass_at_1), pass_at_k: compute(pass_at_k), reward_mean: compute(reward_mean) };
}

/** The best checkpoint is chosen on tasks of its own, so that choosing it does not flatter the final figures. */
export async function heldOutTasks(
  { recipe, tasks }: { recipe: Recipe; tasks: TaskSource },
  signal: AbortSignal,
): Promise<{ test: Task[]; validation: Task[] }> {
  const { count: wanted, every, validation_count, seed, skip = 0 } = recipe.eval;
  const extra = every > 0 ? validation_count : 0;
  const all = (await tasks.heldOut(skip + wanted + extra, seed, signal)).slice(skip);
  if (wanted > 0 && skip > 0 && all.length === 0)
    throw new RewardloopError("invalid_recipe", `no held-out task is left after the first ${skip}; lower eval.count`);
  // A file with too few is shared in proportion.
  const cut = Math.floor((all.length * wanted) / Math.max(1, wanted + extra));
  if (wanted > 0 && cut === 0)
    throw new RewardloopError("invalid_recipe", "too few tasks are held out for both eval.count and eval.every");
  return { test: all.slice(0, cut), validation: all.slice(cut) };
}

export function itemOf(context: RolloutContext, { task, completion, group, episode }: RolloutRecord): Item {
  const prompt = promptForReward(context.sampler.encode(context.environment.prompt(task)));
  return { task, completion, group, episode, prompt };
}

export async function sampleTasks(
  context: RolloutContext,
  tasks: readonly Task[],
  { samples, temperature, top_p, top_k, search, selector, first_wrong_step }: EvalSettings,
  which: { seed: number; weightsVersion?: string },
  call: StepCall,
): Promise<RolloutRecord[]> {
  if (first_wrong_step) return findFirstWrongSteps(context, tasks, call);
  const request = {
    tasks,
    n: samples,
    temperature,
    topP: top_p,
    topK: top_k,
    strategy:
      search && (search.method === "actions" ? actionSearch(search) : stepSearch(search, selector as RewardSpec)),
    ...which,
  };
  const records = (await collectScored(context, request, call)).flat().map(rolloutRecord);
  if (!selector || samples === 1) return records;
  const items = records.map((record) => itemOf(context, record));
  const picks = await scoreInParts(context.clients.verifier, selector, items, call);
  return records.map((record, index) => ({ ...record, selector: picks[index].reward }));
}

export function summarize(samples: Repeat): HeldOut {
  const scored = scoredOf(samples);
  return {
    tasks: new Set(scored.map(({ group }) => group)).size,
    scored: scored.length,
    unscored: samples.length - scored.length,
    ...forEachHeadline((measure) => pointValue(measure, samples)),
  };
}

/** `undefined` if no task was scored both times. */
export function compare(before: Repeat, after: Repeat): Changes | undefined {
  const changes = forEachHeadline((measure) => difference(measure, [before], [after]));
  return Number.isNaN(changes.reward_mean.mean) ? undefined : changes;
}
