import assert from "node:assert/strict";
import { execFile, spawnSync } from "node:child_process";
import { join } from "node:path";
import { after, describe, test } from "node:test";
import { promisify } from "node:util";
import { mockServer } from "./helpers/http.js";
import { ROOT, serve } from "./helpers/processes.js";

const hasPython = spawnSync("python3", ["-c", "import sys; assert sys.version_info >= (3, 10)"]).status === 0;
assert.ok(hasPython || !process.env.CI, "CI needs Python 3.10 or newer");
const service = await serve("verifier", [], { env: { REWARDLOOP_API_KEY: "secret" } });
after(() => service.stop());

const PRELUDE = `
import json, pickle
from rewardloop import Client, ServiceError
from rewardloop.trl import RewardFunction
from rewardloop.verl import compute_score
def failure(work):
    try: work()
    except ServiceError as error: return [error.code, error.status]
ITEM = {"completion": "<answer>2 * 3</answer>", "task": {"numbers": [2, 3], "target": 6}}
`;
/** With no site packages, since it must need none. */
async function python(expression, url = service.url) {
  const env = {
    ...process.env,
    PYTHONPATH: join(ROOT, "python/src"),
    REWARDLOOP_VERIFIER_URL: url,
    REWARDLOOP_API_KEY: "secret",
  };
  const { stdout } = await promisify(execFile)(
    "python3",
    ["-S", "-B", "-c", `${PRELUDE}print(json.dumps(${expression}))`],
    { env },
  );
  return JSON.parse(stdout);
}
const answering = (request, response) =>
  response.json(200, {
    results: JSON.parse(request.body).items.map(({ id }) => ({ reward: id ?? 1, added_later: 1 })),
  });

describe("the Python package", { skip: !hasPython && "there is no Python 3.10" }, () => {
  test("rewards are floats or None, and a refusal is an error", async () => {
    assert.deepEqual(await python(`[repr(each.reward) for each in Client().score("countdown", [ITEM, {}])]`), [
      "1.0",
      "None",
    ]);
    assert.deepEqual(await python(`failure(lambda: Client().score("maths", [ITEM]))`), ["unknown_reward", 400]);
    assert.deepEqual(await python(`failure(lambda: Client(api_key="no").score("math", [ITEM]))`), [
      "unauthorized",
      401,
    ]);
  });

  test("batches keep their order and their groups", async (t) => {
    const { url, requests } = await mockServer(t, answering);
    const items = `({"id": id, "group": group} for id, group in enumerate([None, 1, 1, 1, None, None, None]))`;
    assert.deepEqual(
      await python(`[each.reward for each in Client(batch_size=2).score("x", ${items})]`, url),
      [0, 1, 2, 3, 4, 5, 6],
    );
    assert.deepEqual(
      requests.map(({ body }) => JSON.parse(body).items.length),
      [1, 3, 2, 1],
    );
  });

  test("an outage is retried, after Retry-After, and a lasting one is raised", async (t) => {
    const flaky = await mockServer(t, (request, response, index) => {
      if (index === 0) response.destroy();
      else if (index === 1) response.json(503, {}, { "retry-after": "1" });
      else answering(request, response);
    });
    assert.equal(await python(`Client().score("x", [ITEM])[0].reward`, flaky.url), 1);
    assert.ok(flaky.requests[2].at - flaky.requests[1].at > 900);
    const silent = await mockServer(t, () => {});
    assert.deepEqual(await python(`failure(lambda: Client(timeout_seconds=0.3).score("x", [ITEM]))`, silent.url), [
      "unreachable",
      null,
    ]);
    const other = await mockServer(t, (_, response) => response.json(200, { hello: 1 }));
    assert.deepEqual(await python(`failure(lambda: Client().score("x", [ITEM]))`, other.url), ["invalid_reply", 200]);
  });

  test("the TRL function reads reasoning, survives pickling, and gives None for unscored", async () => {
    const message = `{"role": "assistant", "reasoning_content": "<ask>Times?</ask><reflect>Yes</reflect>", "content": ITEM["completion"]}`;
    const rewards = await python(`pickle.loads(pickle.dumps(RewardFunction("structured_qa")))(
      prompts=["a", "b", "c"], completions=[[${message}], ITEM["completion"], ""], completion_ids=[[1]] * 3,
      nums=[[2, 3]] * 3, target=[6, 6, float("nan")], image=[object()] * 3, trainer_state=object())`);
    assert.deepEqual(rewards, [1.1, 1, null]);
    assert.deepEqual(await python(`[RewardFunction({"name": "math"}, name=name).__name__ for name in (None, "own")]`), [
      "math",
      "own",
    ]);
  });

  test("verl's function always gives the same keys, and can refuse to guess", async () => {
    assert.deepEqual(
      await python(`[compute_score("math", "#### 100000000000000000001", truth) for truth in (10**20 + 1, None)]`),
      [
        { score: 1, acc: 1, answered: 1, unscored: 0 },
        { score: 0, acc: 0, answered: 0, unscored: 1 },
      ],
    );
    assert.equal(
      (await python(`failure(lambda: compute_score("math", "", None, unscored_reward="error"))`))[0],
      "invalid_task",
    );
  });
});
