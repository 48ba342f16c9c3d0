/** The services of a sweep, which train its runs one after another. */
import { resolve } from "node:path";
import { TrainerClient } from "../../shared/client/trainer.js";
import type { Recipe } from "../../shared/contracts/recipe.js";
import type { Run } from "../../shared/contracts/trainer.js";
import { RewardloopError } from "../../shared/util/errors.js";
import { describeStop } from "../describe-run.js";
import { followRun } from "../follow-run.js";
import { watchInterrupts } from "../interrupts.js";
import { usageError } from "../options.js";
import { resumeOrSubmit } from "../resume-run.js";
import { withStack } from "../stack.js";
import { trainingPlan } from "../training-stack.js";
import type { Sweep } from "./options.js";

/** A run that the trainer refused counts as failed. */
export type Outcome = Pick<Run, "id" | "seed" | "recipe" | "status" | "eval">;
export type Train = (recipe: Recipe, id: string) => Promise<Outcome>;

export function requireHeldOut(recipe: Recipe): void {
  if (recipe.eval.count === 0) throw usageError("a sweep compares held-out results, so eval.count cannot be 0");
}

/** A setting that diverges or is refused is a result, and the others still run. */
async function trainOne(trainer: TrainerClient, recipe: Recipe, id: string, signal: AbortSignal): Promise<Outcome> {
  try {
    const run = await followRun(trainer, await resumeOrSubmit(trainer, recipe, id), signal);
    if (run.status !== "completed") console.error(`rewardloop: ${describeStop(run)}`);
    return run;
  } catch (error) {
    if (!(error instanceof RewardloopError) || error.status !== 400 || error.code === "recipe_changed") throw error;
    console.error(`rewardloop: ${id} was refused: ${error.message}`);
    return { id, seed: recipe.seed, recipe, status: "failed", eval: {} };
  }
}

/** Starts services that suit `recipes`, and gives the exit code of `work`, or that of an interrupt. */
export async function withTraining(
  { out, options, given }: Sweep,
  recipes: readonly Recipe[],
  work: (train: Train) => Promise<number>,
): Promise<number> {
  const plan = await trainingPlan(recipes, { options: { ...options, runs_dir: out }, given }, resolve(out));
  const interrupts = watchInterrupts();
  const { signal } = interrupts;
  return withStack(plan, ({ urls, apiKey }) => {
    const trainer = new TrainerClient({ url: urls.trainer, apiKey });
    const train: Train = async (recipe, id) => {
      signal.throwIfAborted();
      const outcome = await trainOne(trainer, recipe, id, signal);
      signal.throwIfAborted();
      return outcome;
    };
    return work(train).catch((error: unknown) => (signal.aborted ? interrupts.received : Promise.reject(error)));
  });
}
