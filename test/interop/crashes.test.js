import assert from "node:assert/strict";
import { existsSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { processTree } from "../../dist/peers/process-table.js";
import { Random } from "../../dist/shared/util/random.js";
import { TINY } from "../helpers/data.js";
import { launch, rewardloop, scratch, until } from "../helpers/processes.js";
import { outcomeOf } from "../helpers/runs.js";

const KILLS = Number(process.env.KILLS ?? 4);
const cwd = scratch();
const optimizer = { learning_rate: 0.01 };
const sampling = { groups: 4, group_size: 4, optimizer };
const RECIPE = {
  model: TINY,
  tasks: { path: "data/train.jsonl", eval_path: "data/held-out.jsonl" },
  max_tokens: 24,
  reward: { name: "sum", terms: [{ reward: "countdown" }, { reward: "arithmetic_steps" }] },
  eval: { count: 8, samples: 2, every: 4, validation_count: 4 },
  checkpoint_every: 3,
  stages: [
    { type: "sft", steps: 80, batch_size: 4, tasks: "data/traces.jsonl", optimizer },
    { type: "ipo", steps: 8, ...sampling, optimizer: { learning_rate: 0.001 } },
    {
      type: "rl",
      steps: 24,
      ...sampling,
      estimator: "grpo",
      reference: "sft",
      updates: 2,
      dynamic_sampling: true,
      overlong_penalty: 1,
      replay: { ratio: 1, max_age: 2 },
    },
  ],
};
writeFileSync(join(cwd, "recipe.json"), JSON.stringify(RECIPE));
await rewardloop(
  ["data", "countdown", "--train-count", 30, "--trace-count", 50, "--held-out-count", 12, "--set", "tasks.sizes=[2]"],
  {
    cwd,
  },
);
const train = (out, recipe = "recipe.json") => launch(["train", recipe, "--out", out, "--resume"], { cwd });
const logged = (out) =>
  existsSync(join(cwd, out, "metrics.jsonl"))
    ? readFileSync(join(cwd, out, "metrics.jsonl"), "utf8").split("\n").length - 1
    : 0;
const checkpoints = (out) =>
  Object.fromEntries(
    readdirSync(join(cwd, out, "checkpoints")).map((name) => [name, readFileSync(join(cwd, out, "checkpoints", name))]),
  );

async function assertEndsAsUnbroken(running, out) {
  const { code, stderr } = await running.done;
  assert.equal(code, 0, stderr);
  assert.deepEqual(outcomeOf(join(cwd, out)), outcomeOf(join(cwd, "unbroken")));
  assert.deepEqual(...[out, "unbroken"].map((each) => readFileSync(join(cwd, each, "best/model.safetensors"))));
}

function killAll(pids) {
  for (const pid of pids) {
    try {
      process.kill(pid, "SIGKILL");
    } catch {
      // It has gone with its parent.
    }
  }
}

test("after kill -9 at any moment, --resume ends with the same bytes, and logs each step once", async () => {
  const unbroken = await train("unbroken").done;
  assert.equal(unbroken.code, 0, unbroken.stderr);
  const random = new Random(process.env.FUZZ_SEED ?? 1);
  for (let kill = 0; kill < KILLS; kill++) {
    const running = train("killed");
    const step = kill === 0 ? 40 : Math.round(76 + (36 * kill) / (KILLS - 1));
    await running.printed(/Training/);
    const pids = processTree(running.child.pid).map(({ pid }) => pid);
    await until(() => logged("killed") >= step || running.code !== undefined, `step ${step}`);
    await sleep(random.integer(0, 40));
    if (running.code === undefined) killAll(pids);
    await running.done;
  }
  await assertEndsAsUnbroken(train("killed"), "killed");
});

test("both curricula resume exactly after kill -9, with every pool's models", async () => {
  const small = { max_number: 9, max_target: 30 };
  const curriculum = {
    pass_rate: "predictor",
    every: 2,
    refresh_every: 2,
    candidates: 16,
    refresh_size: 8,
    rollouts: 2,
    admit: 3,
  };
  const rl = { type: "rl", steps: 8, groups: 4, group_size: 2, optimizer: { learning_rate: 1e-4 } };
  const stages = [
    {
      type: "sft",
      trains: "writer",
      steps: 80,
      batch_size: 4,
      tasks: { source: "conjectures", prompt_name: "brief_conjecturer", sizes: [2, 3], ...small },
      optimizer,
    },
    { ...rl, name: "ucb", curriculum, replay: { ratio: 1 } },
    { ...rl, name: "factorized", curriculum: { ...curriculum, proposer: "factorized" } },
    {
      type: "self_play",
      steps: 8,
      conjecturers: ["writer"],
      provers: ["main", "other"],
      tiers: [2],
      prompt_name: "brief_conjecturer",
      conjecture_tokens: 48,
      group_size: 2,
      frontier: [0, 1],
      optimizer: { learning_rate: 1e-4 },
    },
  ];
  const recipe = {
    models: { writer: { model: TINY }, other: { model: TINY } },
    tasks: small,
    max_tokens: 48,
    eval: { count: 2, samples: 1 },
    checkpoint_every: 3,
    stages,
  };
  writeFileSync(join(cwd, "curricula.json"), JSON.stringify(recipe));
  const whole = train("whole", "curricula.json");
  for (const step of [85, 94, 101]) {
    const running = train("cut", "curricula.json");
    await running.printed(/Training/);
    const pids = processTree(running.child.pid).map(({ pid }) => pid);
    await until(() => logged("cut") >= step || running.code !== undefined, `step ${step}`);
    killAll(pids);
    assert.equal((await running.done).code, "SIGKILL", running.stderr);
  }
  for (const { code, stderr } of await Promise.all([whole.done, train("cut", "curricula.json").done]))
    assert.equal(code, 0, stderr);
  const left = (out) => [
    outcomeOf(join(cwd, out)),
    ...["writer", "other"].map((name) => readFileSync(join(cwd, out, "models", name, "model.safetensors"))),
  ];
  assert.deepEqual(left("cut"), left("whole"));
});

test("a full disk stops the run with its last checkpoint whole; and the command outlives its trainer", async () => {
  const first = train("full");
  await until(() => logged("full") >= 10, "a start");
  await first.stop("SIGINT");
  const before = checkpoints("full");
  const done = Number(/\d+/.exec(Object.keys(before)[0]));
  const next = Math.min(done < 80 ? 80 : Infinity, done + 3 - (done % 3));
  symlinkSync("/dev/full", join(cwd, "full/checkpoints", `step-${String(next).padStart(10, "0")}.safetensors.partial`));
  assert.match((await train("full").done).stderr, /the disk is full; free some space, then resume the run/);
  assert.deepEqual(checkpoints("full"), before);

  const last = train("full");
  await until(() => logged("full") >= 92, "the last stage");
  killAll([Number.parseInt(readFileSync(join(cwd, "full/run.lock"), "utf8"), 10)]);
  await assertEndsAsUnbroken(last, "full");
});

test("a non-finite gradient leaves the checkpoint from before it", async () => {
  const stages = [
    { type: "sft", steps: 2, optimizer },
    { type: "sft", name: "wild", steps: 9, optimizer: { learning_rate: 1e30 } },
  ];
  writeFileSync(join(cwd, "wild.json"), JSON.stringify({ model: TINY, eval: { count: 0 }, stages }));
  const { code, stderr } = await rewardloop(["train", "wild.json", "--out", "wild"], { cwd });
  assert.equal(code, 1);
  assert.match(stderr, /gradient is not finite.*lower optimizer.learning_rate. A changed recipe needs a new --out\n$/);
  assert.deepEqual(Object.keys(checkpoints("wild")), ["step-0000000002.safetensors"]);
});
