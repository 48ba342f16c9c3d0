import assert from "node:assert/strict";
import { execFile, spawnSync } from "node:child_process";
import { join } from "node:path";
import { test } from "node:test";
import { promisify } from "node:util";
import { mockServer } from "../helpers/http.js";
import { ROOT } from "../helpers/processes.js";

const hasPython = spawnSync("python3", ["-c", "import sys; assert sys.version_info >= (3, 10)"]).status === 0;

const CALLS = `
import pickle
from rewardloop import Client, areal, row, swift, trl, verl
for job in (None, "naïve\\n実験"):
    Client(job=job).score_row("math", {})
    trl.RewardFunction("math", job=job)(["p"], ["c"])
    verl.compute_score("math", "c", "1", job=job)
    pickle.loads(pickle.dumps(areal.RewardFunction("math", job=job)))("p", "c", [], [])
    swift.reward_class("math", job=job)()(["c"])
    row.RowReward("math", job=job).score("c", {})
trl.RewardFunction("math", client=Client(job="own"))(["p"], ["c"])
class Counting(Client):
    calls = 0
    def score_rows(self, *arguments):
        self.calls += 1
        return super().score_rows(*arguments)
counting = Counting()
trl.RewardFunction("math", client=counting)(["p"], ["c"])
assert counting.calls == 1
`;

test("each adapter names its job: as it is told, or by the variable, or after itself", {
  skip: !hasPython,
}, async (t) => {
  async function jobsSent(REWARDLOOP_JOB) {
    const { url, requests } = await mockServer(t, (_, response) => response.json(200, { results: [{ reward: 1 }] }));
    const env = { ...process.env, PYTHONPATH: join(ROOT, "python/src"), REWARDLOOP_VERIFIER_URL: url, REWARDLOOP_JOB };
    await promisify(execFile)("python3", ["-S", "-B", "-c", CALLS], { env });
    return requests.map(({ headers }) => Buffer.from(headers["x-job"] ?? "", "latin1").toString());
  }
  const told = [...Array(6).fill("naïve 実験"), "own"];
  assert.deepEqual(await jobsSent(""), ["", "trl", "verl", "areal", "ms-swift", "", ...told, ""]);
  assert.deepEqual(await jobsSent("set"), [...Array(6).fill("set"), ...told, "set"]);
});
