import assert from "node:assert/strict";
import { dirname, join } from "node:path";
import { after, test } from "node:test";
import { pythonWith } from "../../dist/peers/python.js";
import { scratch, start, up } from "../helpers/processes.js";

const program = join(dirname(pythonWith("schemathesis")), "schemathesis");
const { FUZZ_RUNS = 10, FUZZ_SEED = 1 } = process.env;
// A generated request may ask for minutes of honest work.
const stack = await up([
  "--request-timeout-seconds",
  5,
  "--judge-model",
  "starter",
  "--max-kernels",
  8,
  "--journal-dir",
  scratch(),
]);
after(() => stack.stop());

for (const [name, url] of Object.entries(stack.urls)) {
  test(`Schemathesis gets no 500 from the ${name}, and every reply fits its schema`, async () => {
    const { code, stdout, stderr } = await start([
      ...[
        program,
        "--config-file",
        new URL("schemathesis.toml", import.meta.url).pathname,
        "run",
        `${url}/openapi.json`,
      ],
      ...["--checks", "not_a_server_error,response_schema_conformance", "--phases", "examples,fuzzing"],
      ...["--max-examples", FUZZ_RUNS, "--seed", FUZZ_SEED, "--suppress-health-check", "all"],
    ]).done;
    assert.equal(code, 0, stdout + stderr);
    assert.match(stdout, /[1-9]\d+ generated/);
    assert.doesNotMatch(stack.stderr, /request failed|restarting/);
  });
}
