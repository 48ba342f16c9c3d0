import assert from "node:assert/strict";
import { readdirSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { writeModel } from "../../dist/shared/model/storage/folder.js";
import { tinyModel } from "../helpers/data.js";
import { call, mockServer } from "../helpers/http.js";
import { assertOneMessage, freePorts, rewardloop, scratch, serve } from "../helpers/processes.js";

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
