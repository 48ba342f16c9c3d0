import { Random } from "../../dist/shared/util/random.js";

const REGULARIZED = { temperature: 0.9, klWeight: 0.1, entropyWeight: 0.2 };
const CLIPPED = { name: "clipped", ...REGULARIZED, clipLow: 0.2, clipHigh: 0.28 };
export const SFT = { name: "cross_entropy" };
export const REINFORCE = { name: "reinforce", ...REGULARIZED, importanceClip: 1.5 };
export const LOSSES = [
  REINFORCE,
  SFT,
  { ...CLIPPED, average: "sequence" },
  { ...CLIPPED, average: "token" },
  { name: "dpo", beta: 0.3 },
  { name: "ipo", beta: 0.3 },
];
export const OPTIMIZER = {
  learningRate: 1e-3,
  beta1: 0.9,
  beta2: 0.98,
  epsilon: 1e-6,
  weightDecay: 0.5,
  maxGradientNorm: 1,
};

const random = new Random("examples");
const tokens = (count) => Array.from({ length: count }, () => random.integer(0, 3));
const SEQUENCES = [tokens(3), tokens(7)].flatMap((prompt) =>
  [2, 5, 5, 9].map((length) => ({ tokenIds: [...prompt, ...tokens(length)], start: prompt.length })),
);

/** Examples for any loss, a little off the policy of a learner that is used up in making them. */
export async function examplesFor(learner) {
  const { logprobs } = await learner.forwardBackward(SEQUENCES, SFT);
  await learner.close();
  return SEQUENCES.map((sequence, index) => ({
    ...sequence,
    mask: logprobs[index].map((_, token) => Number(token % 4 !== 2)),
    weight: 0.5 + random.next(),
    advantages: logprobs[index].map(() => random.normal()),
    behaviourLogprobs: logprobs[index].map((logprob) => logprob + 0.3 * random.normal()),
    referenceLogprobs: logprobs[index].map((logprob) => logprob + random.normal()),
  }));
}
