import assert from "node:assert/strict";
import { after, test } from "node:test";
import { TrainerClient } from "rewardloop";
import { bundledRecipeNames } from "../../dist/shared/recipes.js";
import { up } from "../helpers/processes.js";
import { finished } from "../helpers/runs.js";

const stack = await up();
after(() => stack.stop());
const trainer = new TrainerClient({ url: stack.urls.trainer });

for (const recipe of bundledRecipeNames()) {
  test(`${recipe} runs for two steps a stage`, async () => {
    const run = await finished(trainer, trainer.submit({ recipe, steps: 2, set: { "eval.count": 8 } }));
    assert.deepEqual([run.status, run.error, run.eval.after?.unscored], ["completed", null, 0]);
  });
}
