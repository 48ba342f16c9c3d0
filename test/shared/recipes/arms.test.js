import assert from "node:assert/strict";
import { test } from "node:test";
import { planExperiment } from "../../../dist/shared/recipes/arms.js";
import { bundledRecipeNames, readRecipe, resolveRecipe } from "../../../dist/shared/recipes/recipes.js";

const stage = (type, more) => ({ type, steps: 10, optimizer: { learning_rate: 0.001 }, ...more });
const WRITTEN = {
  models: { judge: { model: "starter" } },
  max_rollouts: 100,
  stages: [stage("sft"), stage("rl", { reference: "sft" })],
  experiment: {
    claim: "More is better.",
    warm_start: "sft",
    set: { max_tokens: 99, "stages.rl.groups": 4 },
    arms: { more: { "stages.rl.group_size": 16 }, less: {}, other: { model: "starter", stages: [] } },
  },
};
const after = (model) => `warmed/${model}`;

test("the warm start is the leading stages, and each arm goes on from the models that it left", () => {
  const { warmStart, arm } = planExperiment(WRITTEN, { set: { "stages.rl.group_size": 2 } }, "test");
  const namesOf = ({ stages }) => stages.map(({ name }) => name);
  assert.deepEqual(
    [namesOf(warmStart), warmStart.max_tokens, warmStart.eval.count, warmStart.max_rollouts],
    [["sft"], 99, 0, undefined],
  );
  const [more, less, other] = ["more", "less", "other"].map((name) => arm(name, {}, after));
  assert.deepEqual([namesOf(more), more.model, more.models.judge.model], [["rl"], "warmed/main", "warmed/judge"]);
  assert.deepEqual(
    [more, less].map(({ stages: [rl] }) => [rl.groups, rl.group_size, rl.reference]),
    [
      [4, 16, "initial"],
      [4, 2, "initial"],
    ],
  );
  assert.deepEqual([other.model, other.stages, more.max_rollouts], ["starter", [], 100]);
  assert.equal(arm("more", { "stages.rl.group_size": 3 }).stages[0].group_size, 16);
});

test("an experiment that cannot be run says why", () => {
  const plan = (set) => planExperiment(WRITTEN, { set }, "test");
  for (const [set, message] of [
    [{ experiment: null }, /names no arms/],
    [{ "experiment.arms": { alone: {} } }, /experiment.arms.*from 2 to 16 arms/],
    [{ "experiment.arms": { "../up": {}, other: {} } }, /experiment.arms/],
    [{ "experiment.warm_start": "warm" }, /no stage has that name/],
  ])
    assert.throws(() => plan(set), message);
  const changing = (values) => plan({ "experiment.arms.less": values }).arm("less");
  assert.throws(() => changing({ "stages.sft.steps": 1 }), /changes a stage of the warm start/);
  assert.throws(() => changing({ "stages.0.steps": 1 }), /changes a stage of the warm start/);
  assert.throws(() => changing({ "stages.rl.reference": "initial" }), /inside the warm start/);
  assert.throws(() => changing({ "stages.rl.grups": 1 }), /arm less.*grups/);
});

test("at a paper's scale the arms differ too, and keep the paper's rate", async () => {
  const set = { "tasks.path": "train.parquet", "tasks.eval_path": "test.parquet" };
  const { experiment, arm } = planExperiment(await readRecipe("replay"), { paper: true, set }, "replay");
  const arms = Object.keys(experiment.arms).map((name) => JSON.stringify(arm(name)));
  assert.deepEqual([experiment.tune, new Set(arms).size], [{}, 6]);
});

test("every arm of a bundled experiment is a valid recipe, and a run keeps no experiment", async () => {
  const written = await Promise.all(bundledRecipeNames().map(readRecipe));
  const experiments = written.filter(({ experiment }) => experiment);
  assert.ok(experiments.length > 0);
  for (const recipe of experiments) {
    const { experiment, arm } = planExperiment(recipe, {}, recipe.name);
    const arms = Object.keys(experiment.arms).map((name) => JSON.stringify(arm(name)));
    assert.equal(new Set(arms).size, arms.length, `${recipe.name} has two arms that are the same`);
    assert.equal(resolveRecipe(recipe, {}, recipe.name).experiment, undefined);
  }
});
