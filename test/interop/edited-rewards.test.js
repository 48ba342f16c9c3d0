import assert from "node:assert/strict";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { TrainerClient } from "rewardloop";
import { rewardloop, scratch, up } from "../helpers/processes.js";

const optimizer = { learning_rate: 1e-4 };

test("an edited preset, module or import stops a resume, and eval finds them all from another folder", async () => {
  const cwd = scratch();
  mkdirSync(join(cwd, "own"));
  const files = {
    "own/config.yaml": "modules: [./short.mjs]\npresets: {mine: {name: short, most: 9}, other: math}\n",
    "own/short.mjs": `import { pay } from "./pay.mjs";
      export default ({ z }) => ({ name: "short", parameters: z.object({ most: z.int() }), score: () => pay });`,
    "own/pay.mjs": "export const pay = 0.25;",
    "own/quiz.mjs": `export default { name: "quiz", create: (_, { messagesFor }) => ({ prompt: messagesFor, start: () => ({ step() {} }) }) };`,
    "tasks.jsonl": Array.from({ length: 60 }, (_, index) => `{"prompt": "${index} + 1"}\n`).join(""),
    "recipe.json": JSON.stringify({
      tasks: "tasks.jsonl",
      reward: "mine",
      environment: "quiz",
      max_tokens: 4,
      eval: { count: 2, samples: 1 },
      stages: [{ type: "rl", steps: 2, groups: 1, group_size: 2, optimizer }],
    }),
  };
  for (const [name, text] of Object.entries(files)) writeFileSync(join(cwd, name), text);
  const flags = ["--config", "own/config.yaml", "--environments", "own/quiz.mjs", "--out", "run", "--resume"];
  const train = () => rewardloop(["train", "recipe.json", ...flags], { cwd });
  assert.equal((await train()).code, 0);

  const record = join(cwd, "run", "run.json");
  writeFileSync(record, JSON.stringify({ ...JSON.parse(readFileSync(record)), status: "cancelled" }));
  const edits = [
    ["own/config.yaml", "most: 9", "most: 8"],
    ["own/short.mjs", "=> pay", "=> -pay"],
    ["own/pay.mjs", "0.25", "1"],
    ["own/quiz.mjs", "step() {}", "step() { return; }"],
  ];
  for (const [name, from, to] of edits) {
    writeFileSync(join(cwd, name), files[name].replace(from, to));
    const { code, stderr } = await train();
    assert.equal(code, 1, name);
    assert.match(stderr, /own.(config\.yaml|quiz\.mjs) has changed since the run began; restore it/, name);
    writeFileSync(join(cwd, name), files[name]);
  }
  // Neither a preset that the run does not use nor the order of keys is a change.
  writeFileSync(join(cwd, "own/config.yaml"), "presets: {mine: {most: 9, name: short}}\nmodules: [./short.mjs]\n");
  assert.equal((await train()).code, 0);

  const elsewhere = scratch();
  writeFileSync(join(elsewhere, "tasks.jsonl"), '{"other": "file"}\n');
  const { code, stdout, stderr } = await rewardloop(["eval", join(cwd, "run"), "--json"], { cwd: elsewhere });
  assert.equal(code, 0, stderr);
  assert.match(stderr, /The run had --config \S+config.yaml, which is used here too/);
  assert.match(stdout, /"reward":\{"mean":0\.25,/);
});

test("min_form refuses a sum of which it would misread or drop a term, in a preset too", async () => {
  const cwd = scratch();
  const sum = (...terms) => ({ name: "sum", terms: terms.map(([reward, weight]) => ({ reward, weight })) });
  const weighted = sum(["countdown", 1], ["arithmetic_steps", 0.3]);
  writeFileSync(join(cwd, "config.json"), JSON.stringify({ presets: { weighted } }));
  const stack = await up(["--config", "config.json"], { cwd });
  try {
    const trainer = new TrainerClient({ url: stack.urls.trainer });
    const rollouts = (reward, estimator = "min_form") =>
      trainer.rollouts({ reward, estimator, groups: 1, group_size: 2 });
    const refused = [
      [weighted, /cannot weight arithmetic_steps by 0.3/],
      ["weighted", /cannot weight arithmetic_steps by 0.3/],
      [sum(["countdown", 1], ["arithmetic_steps", 1], ["math", 1]), /would leave out all but one of countdown, /],
      [sum(["arithmetic_steps", 1], ["prm_head", 1]), /would leave out/],
      [sum(["decision_steps", 1], ["arithmetic_steps", 1]), /would leave out/],
    ];
    for (const [reward, message] of refused) {
      await assert.rejects(rollouts(reward), message);
      const stages = [{ type: "rl", estimator: "min_form", steps: 1, optimizer }];
      await assert.rejects(trainer.submit({ recipe: { reward, stages } }), message);
    }
    assert.equal((await rollouts(sum(["countdown", 1], ["arithmetic_steps", 1], ["math", 0]))).groups.length, 1);
    assert.equal((await rollouts("weighted", "reward_to_go")).groups.length, 1);
  } finally {
    await stack.stop();
  }
});
