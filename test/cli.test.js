import assert from "node:assert/strict";
import { existsSync, readdirSync, readFileSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { writeModel } from "../dist/shared/model/storage/folder.js";
import { readLines, TINY, tinyModel } from "./helpers/data.js";
import { call, mockServer } from "./helpers/http.js";
import { freePorts, launch, rewardloop, scratch, serve, until, up } from "./helpers/processes.js";

const QUICK = ["--set", "eval.count=8", "--set", "stages.rl.groups=2"];

async function assertOneMessage(args, code, message, options) {
  const result = await rewardloop(args, options);
  assert.match(result.stderr, /^rewardloop: [^\n]*\n$/, args.join(" "));
  assert.match(result.stderr, message);
  assert.equal(result.code, code);
}

/** At log level info every service names its process as it starts to listen. These runs need no judge. */
function assertServicesGone({ stderr }) {
  const pids = new Set([...stderr.matchAll(/"pid":(\d+)/g)].map(([, pid]) => Number(pid)));
  assert.equal(pids.size, 5);
  for (const pid of pids) assert.throws(() => process.kill(pid, 0), { code: "ESRCH" });
}

test("help describes every command and option", async () => {
  assert.match((await rewardloop([])).stdout, /up .*serve .*train /s);
  assert.match((await rewardloop(["--version"])).stdout, /^\d+\.\d+\.\d+\n$/);
  for (const command of [["up"], ["train"], ["serve", "policy"], ["serve", "trainer"]]) {
    const { stdout, code } = await rewardloop([...command, "--help"]);
    assert.equal(code, 0);
    assert.match(stdout, /--api-key +The bearer token/);
    assert.doesNotMatch(stdout, /undefined/);
  }
});

test("a wrong command line gives one message", async () => {
  await assertOneMessage(["launch"], 2, /unknown command "launch"/);
  await assertOneMessage(["serve", "oracle"], 2, /unknown service "oracle"; choose from/);
  await assertOneMessage(["serve", "verifier", "--prot", 1], 2, /unknown option --prot/);
  await assertOneMessage(["serve", "verifier", "--port"], 2, /--port needs a value/);
  await assertOneMessage(["serve", "verifier", "--port", 70_000], 2, /--port: .*65535/);
  await assertOneMessage(["serve", "verifier"], 2, /REWARDLOOP_PORT: expected a number/, {
    env: { REWARDLOOP_PORT: "abc" },
  });
  await assertOneMessage(["train"], 2, /RECIPE is missing/);
  await assertOneMessage(["train", "quickstart", "--set", "seed"], 2, /KEY=VALUE/);
  await assertOneMessage(["train", "quickstart", "--resume"], 2, /--resume needs --out/);
});

test("a flag wins over its variable", async () => {
  const service = await serve("verifier", [], {
    env: { REWARDLOOP_PORT: "not a port", REWARDLOOP_LOG_LEVEL: "silent" },
  });
  await call(`${service.url}/v1/rewards`);
  assert.equal((await service.stop()).stderr, "");
});

test("a taken port gives one message", async (t) => {
  const { port } = await mockServer(t, () => {});
  await assertOneMessage(
    ["serve", "verifier", "--port", port],
    1,
    new RegExp(`port ${port} is already in use.*--port`),
  );
  await assertOneMessage(
    ["up", "--base-port", port],
    1,
    new RegExp(`trainer cannot start: port ${port} is already in use.*--base-port`),
  );
});

test("a missing or damaged model gives one message", async () => {
  const missing = /model folder .*nowhere does not exist/;
  await assertOneMessage(["serve", "policy", "--port", 0, "--model", "nowhere"], 1, missing);
  await assertOneMessage(["up", "--base-port", await freePorts(), "--model", "nowhere"], 1, missing);
  await assertOneMessage(["train", "quickstart", "--set", "model=nowhere"], 1, missing);
  const damaged = scratch();
  await writeModel(damaged, tinyModel());
  truncateSync(join(damaged, "model.safetensors"), 9000);
  await assertOneMessage(
    ["serve", "reference", "--port", 0, "--log-level", "warn", "--model", damaged],
    1,
    /cut short/,
  );
});

test("a bad recipe gives one message, and leaves nothing behind", async () => {
  const cwd = scratch();
  writeFileSync(
    join(cwd, "bad.yaml"),
    "stages:\n  - {type: sft, steps: 1, optimizer: {learning_rate: 1, momentum: 1}}\n",
  );
  await assertOneMessage(["train", "bad.yaml"], 1, /bad\.yaml, line 2: unknown key stages\[0\]\.optimizer\.momentum/, {
    cwd,
  });
  await assertOneMessage(["up", "--train", "bad.yaml"], 1, /unknown key/, { cwd });
  await assertOneMessage(["train", "quikstart"], 1, /neither a file nor one of the bundled recipes: .*quickstart/, {
    cwd,
  });
  await assertOneMessage(["train", "quickstart", "--set", "reward=nope"], 1, /"nope" does not exist/, { cwd });
  assert.deepEqual(readdirSync(cwd), ["bad.yaml"]);
});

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
  assertServicesGone(first);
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
  assertServicesGone(stopped);
  await assertOneMessage([...args, "--seed", 9], 1, /began with seed 0, not 9/, { cwd });
  assert.equal((await rewardloop(args, { cwd })).code, 0);
  assert.deepEqual(
    readLines(join(cwd, "run/metrics.jsonl")).map(({ step }) => step),
    Array.from({ length: 400 }, (_, index) => index + 1),
  );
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
  assertServicesGone(stack);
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
