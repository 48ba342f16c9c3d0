import assert from "node:assert/strict";
import { test } from "node:test";
import { adamwStep, freshOptimizer } from "../../../../dist/services/trainer/learner/adamw.js";
import { OnnxLearner } from "../../../../dist/services/trainer/learner/onnx-learner.js";
import { optimizerSettingsAt } from "../../../../dist/services/trainer/runs/schedule.js";
import { Random } from "../../../../dist/shared/util/random.js";
import { mean, sum } from "../../../../dist/shared/util/statistics.js";
import { assertClose, tinyModel } from "../../../helpers/data.js";

const SFT = { name: "cross_entropy" };
const RL = { name: "reinforce", temperature: 0.8, importanceClip: 2, klWeight: 0.05, entropyWeight: 0.3 };
const ADAM = { learningRate: 0.1, beta1: 0.9, beta2: 0.99, epsilon: 1e-8, weightDecay: 0.5, maxGradientNorm: 0 };

function learnerFor(model, setup = {}) {
  return new OnnxLearner({
    config: model.config,
    trainable: model.weights,
    runtime: { threads: 1 },
    microBatchTokens: 1024,
    ...setup,
  });
}

/** Two groups with shared openings and a masked token. Their importance weights are e^shift. */
async function examplesFor(model, shifts = [0, -0.5, 0.4, 3]) {
  const sequences = [
    { tokenIds: [5, 6, 7, 1, 2, 3], start: 3, mask: [1, 1, 1] },
    { tokenIds: [5, 6, 7, 1, 9, 9, 4], start: 3, mask: [1, 0, 1, 1] },
    { tokenIds: [8, 8, 2], start: 2, mask: [1] },
    { tokenIds: [8, 8, 3, 3], start: 2, mask: [1, 1] },
  ];
  const zeros = sequences.map((each) => {
    const none = each.mask.map(() => 0);
    return { ...each, advantages: none, behaviourLogprobs: none, referenceLogprobs: none };
  });
  const { logprobs } = await learnerFor(model).forwardBackward(zeros, RL);
  return sequences.map((each, index) => ({
    ...each,
    advantages: each.mask.map(() => [0.9, -0.9, 0.3, -0.5][index]),
    behaviourLogprobs: logprobs[index].map((logprob, token) =>
      each.mask[token] ? logprob - shifts[index] / sum(each.mask) : -50,
    ),
    referenceLogprobs: logprobs[index].map((logprob, token) => logprob + 0.3 * (token - 1)),
  }));
}

const flatGradient = (learner) => [...learner.gradient.values()].flatMap(({ data }) => [...data]);

test("the RLOO loss is the formula, with clipped sequence weights and masked tokens left out", async () => {
  const model = tinyModel();
  const examples = await examplesFor(model);
  const { loss, entropy, logprobs } = await learnerFor(model).forwardBackward(examples, RL);
  const trained = (index, values) => values.filter((_, token) => examples[index].mask[token]);
  const weights = [1, Math.exp(-0.5), Math.exp(0.4), RL.importanceClip];
  const policyTerm = mean(
    examples.map((each, index) => -weights[index] * each.advantages[0] * sum(trained(index, logprobs[index]))),
  );
  const gaps = examples.flatMap((each, index) =>
    trained(
      index,
      each.referenceLogprobs.map((logprob, token) => logprob - logprobs[index][token]),
    ),
  );
  assertClose(
    loss,
    policyTerm + RL.klWeight * mean(gaps.map((d) => Math.exp(d) - d - 1)) - RL.entropyWeight * entropy,
    1e-4,
  );
});

const CLIPPED = { ...RL, name: "clipped", clipLow: 0.2, clipHigh: 0.28, average: "sequence" };

for (const loss of [SFT, RL, CLIPPED, { name: "dpo", beta: 0.5 }, { name: "ipo", beta: 0.5 }]) {
  test(`every weight's ${loss.name} gradient matches finite differences`, async () => {
    const model = tinyModel();
    // Past the clip the importance weight is constant, so differences see what detaching gives.
    const examples = await examplesFor(model, [3, 3, 3, 3]);
    const [learner, probe] = [learnerFor(model), learnerFor(model)];
    await learner.forwardBackward(examples, loss);
    for (const [name, { data }] of model.weights) {
      const slope = learner.gradient.get(name).data;
      const size = Math.hypot(...slope);
      assert.ok(size > 0, name);
      const random = new Random(name);
      const direction = slope.map((value) => value / size + random.normal() / Math.sqrt(slope.length));
      const original = data.slice();
      const lossAt = async (step) => {
        data.set(original.map((value, index) => value + step * direction[index]));
        return (await probe.forwardBackward(examples, loss)).loss;
      };
      const numeric = ((await lossAt(5e-3)) - (await lossAt(-5e-3))) / 1e-2;
      data.set(original);
      assertClose(sum([...direction].map((value, index) => value * slope[index])), numeric, 0.01 * size + 5e-4, name);
    }
  });

  test(`the ${loss.name} gradient does not depend on how the batch is cut`, async () => {
    const model = tinyModel();
    const examples = await examplesFor(model);
    const [whole, cut] = [learnerFor(model), learnerFor(model, { microBatchTokens: 1 })];
    assertClose(
      (await cut.forwardBackward(examples, loss)).loss,
      (await whole.forwardBackward(examples, loss)).loss,
      1e-5,
    );
    assertClose(flatGradient(cut), flatGradient(whole), 1e-4);
  });
}

test("the importance weight scales the gradient and gets none of its own", async () => {
  const model = tinyModel();
  const [onPolicy, offPolicy] = [learnerFor(model), learnerFor(model)];
  const plain = { ...RL, klWeight: 0, entropyWeight: 0 };
  await onPolicy.forwardBackward(await examplesFor(model, [0, 0, 0, 0]), plain);
  await offPolicy.forwardBackward(await examplesFor(model, Array(4).fill(Math.log(0.5))), plain);
  assertClose(
    flatGradient(offPolicy),
    flatGradient(onPolicy).map((slope) => slope / 2),
    1e-4,
  );
});

test("with the rest frozen as constants, a weight gets the same gradient and the rest get none", async () => {
  const model = tinyModel();
  const examples = await examplesFor(model);
  const name = "model.layers.0.self_attn.q_proj.weight";
  const frozen = new Map([...model.weights].filter(([other]) => other !== name));
  const [full, partial] = [
    learnerFor(model),
    learnerFor(model, { frozen, trainable: new Map([[name, model.weights.get(name)]]) }),
  ];
  for (const learner of [full, partial]) await learner.forwardBackward(examples, RL);
  assertClose(flatGradient(partial), full.gradient.get(name).data, 1e-5);
});

const weightsOf = (matrix, gain) =>
  new Map([
    ["matrix", { shape: [1, 2], data: Float32Array.from(matrix) }],
    ["gain", { shape: [1], data: Float32Array.of(gain) }],
  ]);

test("AdamW's first step moves by the rate, and decays matrices but not gains", () => {
  const weights = weightsOf([1, -2], 1);
  assert.equal(adamwStep(weights, weightsOf([3, -4], 12), freshOptimizer(weights), ADAM), 13);
  assertClose([...weights.get("matrix").data, ...weights.get("gain").data], [0.85, -1.8, 0.9], 1e-6);
});

test("a gradient is clipped to its norm, and a non-finite one changes nothing", () => {
  const weights = weightsOf([1, -2], 1);
  const state = freshOptimizer(weights);
  assert.throws(() => adamwStep(weights, weightsOf([3, NaN], 0), state, ADAM), /not finite/);
  assert.deepEqual([weights, state], [weightsOf([1, -2], 1), freshOptimizer(weights)]);
  adamwStep(weights, weightsOf([3, -4], 0), state, { ...ADAM, maxGradientNorm: 1 });
  assertClose(state.firstMoments.get("matrix").data, [0.06, -0.08], 1e-7);
});

test("the rate warms up, then follows its schedule without reaching zero", () => {
  const rates = (schedule) =>
    [1, 2, 3, 4, 5].map(
      (step) =>
        optimizerSettingsAt({ steps: 5, optimizer: { learning_rate: 1, warmup_steps: 2, schedule } }, step)
          .learningRate,
    );
  assertClose(rates("constant"), [0.5, 1, 1, 1, 1], 1e-12);
  assertClose(rates("cosine"), [0.5, 1, 1, 0.75, 0.25], 1e-12);
});

test("a masked token gets no gradient, from the gain, the KL term or the entropy", async () => {
  const model = tinyModel();
  const [, whole] = await examplesFor(model);
  const part = (from, to) => ({
    ...Object.fromEntries(
      ["advantages", "behaviourLogprobs", "referenceLogprobs"].map((key) => [key, whole[key].slice(from, to)]),
    ),
    tokenIds: whole.tokenIds.slice(0, whole.start + to),
    start: whole.start + from,
  });
  const loss = { ...RL, name: "clipped", clipLow: 0.2, clipHigh: 0.28, average: "token" };
  const [masked, cut] = [learnerFor(model), learnerFor(model)];
  await masked.forwardBackward([whole], loss);
  await cut.forwardBackward([part(0, 1), part(2, 4)], loss);
  assert.ok(Math.max(...flatGradient(cut)) > 0.01);
  assertClose(flatGradient(masked), flatGradient(cut), 1e-5);
});
