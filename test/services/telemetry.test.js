import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { pathToFileURL } from "node:url";
import { call } from "../helpers/http.js";
import { ROOT, scratch, serve, start } from "../helpers/processes.js";

const DEADLINE = { timeout: 60_000 };

/** Nothing is inherited, since the library also stays quiet where it sees the variables of a CI system. */
const bareEnvironment = (home) => ["env", "-i", `PATH=${process.env.PATH}`, `HOME=${home}`, `TMPDIR=${home}`];

function assertNoTrace(home) {
  const traces = readdirSync(home, { recursive: true }).filter((name) =>
    /deviceid|microsoft|onnxruntime|\.ses$/i.test(name),
  );
  assert.deepEqual(traces, []);
}

test("a service that runs a model in a thread writes no device id", DEADLINE, async () => {
  const home = scratch();
  const policy = await serve("policy", ["--threads", "1"], { wrapper: bareEnvironment(home) });
  const { status } = await call(`${policy.url}/v1/completions`, { prompt: "a", max_tokens: 1 });
  await policy.stop();
  assert.equal(status, 200);
  assertNoTrace(home);
});

test("nor does a program that only imports the runtime", DEADLINE, async () => {
  const home = scratch();
  const module = (name) => JSON.stringify(pathToFileURL(join(ROOT, `dist/shared/model/graph/${name}.js`)).href);
  const program = `import { Program } from ${module("program")}; import { input } from ${module("value")};
    await Program.compile({ y: input("x", [1]) }, { threads: 1 });`;
  const { code, stderr } = await start([
    ...bareEnvironment(home),
    process.execPath,
    "--input-type=module",
    "-e",
    program,
  ]).done;
  assert.equal(code, 0, stderr);
  assertNoTrace(home);
});
