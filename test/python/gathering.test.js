import assert from "node:assert/strict";
import { execFile, spawnSync } from "node:child_process";
import { join } from "node:path";
import { test } from "node:test";
import { promisify } from "node:util";
import { mockServer } from "../helpers/http.js";
import { ROOT } from "../helpers/processes.js";

const hasPython = spawnSync("python3", ["-c", "import sys; assert sys.version_info >= (3, 10)"]).status === 0;
const OPTIONS = { timeout: 60_000, skip: !hasPython && "needs Python 3.10" };

/** Runs `code` against a server that pays each row its id, and gives what it printed and the size of each request. */
async function python(t, code) {
  const sizes = [];
  const server = await mockServer(t, (request, response) => {
    const { reward, rows } = JSON.parse(request.body);
    sizes.push(rows.length);
    const refuse = (status, name) => response.json(status, { error: { code: name, message: name } });
    if (reward === "none") return refuse(400, "unknown_reward");
    if (rows.some(({ large }) => large)) return refuse(413, "body_too_large");
    return response.json(200, { results: rows.map(({ id }) => ({ reward: id })) });
  });
  const prelude = "import asyncio, concurrent.futures, json, pickle, threading\nfrom rewardloop import *\n";
  const env = { ...process.env, PYTHONPATH: join(ROOT, "python/src"), REWARDLOOP_VERIFIER_URL: server.url };
  const { stdout } = await promisify(execFile)("python3", ["-S", "-B", "-c", prelude + code], { env });
  return { printed: JSON.parse(stdout), sizes };
}

const IDS = [...Array(256).keys()];
const gathered = (calls) => `
client = pickle.loads(pickle.dumps(AsyncClient(batch_size=200)))
async def main():
    outcomes = await asyncio.gather(*${calls}, return_exceptions=True)
    return [getattr(each, "code", None) or getattr(each, "reward", "cancelled") for each in outcomes]
print(json.dumps(asyncio.run(main())))`;

test("tasks' one-row calls share requests, and each gets its own result", OPTIONS, async (t) => {
  const { printed, sizes } = await python(t, gathered('[client.score_row("a", {"id": id}) for id in range(256)]'));
  assert.deepEqual(printed, IDS);
  assert.deepEqual(sizes, [128, 128]);
});

test("a call fails alone for its reward or its size, and a row with a group is not joined", OPTIONS, async (t) => {
  const rows = '[("a", {"id": 0}), ("none", {}), ("a", {"large": True}), ("a", {"id": 3})]';
  const { printed } = await python(t, gathered(`[client.score_row(*call) for call in ${rows}]`));
  assert.deepEqual(printed, [0, "unknown_reward", "body_too_large", 3]);
  const { sizes } = await python(t, gathered('[client.score_row("a", {"id": id, "group": 1}) for id in range(3)]'));
  assert.deepEqual(sizes, [1, 1, 1]);
});

test("a cancelled call leaves the rest of its batch alone", OPTIONS, async (t) => {
  const code = `
async def main():
    client = AsyncClient()
    first, second = [asyncio.create_task(client.score_row("a", {"id": id})) for id in (1, 2)]
    await asyncio.sleep(0)
    first.cancel()
    return (await second).reward
print(asyncio.run(main()))`;
  assert.equal((await python(t, code)).printed, 2);
});

test("threads' calls share requests too", OPTIONS, async (t) => {
  const code = `
reward = pickle.loads(pickle.dumps(RowReward("a")))
together = threading.Barrier(256)
def score(id):
    together.wait()
    return reward.score("", {"id": id})
print(json.dumps(list(concurrent.futures.ThreadPoolExecutor(256).map(score, range(256)))))`;
  const { printed, sizes } = await python(t, code);
  assert.deepEqual(printed, IDS);
  assert.ok(sizes.length < 128, `${sizes.length} requests`);
});
