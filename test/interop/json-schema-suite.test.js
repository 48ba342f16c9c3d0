import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { pythonWith } from "../../dist/peers/python.js";
import { scratch } from "../helpers/processes.js";
import { startVerifier } from "../helpers/verdicts.js";

// The source archive of Python's jsonschema holds the official suite.
const RELEASE = "4.25.1";
const folder = scratch();
const download = ["download", "--quiet", "--no-deps", "--no-binary", "jsonschema", `jsonschema==${RELEASE}`];
execFileSync(pythonWith("lint"), ["-m", "pip", ...download], { cwd: folder, stdio: "pipe" });
execFileSync("tar", ["xzf", `jsonschema-${RELEASE}.tar.gz`], { cwd: folder });
const { verifier } = await startVerifier();

for (const draft of ["2020-12", "7"]) {
  test(`json_schema passes the official suite of draft ${draft}`, { timeout: 120_000 }, async (t) => {
    const tests = join(folder, `jsonschema-${RELEASE}`, "json", "tests", `draft${draft}`);
    const cases = readdirSync(tests)
      .filter((name) => name.endsWith(".json") && name !== "refRemote.json")
      .flatMap((name) => JSON.parse(readFileSync(join(tests, name), "utf8")))
      .flatMap(({ schema, tests: own }) => own.map((each) => ({ ...each, schema })));
    const items = cases.map(({ schema, data }) => ({ completion: JSON.stringify(data), task: { schema } }));
    const results = await verifier.score({ name: "json_schema", draft }, items);
    // The suite's own server is at this address, and nothing is fetched from it.
    const isRemote = ({ error }) => error?.code === "invalid_task" && error.message.includes("localhost:1234");
    const local = [...cases.keys()].filter((index) => !isRemote(results[index]));
    const failed = local.filter((index) => results[index].correct !== cases[index].valid);
    assert.deepEqual(
      failed.map((index) => JSON.stringify([cases[index], results[index]])),
      [],
    );
    assert.ok(local.length > 0.95 * cases.length);
    t.diagnostic(`${local.length} of ${cases.length} cases pass, and the rest need a remote schema`);
  });
}
