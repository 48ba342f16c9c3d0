import type { RlStage } from "../../../shared/contracts/recipe.js";
import { mean, sum } from "../../../shared/statistics.js";
import type { RunContext } from "../context.js";
import { ESTIMATORS } from "../estimators.js";
import { collectRollouts, isScored, type Rollout, rolloutRecord, sequencesPerRequest } from "../rollouts.js";
import type { StepContext, StepOutcome } from "./stage.js";

async function askReference(
  { clients }: RunContext,
  rollouts: readonly Rollout[],
  temperature: number,
  step: StepContext,
): Promise<number[][]> {
  const sequences = rollouts.map(({ promptIds, tokenIds }) => ({
    token_ids: [...promptIds, ...tokenIds],
    start: promptIds.length,
  }));
  const perRequest = sequencesPerRequest(Math.max(...sequences.map(({ token_ids }) => token_ids.length)));
  const logprobs: number[][] = [];
  for (let first = 0; first < sequences.length; first += perRequest) {
    const request = {
      sequences: sequences.slice(first, first + perRequest),
      temperature,
      weights_version: step.referenceVersion,
    };
    logprobs.push(...(await clients.reference.logprobs(request, step.call)));
  }
  return logprobs;
}

/** `a - b`, token by token. */
function gaps(a: readonly number[][], b: readonly number[][]): number[][] {
  return a.map((logprobs, index) => logprobs.map((logprob, token) => logprob - b[index][token]));
}

/** Samples a group for each task, scores it, and takes the policy gradient. Unscored rollouts are left out. */
export async function rlStep(context: RunContext, stage: RlStage, step: StepContext): Promise<StepOutcome> {
  const { random, stopwatch } = step;
  const { temperature } = stage;
  const tasks = Array.from({ length: stage.groups }, () => context.tasks.draw(random));
  const weightsVersion = await stopwatch.time("publish", step.currentVersion);
  const request = { tasks, groupSize: stage.group_size, temperature, weightsVersion, seed: random.integer(0, 2 ** 31) };
  const groups = await collectRollouts(context, request, step.call, stopwatch);

  const groupAdvantages = groups.map((group) => ESTIMATORS[stage.estimator](group.map(({ result }) => result.reward)));
  const [all, allAdvantages] = [groups.flat(), groupAdvantages.flat()];
  const scored = all.filter(isScored);
  const advantages = allAdvantages.filter((advantage) => advantage !== null);
  const behaviour = scored.map(({ logprobs }) => logprobs);
  const reference =
    stage.kl_weight > 0
      ? await stopwatch.time("reference", () => askReference(context, scored, temperature, step))
      : undefined;

  const examples = scored.map(({ promptIds, tokenIds }, index) => ({
    tokenIds: [...promptIds, ...tokenIds],
    start: promptIds.length,
    advantages: tokenIds.map(() => advantages[index]),
    behaviourLogprobs: behaviour[index],
    referenceLogprobs: (reference ?? behaviour)[index],
  }));
  const { loss, entropy, logprobs } = await stopwatch.time("learn", () =>
    step.learner.forwardBackward(examples, {
      name: "reinforce",
      temperature,
      importanceClip: stage.importance_clip,
      klWeight: stage.kl_weight,
      entropyWeight: stage.entropy_weight,
    }),
  );

  const samplerGaps = gaps(logprobs, behaviour);
  const metrics = {
    reward_mean: mean(scored.map(({ result }) => result.reward)),
    fresh_groups: groups.length,
    replay_groups: 0,
    accuracy: mean(scored.map(({ result }) => Number(result.correct))),
    unscored: all.length - scored.length,
    zero_variance_groups: groupAdvantages.filter((group) => group.every((advantage) => !advantage)).length,
    length_mean: mean(scored.map(({ tokenIds }) => tokenIds.length)),
    truncated: all.filter(({ truncated }) => truncated).length,
    loss,
    entropy,
    kl: reference ? mean(gaps(reference, logprobs).flatMap((row) => row.map((gap) => Math.expm1(gap) - gap))) : null,
    importance_weight_mean: mean(samplerGaps.map((row) => Math.min(stage.importance_clip, Math.exp(sum(row))))),
    logprob_gap_max: samplerGaps.flat().reduce((largest, gap) => Math.max(largest, Math.abs(gap)), 0),
  };
  return {
    metrics,
    rollouts: all.map((rollout, index) => ({ ...rolloutRecord(rollout), advantage: allAdvantages[index] })),
  };
}
