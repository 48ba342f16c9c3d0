import assert from "node:assert/strict";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { writeModel } from "../../dist/shared/model/storage/folder.js";
import { readLines, TINY, tinyModel } from "../helpers/data.js";
import { call } from "../helpers/http.js";
import { assertOneMessage, launch, ROOT, rewardloop, scratch, until, up } from "../helpers/processes.js";

const QUICK = ["--set", "eval.count=8", "--set", "stages.rl.groups=2"];

/** At log level info every service names its process as it starts to listen. */
function assertServicesGone({ stderr }, count) {
  const pids = new Set([...stderr.matchAll(/"pid":(\d+)/g)].map(([, pid]) => Number(pid)));
  assert.equal(pids.size, count);
  for (const pid of pids) assert.throws(() => process.kill(pid, 0), { code: "ESRCH" });
}

test("train shows progress and a table, and its model can be trained further", async () => {
  const cwd = scratch();
  const first = await rewardloop(
    ["train", "quickstart", "--steps", 2, "--seed", 5, "--out", "a b/first", "--log-level", "info", ...QUICK],
    { cwd },
  );
  assert.equal(first.code, 0, first.stderr);
  assert.match(first.stderr, /rl █+ 2\/2 {2}reward [\d.]+ {2}0s left/);
  assert.match(first.stdout, /before +after +change +95% interval\n +pass@1 +0\.\d{3} +0\.\d{3}/);
  assert.equal(JSON.parse(readFileSync(join(cwd, "a b/first/run.json"))).seed, 5);
  assertServicesGone(first, 5);
  const second = await rewardloop(["train", "quickstart", "--steps", 1, "--set", "model=a b/first/model", ...QUICK], {
    cwd,
  });
  assert.equal(second.code, 0, second.stderr);
  assert.ok(existsSync(join(cwd, /The model is in (.*)/.exec(second.stdout)[1], "model.safetensors")));
});

test("Ctrl-C stops a run and every service, and --resume finishes it", async () => {
  const cwd = scratch();
  const recipe = {
    model: TINY,
    eval: { count: 0 },
    stages: [{ type: "sft", steps: 400, batch_size: 2, optimizer: { learning_rate: 0.01 } }],
  };
  writeFileSync(join(cwd, "long.json"), JSON.stringify(recipe));
  const args = ["train", "long.json", "--out", "run", "--resume"];
  const running = launch([...args, "--log-level", "info"], { cwd });
  await running.printed(/ 1\/400/);
  const stopped = await running.stop("SIGINT");
  assert.equal(stopped.code, 130);
  assert.match(stopped.stderr, /cancelled after \d+ of 400 steps.*--resume/);
  // SFT needs neither the judge nor the reference.
  assertServicesGone(stopped, 4);
  await assertOneMessage([...args, "--seed", 9], 1, /began with seed 0, not 9/, { cwd });
  assert.equal((await rewardloop(args, { cwd })).code, 0);
  assert.deepEqual(
    readLines(join(cwd, "run/metrics.jsonl")).map(({ step }) => step),
    Array.from({ length: 400 }, (_, index) => index + 1),
  );
});

test("a run or a sweep that began under an earlier edition of a bundled recipe goes on under it", async () => {
  const cwd = scratch();
  const earlier = join(ROOT, "recipes/earlier/1/program-reward.yaml");
  const small = ["--steps", 1, ...QUICK];
  assert.equal((await rewardloop(["sweep", earlier, "--out", "old", "--seeds", 1, ...small], { cwd })).code, 0);

  const swept = await rewardloop(["sweep", "program-reward", "--out", "old", "--seeds", 2, ...small], { cwd });
  assert.equal(swept.code, 0, swept.stderr);
  assert.equal(JSON.parse(readFileSync(join(cwd, "old/setting-1-seed-2/run.json"))).recipe.model, "starter");

  const resume = ["train", "program-reward", "--out", "old/setting-1-seed-1", "--resume", ...small];
  const resumed = await rewardloop([...resume, "--seed", 1], { cwd });
  assert.equal(resumed.code, 0, resumed.stderr);
  assert.match(resumed.stderr, /began under an earlier edition of program-reward/);
  await assertOneMessage([...resume, "--seed", 7], 1, /began with seed 1, not 7/, { cwd });
});

test("up trains, keeps serving, takes runs from train --url, and stops cleanly", async () => {
  const cwd = scratch();
  writeFileSync(
    join(cwd, "short.yaml"),
    "model: ./mine\neval: {count: 4}\nstages: [{type: rl, steps: 1, groups: 2, optimizer: {learning_rate: 1e-4}}]\n",
  );
  await writeModel(join(cwd, "mine"), tinyModel());
  const stack = await up(["--train", "short.yaml", "--log-level", "info"], { cwd });
  try {
    const [, weights_version] = /"weights_version": "(.*)"/.exec(stack.stdout);
    assert.equal(
      (await call(`${stack.urls.policy}/v1/completions`, { prompt: "x", weights_version })).json.weights_version,
      weights_version,
    );
    assert.equal(
      (
        await rewardloop([
          "train",
          "quickstart",
          "--url",
          stack.urls.trainer,
          "--steps",
          1,
          "--out",
          "remote",
          ...QUICK,
        ])
      ).code,
      0,
    );
    assert.ok(existsSync(join(cwd, "runs/remote/model")));
  } finally {
    await stack.stop("SIGINT");
  }
  assert.equal(stack.code, 0);
  assertServicesGone(stack, 6);
});

test("services do not outlive a supervisor that is killed outright", async () => {
  const stack = await up();
  await stack.stop("SIGKILL");
  for (const url of Object.values(stack.urls))
    await until(
      () =>
        call(`${url}/healthz`).then(
          () => false,
          () => true,
        ),
      `${url} to close`,
      10,
    );
  assert.equal(stack.stderr, "");
});

test("train warns when every group was tied, and names the likely cause", { timeout: 240_000 }, async () => {
  const args = ["train", "quickstart", "--steps", 2, "--set", "eval.count=0"];
  const cutOff = await rewardloop([...args, "--set", "max_tokens=2"], { cwd: scratch() });
  assert.match(cutOff.stderr, /every group was tied on every step of stage rl.*raise max_tokens/);
  const usual = await rewardloop(args, { cwd: scratch() });
  assert.match(usual.stdout, /^Trained/m);
  assert.doesNotMatch(usual.stderr, /tied/);
});
