import assert from "node:assert/strict";
import { test } from "node:test";
import { SaxesParser } from "saxes";
import { experimentResultSchema, experimentSchema } from "../../../dist/shared/contracts/experiment.js";
import { sampleMean } from "../../../dist/shared/episodes/evaluation/measure.js";
import { pointValue } from "../../../dist/shared/episodes/evaluation/report.js";
import { compareArms, judgeClaim, overSeeds } from "../../../dist/shared/episodes/experiments/comparing.js";
import { experimentPlot } from "../../../dist/shared/episodes/experiments/plot.js";
import { experimentNotes, experimentTable } from "../../../dist/shared/episodes/experiments/table.js";
import { Random } from "../../../dist/shared/util/random.js";
import { assertClose, fc } from "../../helpers/data.js";

const passAt1 = sampleMean("pass_at_1", ({ correct }) => correct);
const experiment = experimentSchema.parse({ claim: "It helps.", arms: { method: {}, control: {} } });

function trialOf(seed, verdicts, rollouts = 100) {
  const samples = verdicts.map((correct, group) => ({ group, correct, reward: Number(correct) }));
  const values = { pass_at_1: pointValue(passAt1, samples) };
  return { id: `${seed}`, seed, rollouts, seconds: 1, samples, values, onTasks: new Map([["pass_at_1", passAt1]]) };
}

function compare(method, control) {
  const arms = Object.entries({ method, control }).map(([name, trials]) => ({ name, tuned: {}, trials }));
  return compareArms(experiment, arms, { recipe: "test", seeds: 3, tasks: method[0].samples.length });
}

test("a verdict goes by the whole interval, in the claim's direction and with its margin", () => {
  for (const [better, margin, low, high, verdict] of [
    ["higher", 0, 0.01, 0.05, "seen"],
    ["higher", 0, -0.01, 0.05, "not seen"],
    ["higher", 0.01, 0, 0, "not seen"],
    ["higher", 0, -0.05, -0.01, "contradicted"],
    ["lower", 0, -0.05, -0.01, "seen"],
    ["lower", 0, 0.01, 0.05, "contradicted"],
    ["higher", 0.02, -0.015, -0.005, "seen"],
    ["higher", 0.02, -0.03, 0.03, "not seen"],
    ["lower", 0.02, 0.03, 0.05, "contradicted"],
    ["higher", 0, null, null, null],
  ])
    assert.equal(judgeClaim({ better, margin }, { low, high }).verdict, verdict, `${[better, margin, low, high]}`);
  assertClose(judgeClaim(experiment, { low: -0.0196, high: 0.0196 }).smallest_effect, 0.028, 1e-12);
});

test("an interval is Student's over seeds, unless the tasks' is wider", () => {
  const { low, high } = overSeeds([1, 2, 3], { mean: 2, low: 1.9, high: 2.1 });
  assertClose([low, high], [2 - 4.303 / Math.sqrt(3), 2 + 4.303 / Math.sqrt(3)], 1e-12);
  // Three seeds that agree, on one task of twenty, show nothing.
  const solving = (count) =>
    [1, 2, 3].map((seed) =>
      trialOf(
        seed,
        [...Array(20).keys()].map((task) => task < count),
      ),
    );
  assert.equal(compare(solving(11), solving(10)).verdict, "not seen");
  assert.equal(compare(solving(19), solving(10)).verdict, "seen");
});

test("of arms that are the same but for luck, few get a verdict", () => {
  const random = new Random("null");
  const verdicts = Array.from({ length: 40 }, () => {
    const chances = Array.from({ length: 30 }, () => random.next());
    const arm = () =>
      [1, 2, 3].map((seed) =>
        trialOf(
          seed,
          chances.map((chance) => random.next() < chance),
        ),
      );
    return compare(arm(), arm()).verdict;
  });
  assert.ok(verdicts.filter((verdict) => verdict !== "not seen").length <= 3, `${verdicts}`);
});

test("a failed run leaves its seed out of the pairs, and unequal rollouts are pointed out", () => {
  const method = [trialOf(1, [true, true]), trialOf(2, [false, false]), trialOf(3, [true, false])];
  const result = compare(method, [trialOf(1, [true, false], 200), trialOf(3, [true, false], 200)]);
  assert.deepEqual(result.arms[1].method_less_this.pass_at_1.by_seed, [0.5, 0]);
  assert.match(experimentNotes(result).join("\n"), /control did not train on as many rollouts as method/);
  assert.match(experimentNotes(compare(method, [])).join("\n"), /No verdict/);
});

test("any result is stored whole, and makes a table and a well-formed plot", () => {
  const arm = fc.array(fc.array(fc.boolean(), { minLength: 3, maxLength: 3 }), { minLength: 1, maxLength: 3 });
  fc.assert(
    fc.property(arm, arm, (...arms) => {
      const result = compare(...arms.map((seeds) => seeds.map((verdicts, index) => trialOf(index + 1, verdicts))));
      assert.ok(experimentResultSchema.safeParse(JSON.parse(JSON.stringify(result))).success);
      result.arms[0].name = "</text><script>&";
      const plot = experimentPlot(result);
      new SaxesParser().write(plot).close();
      assert.doesNotMatch(plot + experimentTable(result), /NaN|Infinity|undefined/);
      assert.doesNotMatch(plot, /<script/);
    }),
    { numRuns: 40 },
  );
});
