import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { whileBusy } from "../../dist/peers/busy-cores.js";
import { pythonWith, startPeer } from "../../dist/peers/python.js";
import { fenced, startGrading } from "../helpers/code.js";
import { readLines } from "../helpers/data.js";
import { rewardloop, scratch } from "../helpers/processes.js";
import { startSandbox } from "../helpers/sandboxes.js";

const DEADLINE = { timeout: 900_000 };
const KEY = "open-sesame";
const { sandbox, assertGrades } = await startGrading(["--slots", 2]);
const burning = (seconds) => `import time\nwhile time.process_time() < ${seconds}: pass`;

test("on a busy machine a program is charged its own time, and no more", DEADLINE, () =>
  whileBusy(4, 60, async () => {
    const { status, seconds } = await sandbox.client.run({ code: burning(0.6), timeout_seconds: 1 });
    assert.equal(status, "ok");
    assert.ok(seconds > 1, `the machine was not busy: the run took ${seconds} s`);
    const slow = [burning(1.5), "import time; time.sleep(1.5)", `${burning(0.7)}\ntime.sleep(0.8)`];
    const ending = "\nprint(1)\nf = lambda x: x";
    for (const row of [{ cases: [{ output: "1" }] }, { test: "for x in range(500): assert f(x) == x" }])
      await assertGrades(
        row,
        burning(0.5) + ending,
        slow.map((code) => code + ending),
        { timeout_seconds: 1 },
      );
  }),
);

test(
  "verl's client, at 64 calls at once on a busy machine, gives every right sample full marks",
  DEADLINE,
  async (t) => {
    const peer = startPeer(pythonWith("verl"), "verl_code.py");
    const keyed = await startSandbox(["--slots", 2], { env: { REWARDLOOP_API_KEY: KEY } });
    t.after(() => Promise.all([peer.stop(), keyed.stop()]));
    const inputs = Array.from({ length: 10 }, (_, index) => `${index}`);
    const expected = Array.from({ length: 16 }, (_, index) => Number(index % 4 > 0));
    const request = {
      url: `${keyed.url}/run_code?key=${KEY}`,
      completions: expected.map((isRight) =>
        fenced(isRight ? `${burning(0.1)}\nprint(input())` : "import time; time.sleep(60)"),
      ),
      cases: { inputs, outputs: inputs },
      // The client then bears 14 s of silence, and the queue is over 40 s long.
      timeout: 2,
    };
    assert.deepEqual((await whileBusy(1, 300, () => peer.ask(request))).scores, expected);
  },
);

test("rows of 10,000 cases, and of 50 MB, are scored to their last case", DEADLINE, async () => {
  const rowsOf = (inputs) => {
    const outputs = inputs.map((input) => `${input.length}`);
    const completion = fenced("import sys; print(len(sys.stdin.read()))");
    return [outputs, outputs.with(-1, "0")].map((own) => ({
      completion,
      reward_model: { ground_truth: JSON.stringify({ inputs, outputs: own }) },
    }));
  };
  const rows = [
    ...rowsOf(Array(10_000).fill("1\n")),
    ...rowsOf(Array(50).fill("1234567890123456789\n".repeat(2 ** 20 / 20))),
  ];
  const file = join(scratch(), "large.jsonl");
  writeFileSync(file, rows.map((row) => JSON.stringify(row)).join("\n"));
  const out = join(scratch(), "scored.jsonl");
  const { code, stderr } = await rewardloop(["score", file, "--reward", "code_tests", "--out", out]);
  assert.equal(code, 0, stderr);
  assert.deepEqual(
    readLines(out).map(({ reward, reason }) => [reward, reason?.split(" printed")[0]]),
    [
      [1, undefined],
      [0, "case 10000"],
      [1, undefined],
      [0, "case 50"],
    ],
  );
});
