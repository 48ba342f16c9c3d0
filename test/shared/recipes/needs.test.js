import assert from "node:assert/strict";
import { test } from "node:test";
import { bundledRecipeNames, loadRecipe, readRecipe } from "../../../dist/shared/recipes/recipes.js";

const FILES = { "tasks.path": "train.parquet", "tasks.eval_path": "test.parquet" };

test("a paper's run names every file that it lacks, at once", async () => {
  const paper = (set) => loadRecipe("ast-reward", { paper: true, set });
  await assert.rejects(
    paper(),
    /tasks.path=FILE, for the train split.*tasks.eval_path=FILE.*stages.sft.tasks.path=FILE/s,
  );
  await assert.rejects(paper({ tasks: "train.parquet" }), ({ message }) => !/--set tasks.path/.test(message));
  const { tasks, stages } = await paper({ ...FILES, "stages.sft.tasks.path": "traces.parquet" });
  assert.deepEqual([tasks.source, stages[0].tasks.columns], ["file", { prompt: "query" }]);
  assert.equal((await paper({ ...FILES, "stages.sft": null })).stages.length, 1);
  assert.equal((await paper({ needs: null, tasks: {}, "stages.sft": null })).tasks.source, "countdown");
});

test("maths is not scored by the Countdown PRM", async () => {
  await assert.rejects(loadRecipe("prm-reward", { paper: true, set: FILES }), /--prm-model NAME/);
  const hasFlag = (flag) => flag === "--prm-model";
  assert.equal((await loadRecipe("prm-reward", { paper: true, set: FILES, hasFlag })).needs, undefined);
});

test("no paper's run begins on generated tasks, but the one whose paper generates them", async () => {
  const begun = [];
  for (const name of bundledRecipeNames()) {
    if (!(await readRecipe(name)).paper) continue;
    await loadRecipe(name, { paper: true }).then(
      () => begun.push(name),
      ({ message }) => assert.match(message, /needs more from you/),
    );
  }
  assert.deepEqual(begun, ["action-mdp"]);
});
