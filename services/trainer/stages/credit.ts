/** Turns a group's results into an advantage for each token. */
import type { CreditSettings } from "../../../shared/contracts/stages.js";
import { isScored } from "../../../shared/episodes/rollouts/rollout.js";
import { textInCompletion } from "../../../shared/episodes/rollouts/transcript.js";
import { taskKey } from "../../../shared/episodes/tasks/source.js";
import type { Rollout, ScoredRollout } from "../../../shared/episodes/vocabulary.js";
import type { Tokenizer } from "../../../shared/model/tokenizer.js";
import { hashParts } from "../../../shared/util/random.js";
import { sum } from "../../../shared/util/statistics.js";
import { ESTIMATORS, minFormRewards, STEP_ESTIMATORS, type Step } from "./estimators.js";

export interface Crediting extends CreditSettings {
  max_tokens: number;
  tokenizer: Tokenizer;
}

/** Smaller than this, an advantage is what is left of summing the same parts in another order. */
const NEGLIGIBLE = 1e-12;

/** Observations use up `max_tokens` too, so they count toward the length. */
function overlongPenalty(
  { tokenIds: { length } }: Rollout,
  { max_tokens, overlong_share, overlong_penalty }: Crediting,
): number {
  const zone = overlong_share * max_tokens;
  return overlong_penalty * Math.min(1, Math.max(0, (length - (max_tokens - zone)) / zone));
}

/** For each token, its step: the first that has not ended where the token starts. What follows the last belongs to it. */
function stepOfEachToken({ tokenIds, turns, result }: ScoredRollout, tokenizer: Tokenizer): number[] {
  const spans = result.steps?.length ? (result.step_spans ?? []) : [];
  if (spans.length < 2) return tokenIds.map(() => 0);
  let step = 0;
  let reached = 0;
  const starts = turns.flatMap((turn) => {
    const { role, tokenIds } = turn;
    const first = reached;
    reached += [...textInCompletion(turn)].length;
    return role === "policy"
      ? tokenizer.characterOffsets(tokenIds).map((offset) => Math.min(first + offset, reached - 1))
      : tokenIds.map(() => first - 1);
  });
  return starts.map((start) => {
    while (step < spans.length - 1 && start >= spans[step][1]) step++;
    return step;
  });
}

function stepRewards(rollout: ScoredRollout, settings: Crediting): number[] {
  const { result, task } = rollout;
  const scores = result.steps?.length ? result.steps : [result.reward];
  const penalty = overlongPenalty(rollout, settings);
  const withLast = (rewards: readonly number[], extra: number): number[] =>
    rewards.with(-1, (rewards.at(-1) as number) + extra - penalty);
  // Whatever the steps do not account for, such as the outcome, is earned at the end.
  if (settings.estimator === "reward_to_go") return withLast(scores, result.reward - sum(scores));
  const hasOutcome = hashParts("outcome", taskKey(task)) / 2 ** 32 < settings.outcome_share;
  return withLast(minFormRewards(scores, settings.min_form_temperature), Number(hasOutcome && result.correct));
}

function rawAdvantages(group: readonly Rollout[], settings: Crediting): (number[] | null)[] {
  const { estimator, tokenizer } = settings;
  if (estimator !== "reward_to_go" && estimator !== "min_form") {
    const rewards = group.map((rollout) =>
      isScored(rollout) ? rollout.result.reward - overlongPenalty(rollout, settings) : null,
    );
    return ESTIMATORS[estimator](rewards).map((advantage, index) =>
      advantage === null ? null : group[index].tokenIds.map(() => advantage),
    );
  }
  const places = group.map((rollout) => (isScored(rollout) ? stepOfEachToken(rollout, tokenizer) : []));
  const steps = group.map((rollout, index): Step[] | null => {
    if (!isScored(rollout)) return null;
    const own = stepRewards(rollout, settings).map((reward) => ({ reward, tokens: 0 }));
    for (const [token, step] of places[index].entries()) own[step].tokens += rollout.mask[token];
    return own;
  });
  return STEP_ESTIMATORS[estimator](steps).map((byStep, index) => byStep && places[index].map((step) => byStep[step]));
}

/** `null` for a rollout that is not trained on, and 0 for a token that is not the policy's. */
export function tokenAdvantages(group: readonly Rollout[], settings: Crediting): (number[] | null)[] {
  return rawAdvantages(group, settings).map((advantages, index) => {
    const { mask, truncated } = group[index];
    if (!advantages || (truncated && settings.mask_truncated)) return null;
    return advantages.map((advantage, token) => (mask[token] && Math.abs(advantage) > NEGLIGIBLE ? advantage : 0));
  });
}
