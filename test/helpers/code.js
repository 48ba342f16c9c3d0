import assert from "node:assert/strict";
import { join } from "node:path";
import { after } from "node:test";
import { VerifierClient } from "rewardloop";
import { readLines } from "./data.js";
import { ROOT, serve } from "./processes.js";
import { skipReason, startSandbox } from "./sandboxes.js";

export const DEADLINE = { timeout: 120_000 };
export const fenced = (code) => `\`\`\`python\n${code}\n\`\`\``;

/** A verifier with a sandbox of its own, both stopped when the file ends. */
export async function startGrading(args, options) {
  const sandbox = await startSandbox(args, options);
  const service = await serve("verifier", ["--sandbox-url", sandbox.url]);
  after(() => Promise.all([service.stop(), sandbox.stop()]));
  const verifier = new VerifierClient(service);

  const scoreReplies = (row, completions, parameters) =>
    verifier.scoreRows(
      { name: "code_tests", ...parameters },
      completions.map((completion) => ({ ...row, completion })),
    );
  const score = async (row, programs, parameters) =>
    (await scoreReplies(row, programs.map(fenced), parameters)).results;
  const assertRewards = (results, programs, reward) => {
    for (const [index, result] of results.entries())
      assert.equal(result.reward, reward, `${programs[index]}\n${result.reason ?? result.error?.message}`);
  };

  return {
    sandbox,
    verifier,
    skip: await skipReason(sandbox),
    score,
    scoreReplies,
    /** Each of `right` earns 1 on the row, and each of `wrong` 0. */
    async assertGrades(row, right, wrong, parameters) {
      for (const [programs, reward] of [
        [[right].flat(), 1],
        [[wrong].flat(), 0],
      ])
        assertRewards(await score(row, programs, parameters), programs, reward);
    },
    async assertUnscored(row, code, message, program = "def f(*_): return 1") {
      const [{ reward, error }] = await score(row, [program]);
      assert.deepEqual([reward, error?.code], [null, code], `${JSON.stringify(row).slice(0, 300)} ${error?.message}`);
      assert.match(error.message, message);
    },
  };
}

/** Without pytest, those that need it must say so. */
export async function assertKnownFaults({ verifier, sandbox }) {
  const hasPytest = (await sandbox.client.run({ code: "import pytest" })).status === "ok";
  for (const { kind, reward, item, row, expect } of readLines(join(ROOT, "test/fixtures/code.jsonl"))) {
    const [result] = item ? await verifier.score(reward, [item]) : (await verifier.scoreRows(reward, [row])).results;
    if (!hasPytest && /pytest|async/.test(kind))
      assert.match(result.error.message, /package pytest.*sandbox-packages/, kind);
    else
      for (const [field, value] of Object.entries(expect))
        assert.equal(result[field], value, `${kind}: ${JSON.stringify(result)}`);
  }
}

/** A unittest file with one test, whose lines are given without their indent. */
export function unit(body, { top = "", decorator = "", parameters = "" } = {}) {
  const lines = body.trim().replaceAll("\n", "\n        ");
  const head = `import unittest\nfrom unittest.mock import *\n${top}\nclass Cases(unittest.TestCase):`;
  return { entry_point: "f", test: `${head}\n    ${decorator}\n    def test_it(self${parameters}):\n        ${lines}` };
}
