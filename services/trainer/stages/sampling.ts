/** What the stages that learn from their own rollouts have in common. */
import type { Task } from "../../../shared/contracts/rewards.js";
import { isScored } from "../../../shared/episodes/rollouts/rollout.js";
import type { Rollout } from "../../../shared/episodes/vocabulary.js";
import { mapInTurns } from "../../../shared/util/event-loop.js";
import { mean } from "../../../shared/util/statistics.js";
import type { Example } from "../learner/learner.js";
import type { RunContext } from "./context.js";
import { referenceLogprobs } from "./reference.js";
import type { Measures, SamplingContext } from "./stage.js";

export function drawTasks(
  { tasks }: RunContext,
  count: number,
  { random, call, stopwatch }: SamplingContext,
): Promise<Task[]> {
  return stopwatch.time("data", () => mapInTurns(Array.from({ length: count }), call.signal, () => tasks.draw(random)));
}

export async function withReference<Item extends Example>(
  { clients, lanes }: RunContext,
  examples: readonly Item[],
  temperature: number,
  { referenceVersion, call, stopwatch }: SamplingContext,
): Promise<Item[]> {
  if (!referenceVersion) return [...examples];
  const settings = { temperature, weights_version: referenceVersion };
  const logprobs = await stopwatch.time("reference", () =>
    referenceLogprobs(clients.reference, examples, settings, call, lanes),
  );
  return examples.map((example, index) => ({ ...example, referenceLogprobs: logprobs[index] }));
}

/** Over everything that a step sampled, whether or not it was trained on. */
export function rolloutMeasures(groups: readonly Rollout[][]): Measures {
  const all = groups.flat();
  const scored = all.filter(isScored);
  return {
    reward_mean: mean(scored.map(({ result }) => result.reward)),
    fresh_groups: groups.length,
    fresh_evaluations: all.length,
    accuracy: mean(scored.map(({ result }) => Number(result.correct))),
    unscored: all.length - scored.length,
    turns_mean: mean(all.map(({ turns }) => turns.filter(({ role }) => role === "policy").length)),
    length_mean: mean(scored.map(({ length }) => length)),
    truncated: mean(all.map(({ truncated }) => Number(truncated))),
  };
}
