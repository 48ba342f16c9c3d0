/** Each loss as a graph over a batch's scored tokens, with the feeds that it reads. */
import { add, detach, exp, minimum, mul, sub, sum } from "../../../shared/model/graph/arithmetic.js";
import { segmentTotals } from "../../../shared/model/graph/layout.js";
import type { Feeds } from "../../../shared/model/graph/program.js";
import { input, scalar, type Value } from "../../../shared/model/graph/value.js";
import { indexVector, scalarTensor, type Tensor, vector } from "../../../shared/model/tensor.js";
import type { TokenScores } from "../../../shared/model/token-scores.js";
import type { Example, Loss } from "./learner.js";

/** Sizes of the whole update, so that its batches add up to the same loss however it is cut. */
export interface Totals {
  examples: number;
  trainedTokens: number;
}

/** Keeps `exp` finite in float32 where the policy has all but ruled out a token that the reference likes. */
const MAX_LOG_RATIO = 20;

const perToken = (name: string): Value => input(name, ["targets"]);
const setting = (name: string): Value => input(name, []);

export function maskOf(example: Example): readonly number[] {
  return example.mask ?? Array<number>(example.tokenIds.length - example.start).fill(1);
}

export interface LossGraph {
  loss: Value;
  entropy: Value;
}

export function buildLoss(name: Loss["name"], { logprobs, entropies }: TokenScores): LossGraph {
  const trained = perToken("trained");
  const perTrainedToken = setting("per_trained_token");
  const tokenMean = (x: Value): Value => mul(sum(mul(x, trained)), perTrainedToken);
  const entropy = tokenMean(entropies);
  if (name === "cross_entropy") return { loss: mul(tokenMean(logprobs), scalar(-1)), entropy };

  // -w·A·log π(y), with the detached sequence weight w = min(c, π(y)/μ(y)).
  const tokenLogRatios = mul(sub(logprobs, perToken("behaviour_logprobs")), trained);
  const logRatios = segmentTotals(tokenLogRatios, input("sequence_numbers", ["targets"], "int32"));
  const importance = detach(exp(minimum(logRatios, setting("log_importance_clip"))));
  const gain = mul(sum(mul(mul(mul(importance, perToken("advantages")), trained), logprobs)), setting("per_example"));

  const gap = minimum(sub(perToken("reference_logprobs"), logprobs), scalar(MAX_LOG_RATIO));
  const kl = tokenMean(sub(sub(exp(gap), gap), scalar(1)));
  return { loss: sub(mul(kl, setting("kl_weight")), add(gain, mul(entropy, setting("entropy_weight")))), entropy };
}

export function lossFeeds(loss: Loss, examples: readonly Example[], totals: Totals): Feeds {
  const masks = examples.map(maskOf);
  const common = {
    trained: vector(masks.flat()),
    per_trained_token: scalarTensor(1 / totals.trainedTokens),
    inverse_temperature: scalarTensor(loss.name === "reinforce" ? 1 / loss.temperature : 1),
  };
  if (loss.name === "cross_entropy") return common;

  const column = (field: "advantages" | "behaviourLogprobs" | "referenceLogprobs"): Tensor =>
    vector(
      examples.flatMap((example, index) => {
        const values = example[field];
        if (values?.length !== masks[index].length)
          throw new Error(`${field} must have one value for each scored token`);
        return values;
      }),
    );
  return {
    ...common,
    advantages: column("advantages"),
    behaviour_logprobs: column("behaviourLogprobs"),
    reference_logprobs: column("referenceLogprobs"),
    sequence_numbers: indexVector(masks.flatMap((mask, number) => mask.map(() => number))),
    per_example: scalarTensor(1 / totals.examples),
    log_importance_clip: scalarTensor(Math.log(loss.importanceClip)),
    kl_weight: scalarTensor(loss.klWeight),
    entropy_weight: scalarTensor(loss.entropyWeight),
  };
}
