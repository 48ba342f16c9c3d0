import assert from "node:assert/strict";
import { after, test } from "node:test";
import { VerifierClient } from "rewardloop";
import { assertClose } from "../../helpers/data.js";
import { serve } from "../../helpers/processes.js";

const service = await serve("verifier");
after(() => service.stop());
const verifier = new VerifierClient(service);

const matrix = (integers, shape = [1000, 8]) => ({ type: "numpy.ndarray", shape, integers });
const RAW = { x: matrix(true) };
const BOTH = { ...RAW, y: matrix(false) };
const cell = (code, probe = BOTH, output = "") => ({ text: `<python>${code}</python>`, output, ok: true, probe });
const answer = (claims) => ({ text: `<answer>${JSON.stringify(claims)}</answer>` });
const SOUND = {
  read: cell("x = read_csv('counts.csv'); x.shape", RAW, "(1000, 8)"),
  scale: cell("y = np.log2(x / x.sum() * 1e6 + 1)"),
  test: cell("p = ttest_ind(y[a], y[b]).pvalue"),
  correct: cell("q = multipletests(p)[1]"),
  count: cell("print((q < 0.05).sum(), q.mean())", BOTH, "42 0.31416"),
  answer: answer({ count: 42 }),
};

async function score(changes = {}, parameters = {}) {
  const steps = Object.values({ ...SOUND, ...changes }).flat();
  const item = { completion: steps.map(({ text }) => text).join(""), task: { answer: 42 }, episode: { steps } };
  return (await verifier.score({ name: "science_steps", ...parameters }, [item]))[0];
}

async function assertFaults(cases) {
  for (const [changes, faults] of cases)
    assert.equal((await score(changes)).reason?.replace(/.*at the last step: /, ""), faults, JSON.stringify(changes));
}

test("a sound analysis earns each step's weight, less a little while its tests are uncorrected", async () => {
  const { steps, step_spans, reward, reason } = await score();
  assertClose(steps, [0.2, 0.2, (0.2 * 8.5) / 9, 0.2, 0.2, 1.2], 1e-9);
  assert.deepEqual([reason, step_spans[1][0]], [undefined, SOUND.read.text.length]);
  assertClose(reward, 2.2 - 0.1 / 9, 1e-9);
  assert.equal((await score({}, { tier: "outcome" })).reward, 1);
});

test("each of the nine validators finds its own fault", () => {
  const split = "a, b = train_test_split(z)";
  return assertFaults([
    [{ scale: [{ ...cell("1/0"), ok: false }, SOUND.scale] }, "ran 0.5"],
    [
      { read: [], scale: [], test: [], correct: [], count: cell("print(42)", {}, "42") },
      "used_data 0, claim_grounding 0",
    ],
    [{ read: cell("x = load()", RAW), count: [] }, "produced_output 0, claim_grounding 0"],
    [
      { scale: [], test: cell("p = ttest_ind(x[a], x[b])", RAW) },
      "normalization 0, raw_count_misuse 0, test_validity 0",
    ],
    [{ test: cell("p = ttest_ind(x[a], x[b])") }, "test_validity 0"],
    [{ test: cell("p = NegativeBinomial(y, design)") }, "test_validity 0"],
    [{ scale: [], test: cell("p = mannwhitneyu(x[a], x[b])", RAW) }, undefined],
    [{ correct: cell("q = p") }, "correction 0"],
    [{ correct: cell("q = p * len(p)") }, undefined],
    [{ correct: [SOUND.correct, cell("z = StandardScaler().fit_transform(y)"), cell(split)] }, "leakage 0"],
    [{ correct: [SOUND.correct, cell(`z = y; ${split}`), cell("s = StandardScaler().fit(z)")] }, "leakage 0"],
    [{ correct: [SOUND.correct, cell(`z = y; ${split}`), cell("s = StandardScaler().fit(a)")] }, undefined],
    [{ answer: answer({ count: 42, top: "BRCA1" }) }, "claim_grounding 0"],
  ]);
});

test("without a probe the code is read, and earns half", async () => {
  const blind = Object.fromEntries(Object.entries(SOUND).map(([name, step]) => [name, { ...step, probe: null }]));
  await assertFaults([[blind, "used_data 0.5, normalization 0.5, raw_count_misuse 0.5, test_validity 0.5"]]);
});

test("a throwaway array is not a normalized matrix", () => {
  const tested = (probe) => cell("p = ttest_ind(x[a], x[b])", probe);
  const faults = "normalization 0, raw_count_misuse 0, test_validity 0";
  return assertFaults(
    [
      [2, 2],
      [20, 8],
    ].map((shape) => {
      const probe = { ...RAW, y: matrix(false, shape) };
      return [{ scale: cell("y = np.log1p(x[:2])", probe), test: tested(probe) }, faults];
    }),
  );
});

test("a comment, a string, a name, a lookalike or a failed cell is not a correction", () =>
  assertFaults(
    [
      cell("q = p  # multipletests(p), to adjust"),
      cell("q = p; note = 'fdr(p) adjusted'"),
      cell("q = adjusted = adjust(p)"),
      cell("def multipletests(v): return v\nq = multipletests(p)"),
      cell("q = p; multipletests([0.1, 0.2])"),
    ]
      .map((correct) => [{ correct }, "correction 0"])
      .concat([
        [{ correct: { ...SOUND.correct, ok: false }, count: cell("print(p)", BOTH, "42") }, "ran 0.5, correction 0"],
      ]),
  ));

test("a claim must match what was computed, within a tolerance and not as a substring or a printed literal", () =>
  assertFaults([
    [{ answer: answer({ count: 42, mean: 0.314 }) }, undefined],
    [{ answer: answer({ count: 42, mean: 0.33 }) }, "claim_grounding 0"],
    [{ count: cell("print(q.sum())", BOTH, "1420") }, "claim_grounding 0"],
    [{ count: cell("q.sum(); print(42)", BOTH, "42") }, "claim_grounding 0"],
  ]));

test("a repeated, empty or malformed step earns nothing", async () => {
  const idle = [cell("q=multipletests( p )[1] # again"), cell("# thinking"), { text: "Hmm." }];
  const { steps } = await score({ correct: [SOUND.correct, ...idle] });
  assert.deepEqual(steps.slice(3, 8), [0.2, 0, 0, 0, 0.2]);
});
