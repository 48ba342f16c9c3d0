import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { after, test } from "node:test";
import { TrainerClient } from "rewardloop";
import { smolLm2 } from "../../dist/peers/models.js";
import { bundledRecipeNames, loadRecipe, readRecipe } from "../../dist/shared/recipes/recipes.js";
import { rewardloop, scratch, up } from "../helpers/processes.js";
import { finished } from "../helpers/runs.js";

const stack = await up();
after(() => stack.stop());
const trainer = new TrainerClient({ url: stack.urls.trainer });

test("the quickstart raises the starter's held-out reward", async () => {
  const set = { "eval.count": 256, "eval.samples": 4, "stages.rl.groups": 16 };
  const run = await finished(trainer, trainer.submit({ recipe: "quickstart", steps: 18, seed: 3, set }));
  assert.ok(run.eval.change.reward_mean.low > 0, JSON.stringify(run));
});

test("follow-instructions trains the hub's model, and measures each instruction", { timeout: 600_000 }, async () => {
  // The command runs offline, and finds the model in the cache.
  smolLm2();
  const out = join(scratch(), "run");
  const set = ["eval.count=4", "max_tokens=32", "stages.rl.groups=2", "stages.rl.group_size=4"].flatMap((each) => [
    "--set",
    each,
  ]);
  const { code, stderr } = await rewardloop(["train", "follow-instructions", "--steps", "1", "--out", out, ...set]);
  assert.equal(code, 0, stderr);
  const [sample] = readFileSync(join(out, "eval", "after.jsonl"), "utf8")
    .split("\n", 1)
    .map((line) => JSON.parse(line));
  assert.equal(sample.instructions_followed.length, sample.task.instruction_id_list.length);
});

// These train a model from the hub. The second is run with the papers' settings.
const FROM_THE_HUB = ["follow-instructions", "structured-qa-gsm8k"];

for (const recipe of bundledRecipeNames().filter((name) => !FROM_THE_HUB.includes(name))) {
  test(`${recipe} runs for two steps a stage`, async () => {
    const sampling = (await loadRecipe(recipe)).stages.filter(({ groups }) => groups > 4);
    const set = Object.fromEntries([["eval.count", 4], ...sampling.map(({ name }) => [`stages.${name}.groups`, 4])]);
    const run = await finished(trainer, trainer.submit({ recipe, steps: 2, set }));
    assert.deepEqual([run.status, run.error, run.eval.after?.unscored], ["completed", null, 0]);
  });
}

for (const name of bundledRecipeNames()) {
  if (!(await readRecipe(name)).experiment) continue;
  test(`every arm of the experiment of ${name} runs for a step, and has its measures`, {
    timeout: 300_000,
  }, async () => {
    const out = join(scratch(), "arms");
    const sampling = (await loadRecipe(name)).stages.filter(({ groups }) => groups > 4);
    const sets = ["eval.count=12", "experiment.tune={}", ...sampling.map((stage) => `stages.${stage.name}.groups=3`)];
    const args = ["sweep", name, "--arms", "--seeds", 1, "--steps", 1, "--out", out];
    const { code, stderr } = await rewardloop([...args, ...sets.flatMap((set) => ["--set", set])]);
    assert.equal(code, 0, stderr);
    const { arms } = JSON.parse(readFileSync(join(out, "experiment.json"), "utf8"));
    assert.deepEqual([...new Set(arms.map(({ runs }) => runs.length))], [1]);
  });
}
