/** Each loss as a graph over a batch's scored tokens, with the feeds that it reads. */
import { add, detach, exp, minimum, mul, softplus, sub, sum } from "../../../shared/model/graph/arithmetic.js";
import { segmentTotals } from "../../../shared/model/graph/layout.js";
import type { Feeds } from "../../../shared/model/graph/program.js";
import { input, scalar, type Value } from "../../../shared/model/graph/value.js";
import { indexVector, scalarTensor, type Tensor, vector } from "../../../shared/model/tensor.js";
import type { TokenScores } from "../../../shared/model/token-scores.js";
import { sum as total } from "../../../shared/util/statistics.js";
import { type Example, isPairLoss, isStepLoss, type Loss } from "./learner.js";

/** Sizes of the whole update, so that its batches add up to the same loss however it is cut. */
export interface Totals {
  examples: number;
  trainedTokens: number;
}

/** Keeps `exp` finite in float32 where one policy has all but ruled out a token that the other likes. */
const MAX_LOG_RATIO = 20;

const perToken = (name: string): Value => input(name, ["targets"]);
const setting = (name: string): Value => input(name, []);
const negated = (x: Value): Value => mul(x, scalar(-1));
const segments = (): Value => input("segments", ["targets"], "int32");

/** The examples of a pair loss alternate: a chosen one, then its rejected one. */
const pairOf = (member: number): number => Math.floor(member / 2);
const isChosen = (member: number): boolean => member % 2 === 0;

export function maskOf(example: Example): readonly number[] {
  return example.mask ?? Array<number>(example.tokenIds.length - example.start).fill(1);
}

/** `w·A·log π`, with the detached sequence weight `w = min(c, π(y)/μ(y))`. */
function reinforceGains(logprobs: Value, logRatios: Value): Value {
  const importance = detach(exp(minimum(segmentTotals(logRatios, segments()), setting("log_importance_clip"))));
  return mul(mul(importance, perToken("advantages")), logprobs);
}

function clippedGains(logRatios: Value): Value {
  const ratios = exp(minimum(logRatios, scalar(MAX_LOG_RATIO)));
  const advantages = perToken("advantages");
  const bounded = negated(minimum(negated(minimum(ratios, setting("max_ratio"))), negated(setting("min_ratio"))));
  return minimum(mul(bounded, advantages), mul(ratios, advantages));
}

/** Every token carries its pair's loss, and `shares` counts each pair once. */
function pairLosses(name: "dpo" | "ipo", logprobs: Value): Value {
  const margins = segmentTotals(mul(sub(logprobs, perToken("reference_logprobs")), perToken("signs")), segments());
  if (name === "dpo") return softplus(mul(margins, negated(setting("beta"))));
  const misses = sub(margins, setting("target_margin"));
  return mul(misses, misses);
}

export function buildLoss(name: Loss["name"], { logprobs, entropies }: TokenScores): { loss: Value; entropy: Value } {
  const trained = perToken("trained");
  const perTrainedToken = setting("per_trained_token");
  const tokenMean = (x: Value): Value => mul(sum(mul(x, trained)), perTrainedToken);
  const weighted = (x: Value): Value => sum(mul(x, perToken("shares")));
  const entropy = tokenMean(entropies);
  if (name === "cross_entropy" || name === "step_labels") return { loss: negated(tokenMean(logprobs)), entropy };
  if (name === "step_slopes") return { loss: negated(sum(mul(logprobs, perToken("advantages")))), entropy };
  if (name === "dpo" || name === "ipo") return { loss: weighted(pairLosses(name, logprobs)), entropy };

  const logRatios = mul(sub(logprobs, perToken("behaviour_logprobs")), trained);
  const gain = weighted(name === "reinforce" ? reinforceGains(logprobs, logRatios) : clippedGains(logRatios));
  const gap = minimum(sub(perToken("reference_logprobs"), logprobs), scalar(MAX_LOG_RATIO));
  const kl = tokenMean(sub(sub(exp(gap), gap), scalar(1)));
  return { loss: sub(mul(kl, setting("kl_weight")), add(gain, mul(entropy, setting("entropy_weight")))), entropy };
}

/** `members` are the places in `all` of the examples that the batch holds, in its order. */
export function lossFeeds(loss: Loss, all: readonly Example[], members: readonly number[], totals: Totals): Feeds {
  const masks = members.map((member) => maskOf(all[member]));
  /** One value for each example, on its trained tokens. */
  const spread = (of: (member: number, index: number) => number): Tensor =>
    vector(
      members.flatMap((member, index) => {
        const value = of(member, index);
        return masks[index].map((flag) => flag * value);
      }),
    );
  const column = (of: (example: Example) => readonly number[] | undefined, field: string): Tensor =>
    vector(
      members.flatMap((member, index) => {
        const values = of(all[member]);
        if (values?.length !== masks[index].length)
          throw new Error(`${field} must have one value for each scored token`);
        return values;
      }),
    );
  const numbered = (of: (member: number, index: number) => number): Tensor<Int32Array> =>
    indexVector(members.flatMap((member, index) => Array<number>(masks[index].length).fill(of(member, index))));
  const common = {
    trained: spread(() => 1),
    per_trained_token: scalarTensor(1 / totals.trainedTokens),
    inverse_temperature: scalarTensor("temperature" in loss ? 1 / loss.temperature : 1),
  };
  if (loss.name === "cross_entropy") return common;
  if (isStepLoss(loss))
    return loss.name === "step_labels"
      ? common
      : { ...common, advantages: column((example) => example.advantages, "advantages") };

  if (isPairLoss(loss)) {
    const pairs = [...new Set(members.map(pairOf))];
    const shareOfToken = (member: number): number => {
      const chosen = all[2 * pairOf(member)];
      const rejected = all[2 * pairOf(member) + 1];
      const tokens = total(maskOf(chosen)) + total(maskOf(rejected));
      return (2 * (chosen.weight ?? 1)) / totals.examples / Math.max(1, tokens);
    };
    return {
      ...common,
      reference_logprobs: column((example) => example.referenceLogprobs, "referenceLogprobs"),
      signs: spread((member) => (isChosen(member) ? 1 : -1)),
      shares: spread(shareOfToken),
      segments: numbered((member) => pairs.indexOf(pairOf(member))),
      beta: scalarTensor(loss.beta),
      target_margin: scalarTensor(1 / (2 * loss.beta)),
    };
  }

  const shareOf = (_: number, index: number): number => {
    if (loss.name === "reinforce") return 1 / totals.examples;
    return loss.average === "token" ? 1 / totals.trainedTokens : 1 / totals.examples / Math.max(1, total(masks[index]));
  };
  return {
    ...common,
    shares: spread(shareOf),
    advantages: column((example) => example.advantages, "advantages"),
    behaviour_logprobs: column((example) => example.behaviourLogprobs, "behaviourLogprobs"),
    reference_logprobs: column(
      (example) => (loss.klWeight > 0 ? example.referenceLogprobs : example.behaviourLogprobs),
      "referenceLogprobs",
    ),
    kl_weight: scalarTensor(loss.klWeight),
    entropy_weight: scalarTensor(loss.entropyWeight),
    ...(loss.name === "reinforce"
      ? { segments: numbered((_, index) => index), log_importance_clip: scalarTensor(Math.log(loss.importanceClip)) }
      : { min_ratio: scalarTensor(1 - loss.clipLow), max_ratio: scalarTensor(1 + loss.clipHigh) }),
  };
}
