import assert from "node:assert/strict";
import { test } from "node:test";
import { answerOf } from "../../../dist/shared/episodes/evaluation/answers.js";
import { measuresFor, passAtK } from "../../../dist/shared/episodes/evaluation/measures.js";
import { difference, estimate } from "../../../dist/shared/episodes/evaluation/report.js";
import { bootstrap, mean, tInterval } from "../../../dist/shared/util/statistics.js";
import { assertClose, fc } from "../../helpers/data.js";

const sample = (group, answer, correct, more) => ({
  group,
  task: {},
  completion: `<answer>${answer}</answer>`,
  correct,
  answered: true,
  reward: Number(correct),
  ...more,
});
const valuesOf = (samples, each) =>
  Object.fromEntries(measuresFor(samples, each).map((measure) => [measure.name, estimate(measure, [samples]).mean]));

test("unbiased pass@k is the share of all subsets of k that hold a correct sample", () => {
  fc.assert(
    fc.property(fc.integer({ min: 1, max: 8 }), fc.nat(8), fc.nat(7), (total, some, less) => {
      const [correct, k] = [Math.min(some, total), Math.max(1, total - less)];
      const subsets = [...Array(2 ** total).keys()].filter((bits) => bits.toString(2).replaceAll("0", "").length === k);
      assertClose(passAtK(total, correct, k), mean(subsets.map((bits) => Number(bits % 2 ** correct > 0))), 1e-12);
    }),
  );
});

test("first-k goes by order, equal expressions are one answer, and unscored samples are left out", () => {
  const samples = [
    sample(0, "1+1", false),
    sample(0, "2*3", true),
    sample(0, "(3 * 2)", true),
    sample(0, "3+3", true),
    { group: 1, reward: null },
  ];
  const onPuzzle = samples.slice(0, 4).map((each) => ({ ...each, task: { numbers: [2, 3], target: 6 } }));
  const values = valuesOf(onPuzzle, 4);
  assert.equal(valuesOf(samples.slice(0, 4), 4).distinct_answers, 4, "only a domain knows which spellings are one");
  assert.deepEqual(
    ["pass_at_1", "first_k_pass_at_1", "first_k_pass_at_2", "distinct_answers", "distinct_correct"].map(
      (name) => values[name],
    ),
    [0.75, 0, 1, 3, 2],
  );
  assert.equal(estimate(measuresFor([], 4)[0], [samples]).mean, 0.75);
});

test("a rulebook's tasks get accuracy, macro-F1 and coherence", () => {
  const pairs = [
    ["low", "low"],
    ["low", "low"],
    ["low", "high"],
    ["high", "high"],
    ["moderate", "junk"],
  ];
  const samples = pairs.map(([label, said], group) =>
    sample(group, said, label === said, { task: { rulebook: "r", label }, coherent: group < 2 }),
  );
  const { accuracy, macro_f1, coherence, coherent_accuracy } = valuesOf(samples, 1);
  assert.equal(coherent_accuracy, 1);
  assertClose([accuracy, macro_f1, coherence], [0.6, (4 / 5 + 2 / 3 + 0) / 3, 0.4], 1e-12);
});

test("intervals: a bootstrap is about two standard errors, pairing removes the tasks' spread, and t is Student's", () => {
  const {
    mean: middle,
    low,
    high,
  } = bootstrap(
    Array.from({ length: 400 }, (_, index) => [index % 2, 1]),
    ([total, count]) => total / count,
  );
  assertClose([middle, low, high], [0.5, 0.451, 0.549], 0.006);
  const shifted = (by) => [Array.from({ length: 50 }, (_, group) => sample(group, "", true, { reward: group + by }))];
  assertClose(Object.values(difference(measuresFor([], 1)[0], shifted(0), shifted(0.5))), [0.5, 0.5, 0.5], 1e-9);
  assertClose(Object.values(tInterval([1, 2, 3])), [2, 2 - 2.4843, 2 + 2.4843], 1e-3);
  for (const [count, quantile] of [
    [11, 2.228],
    [31, 2.042],
  ]) {
    const values = [count, ...Array(count - 1).fill(0)];
    assertClose(tInterval(values).high - 1, quantile, 1e-3);
  }
});

test("a boxed answer ends at its own brace", () => {
  const cases = [
    "$\\boxed{5}$ \\text{cm}",
    "\\boxed{5} since \\frac{10}{2}",
    "\\boxed{\\frac{1}{x}}.",
    "\\boxed{\\}x} {}",
  ];
  assert.deepEqual(
    cases.map((completion) => answerOf({ task: {}, completion })),
    ["5", "5", "\\frac{1}{x}", "\\}x"],
  );
});
