import assert from "node:assert/strict";
import { test } from "node:test";
import { tokenAdvantages } from "../../../../dist/services/trainer/stages/credit.js";
import { ESTIMATORS, minFormRewards, STEP_ESTIMATORS } from "../../../../dist/services/trainer/stages/estimators.js";
import { mean, sum } from "../../../../dist/shared/util/statistics.js";
import { assertClose, fc, tinyModel } from "../../../helpers/data.js";

const { tokenizer } = tinyModel();
const SETTINGS = {
  tokenizer,
  max_tokens: 100,
  overlong_penalty: 0,
  overlong_share: 0.2,
  min_form_temperature: 0.1,
  outcome_share: 0,
};
const stepsOf = (...rewards) => rewards.map((reward) => ({ reward, tokens: 1 }));

function rollout(text, result, task = {}) {
  const tokenIds = tokenizer.encode(text, false);
  return {
    task,
    turns: [{ role: "policy", text, tokenIds }],
    tokenIds,
    mask: tokenIds.map(() => 1),
    length: tokenIds.length,
    result,
  };
}

test("RLOO subtracts the mean of the other scored rollouts", () => {
  assertClose(ESTIMATORS.rloo([1, 0.1, 0.1, 0]), [1 - 0.2 / 3, 0.1 - 1.1 / 3, 0.1 - 1.1 / 3, -0.4], 1e-12);
  assert.deepEqual(ESTIMATORS.rloo([1, null, 0]), [1, null, -1]);
  assert.deepEqual(ESTIMATORS.rloo([null, null, 1]), [null, null, 0]);
});

test("RLOO's advantages add up to zero, and equal rewards give exactly zero", () => {
  const reward = fc.double({ min: -10, max: 10, noNaN: true });
  fc.assert(fc.property(fc.array(fc.option(reward)), (rewards) => Math.abs(sum(ESTIMATORS.rloo(rewards))) < 1e-9));
  fc.assert(
    fc.property(reward, fc.nat(16), (value, size) =>
      ESTIMATORS.rloo(Array(size).fill(value)).every((advantage) => advantage === 0),
    ),
  );
});

test("GRPO divides by the population deviation, and Dr. GRPO does not", () => {
  assertClose(ESTIMATORS.dr_grpo([1, 0, 0, 0]), [0.75, -0.25, -0.25, -0.25], 1e-12);
  assertClose(
    ESTIMATORS.grpo([1, 0, 0, 0]),
    [3, -1, -1, -1].map((each) => each / Math.sqrt(3)),
    1e-12,
  );
  fc.assert(
    fc.property(fc.uniqueArray(fc.integer({ min: -99, max: 99 }), { minLength: 2 }), (rewards) => {
      const advantages = ESTIMATORS.grpo(rewards);
      assertClose([mean(advantages), mean(advantages.map((each) => each ** 2))], [0, 1], 1e-9);
    }),
  );
});

for (const [name, estimate] of Object.entries(ESTIMATORS)) {
  test(`${name} makes nothing of rounding, of one scored rollout, or of other groups`, () => {
    assert.deepEqual(estimate([0.1, 0.1, 0.1]), [0, 0, 0]);
    assert.deepEqual(estimate([null, null, 1]), [null, null, 0]);
    assert.deepEqual(
      [
        [1, 1],
        [0, 0],
      ].map(estimate),
      [
        [0, 0],
        [0, 0],
      ],
    );
    const group = [0.1 + 0.2, 0.3].map((reward) => rollout("x", { reward }));
    assert.deepEqual(tokenAdvantages(group, { ...SETTINGS, estimator: name }), [[0], [0]]);
  });
}

test("reward_to_go gives identical rollouts [0, -0.2, -0.4]", () => {
  const same = stepsOf(0.2, 0.2, 0.2);
  const [first, second, unscored] = STEP_ESTIMATORS.reward_to_go([same, same, null]);
  assertClose([first, second], [0, -0.2, -0.4, 0, -0.2, -0.4], 1e-12);
  assert.deepEqual([first[0], unscored], [0, null]);
});

test("min_form returns about the worst step, less the other rollouts' mean return a token", () => {
  const rewards = minFormRewards([0.9, 0.2, 0.8], 0.1);
  const odds = [0.8, -0.6, 0.6].map((reward) => Math.exp(-reward / 0.1));
  assertClose(
    rewards,
    [0.8, -0.6, 0.6].map((reward, step) => (reward * odds[step]) / sum(odds)),
    1e-12,
  );
  assertClose(sum(minFormRewards([0.9, 0, 1], 1e-6)), -1, 1e-12);
  const uneven = [
    { reward: 1, tokens: 3 },
    { reward: 2, tokens: 1 },
  ];
  assertClose(
    STEP_ESTIMATORS.min_form([stepsOf(0.5, -1), uneven]),
    [-0.5 - 2.75, -1 - 2.75, 3 + 0.75, 2 + 0.75],
    1e-12,
  );
  assert.deepEqual(STEP_ESTIMATORS.min_form([uneven, null]), [[0, 0], null]);
});

test("steps reach tokens by their spans, in Unicode characters, and the outcome comes with the last", () => {
  const result = {
    reward: 4,
    correct: true,
    steps: [1, 1],
    step_spans: [
      [0, 2],
      [3, 4],
    ],
  };
  const group = [rollout("😀a\nb<answer>", result), rollout("z", { reward: 0 })];
  group[0].mask[5] = 0;
  assert.deepEqual(tokenAdvantages(group, { ...SETTINGS, estimator: "reward_to_go" }), [
    [2, 2, 2, 2, 2, 0, 1, 1],
    [-2],
  ]);

  const gaps = Array.from({ length: 400 }, (_, target) => {
    const pair = [true, false].map((correct) => rollout("x", { reward: 0.5, correct, steps: [0.5] }, { target }));
    return tokenAdvantages(pair, { ...SETTINGS, estimator: "min_form", outcome_share: 0.1 })[0][0];
  });
  assert.deepEqual([...new Set(gaps)].sort(), [0, 1]);
  assertClose(mean(gaps), 0.1, 0.04);
});

test("the overlong penalty falls from 0 to -1 over the last fifth of the limit", () => {
  const advantageAt = (length) =>
    tokenAdvantages([rollout("x".repeat(length), { reward: 1 }), rollout("x", { reward: 1 })], {
      ...SETTINGS,
      estimator: "rloo",
      overlong_penalty: 1,
    })[0][0];
  assertClose([50, 80, 85, 90, 100].map(advantageAt), [0, 0, -0.25, -0.5, -1], 1e-12);
});

test("observations count toward the overlong penalty", () => {
  const withOutput = { ...rollout("x".repeat(100), { reward: 1 }), length: 75 };
  withOutput.mask.fill(0, 50, 75);
  const group = [withOutput, rollout("x", { reward: 1 })];
  assertClose(tokenAdvantages(group, { ...SETTINGS, estimator: "rloo", overlong_penalty: 1 })[0][0], -1, 1e-12);
});

test("mask_truncated leaves out a rollout that was cut off, and keeps it in the baseline", () => {
  const group = [{ ...rollout("x", { reward: 0 }), truncated: true }, rollout("x", { reward: 1 })];
  const advantages = (mask_truncated) => tokenAdvantages(group, { ...SETTINGS, estimator: "rloo", mask_truncated });
  assert.deepEqual(advantages(false), [[-1], [1]]);
  assert.deepEqual(advantages(true), [null, [1]]);
});
