import assert from "node:assert/strict";
import { after, test } from "node:test";
import { TrainerClient } from "rewardloop";
import { bundledRecipeNames, loadRecipe } from "../../dist/shared/recipes/recipes.js";
import { up } from "../helpers/processes.js";
import { finished } from "../helpers/runs.js";

const stack = await up();
after(() => stack.stop());
const trainer = new TrainerClient({ url: stack.urls.trainer });

test("the quickstart raises the starter's held-out reward", async () => {
  const set = { "eval.count": 256, "eval.samples": 4, "stages.rl.groups": 16 };
  const run = await finished(trainer, trainer.submit({ recipe: "quickstart", steps: 18, seed: 3, set }));
  assert.ok(run.eval.change.reward_mean.low > 0, JSON.stringify(run));
});

for (const recipe of bundledRecipeNames()) {
  test(`${recipe} runs for two steps a stage`, async () => {
    const sampling = (await loadRecipe(recipe)).stages.filter(({ groups }) => groups > 4);
    const set = Object.fromEntries([["eval.count", 4], ...sampling.map(({ name }) => [`stages.${name}.groups`, 4])]);
    const run = await finished(trainer, trainer.submit({ recipe, steps: 2, set }));
    assert.deepEqual([run.status, run.error, run.eval.after?.unscored], ["completed", null, 0]);
  });
}
