import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { after, test } from "node:test";
import { TrainerClient } from "rewardloop";
import { readLines } from "../helpers/data.js";
import { ROOT, rewardloop, scratch, up } from "../helpers/processes.js";
import { finished } from "../helpers/runs.js";

const cwd = scratch();
const [, documented] = /```js\n(\/\/ guess.mjs.*?)```/s.exec(readFileSync(join(ROOT, "docs/environments.md"), "utf8"));
writeFileSync(join(cwd, "guess.mjs"), documented);
writeFileSync(
  join(cwd, "gym.mjs"),
  documented.replace('"guess"', '"gym"').replace("return { text:", "return { reward: 0, text:"),
);
writeFileSync(
  join(cwd, "games.jsonl"),
  Array.from({ length: 40 }, (_, answer) => JSON.stringify({ high: 40, answer })).join("\n"),
);
const stack = await up(["--environments", "guess.mjs:gym.mjs", "--data-dir", "."], { cwd });
after(() => stack.stop());
const trainer = new TrainerClient({ url: stack.urls.trainer });
const recipe = {
  environment: { name: "guess", high: 200 },
  max_tokens: 100,
  eval: { count: 3, samples: 1 },
  stages: [{ type: "rl", steps: 1, groups: 8, group_size: 2, optimizer: { learning_rate: 1e-4 } }],
};

test("the documented environment brings its own tasks and reward to a run, a request and a command", async () => {
  const run = await finished(trainer, trainer.submit({ recipe, id: "guess" }));
  assert.deepEqual([run.status, run.recipe.reward, run.recipe.tasks], ["completed", "math", { source: "environment" }]);
  const [trained, heldOut] = ["rollouts.jsonl", "eval/after.jsonl"].map((name) =>
    readLines(join(cwd, "runs/guess", name)),
  );
  assert.ok(
    trained.every(({ task }) => task.high === 200 && !heldOut.some((each) => each.task.answer === task.answer)),
  );
  assert.ok(trained.some(({ turns }) => turns?.length > 2));
  assert.equal((await trainer.rollouts({ environment: "guess", groups: 1 })).groups[0].task.high, 1000);
  const evaluate = ["eval", "runs/guess", "--json"];
  assert.equal(JSON.parse((await rewardloop(evaluate, { cwd })).stdout).tasks, 3);
  assert.match(
    (await rewardloop([...evaluate, "--environments", "gym.mjs"], { cwd })).stderr,
    /load yours with --environments/,
  );
  assert.equal(JSON.parse((await rewardloop([...evaluate, "--environments", "guess.mjs"], { cwd })).stdout).tasks, 3);
});

test("rows that differ only in what the prompt hides are told apart by tasks.key", async () => {
  const submit = (tasks) => trainer.submit({ recipe: { ...recipe, prompt: "{{high}}", tasks } });
  await assert.rejects(submit({ path: "games.jsonl" }), /40 rows count as 1 task; .*tasks.key/);
  assert.equal((await finished(trainer, submit({ path: "games.jsonl", key: ["answer"] }))).status, "completed");
});

test("an observation with a reward, and a misspelt parameter, are refused", async () => {
  const [{ rollouts }] = (await trainer.rollouts({ environment: "gym", groups: 1, group_size: 2 })).groups;
  assert.match(rollouts[0].error.message, /unknown key reward/);
  await assert.rejects(trainer.rollouts({ environment: { name: "tools", max_call: 1 } }), /unknown key/);
});
