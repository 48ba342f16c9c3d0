/** How far the policy under an update is from the one that sampled, and from the reference. */
import { mean, sum } from "../../../shared/util/statistics.js";
import type { Example, PolicyLoss } from "../learner/learner.js";
import type { Measures } from "./stage.js";

/** A fresh rollout's weight is 1 only up to rounding, which a clip of 1 should not count. */
const ROUNDING = 1e-3;
const MAX_LOG_WEIGHT = 50;

export interface Trained {
  example: Example;
  /** Under the weights before its update. */
  logprobs: number[];
  age: number;
}

/** `logprobs - others`, over the trained tokens. */
function gapsOf({ example: { mask }, logprobs }: Trained, others: readonly number[] = []): number[] {
  return logprobs.flatMap((logprob, token) => (mask?.[token] === 0 ? [] : [logprob - others[token]]));
}

function clippedTokens(trained: Trained, low: number, high: number): number[] {
  const { mask, advantages = [], behaviourLogprobs } = trained.example;
  const signs = advantages.filter((_, token) => mask?.[token] !== 0);
  return gapsOf(trained, behaviourLogprobs).map((gap, token) =>
    Number((signs[token] > 0 && Math.exp(gap) > 1 + high) || (signs[token] < 0 && Math.exp(gap) < 1 - low)),
  );
}

function weightMeasures(trained: readonly Trained[], loss: PolicyLoss, suffix = ""): Measures {
  const raw = trained.map((each) =>
    Math.exp(Math.min(MAX_LOG_WEIGHT, sum(gapsOf(each, each.example.behaviourLogprobs)))),
  );
  const weights = loss.name === "reinforce" ? raw.map((weight) => Math.min(loss.importanceClip, weight)) : raw;
  const clipped =
    loss.name === "reinforce"
      ? raw.map((weight) => Number(weight > loss.importanceClip * (1 + ROUNDING)))
      : trained.flatMap((each) => clippedTokens(each, loss.clipLow, loss.clipHigh));
  return {
    [`clip_fraction${suffix}`]: mean(clipped),
    [`raw_weight_mean${suffix}`]: mean(raw),
    [`importance_weight_mean${suffix}`]: mean(weights),
    [`effective_sample_size${suffix}`]: sum(weights) ** 2 / sum(weights.map((weight) => weight * weight)) || 0,
  };
}

/** `onPolicy` are those whose sampler had the learner's very weights. */
export function driftMeasures(
  trained: readonly Trained[],
  onPolicy: readonly Trained[],
  loss: PolicyLoss,
  { byAge, isLagged }: { byAge: boolean; isLagged: boolean },
): Measures {
  if (trained.length === 0) return {};
  const ages = byAge ? [...new Set(trained.map(({ age }) => age))].sort((a, b) => a - b) : [];
  const fromReference =
    loss.klWeight > 0 ? trained.flatMap((each) => gapsOf(each, each.example.referenceLogprobs)) : undefined;
  const fromSampler = onPolicy.flatMap((each) => gapsOf(each, each.example.behaviourLogprobs));
  return {
    kl: fromReference ? mean(fromReference.map((gap) => Math.expm1(-gap) + gap)) : null,
    // Under a lag the two have different weights, so a gap would say nothing of the engines.
    logprob_gap_max: isLagged ? null : fromSampler.reduce((largest, gap) => Math.max(largest, Math.abs(gap)), 0),
    ...weightMeasures(trained, loss),
    ...Object.assign(
      {},
      ...ages.map((age) =>
        weightMeasures(
          trained.filter((each) => each.age === age),
          loss,
          `_age_${age}`,
        ),
      ),
    ),
  };
}
