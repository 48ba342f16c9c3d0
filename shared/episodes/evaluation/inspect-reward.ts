/** Asks the verifier what a reward is made of, and refuses one that does not suit an estimator. */
import type { VerifierClient } from "../../client/rewards.js";
import type { StepCall } from "../../client/step-call.js";
import type { RewardInspection, RewardSpec, SumTerm } from "../../contracts/rewards.js";
import { codeOf, RewardloopError } from "../../util/errors.js";

export function inspectReward(verifier: VerifierClient, reward: RewardSpec, call: StepCall): Promise<RewardInspection> {
  // A verifier of an earlier release has no such route.
  return verifier
    .inspect(reward, call)
    .catch((error: unknown) => (codeOf(error) === "not_found" ? { sums: [] } : Promise.reject(error)));
}

/** `min_form` reads one term's steps as probabilities, and pays the verdict by `outcome_share`. It reads nothing else. */
function minFormFault(terms: readonly SumTerm[]): string | undefined {
  const counted = terms.filter(({ weight }) => weight !== 0);
  const weighted = counted.find(({ weight }) => weight !== 1);
  if (weighted) return `cannot weight ${weighted.name} by ${weighted.weight}`;
  if (counted.length < 2) return undefined;
  const isPair = counted.length === 2 && !counted.some(({ scores_steps_too }) => scores_steps_too);
  if (isPair && counted.some(({ judges_answer }) => judges_answer)) return undefined;
  return `would leave out all but one of ${counted.map(({ name }) => name).join(", ")}`;
}

export async function checkEstimator(
  estimator: string,
  verifier: VerifierClient,
  reward: RewardSpec,
  call: StepCall,
): Promise<void> {
  if (estimator !== "min_form") return;
  const { sums } = await inspectReward(verifier, reward, call);
  const fault = sums.map(minFormFault).find(Boolean);
  if (!fault) return;
  throw new RewardloopError(
    "invalid_recipe",
    `min_form reads steps as probabilities, so it ${fault}. Give it one process reward and one verdict, each of weight 1, or use reward_to_go, which credits any sum`,
  );
}
