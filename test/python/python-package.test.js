import assert from "node:assert/strict";
import { execFile, spawnSync } from "node:child_process";
import { join } from "node:path";
import { after, describe, test } from "node:test";
import { promisify } from "node:util";
import { mockServer } from "../helpers/http.js";
import { ROOT, serve } from "../helpers/processes.js";

const hasPython = spawnSync("python3", ["-c", "import sys; assert sys.version_info >= (3, 10)"]).status === 0;
assert.ok(hasPython || !process.env.CI, "CI needs Python 3.10 or newer");
const service = await serve("verifier", ["--max-body-mb", "1"], { env: { REWARDLOOP_API_KEY: "secret" } });
after(() => service.stop());

const PRELUDE = `
import json, logging, pickle, sys, types
from rewardloop import Client, ServiceError
from rewardloop.trl import RewardFunction
from rewardloop.verl import compute_score
def failure(work):
    try: work()
    except ServiceError as error: return [error.code, error.status]
def message(work):
    try: work()
    except Exception as error: return f"{type(error).__name__}: {error}"
WARNINGS = []
logging.getLogger("rewardloop").addFilter(lambda record: WARNINGS.append(record.getMessage()))
class Trainer:
    def __init__(self, functions, **fields): vars(self).update(reward_funcs=[0] * functions, **fields)
    def log(self, *_): pass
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

  test("a large group is split where the reward allows it, and otherwise the cause is given", async () => {
    const items = `[{"completion": "Hm. " * 7500 + ITEM["completion"], "group": "g", "episode": {"elapsed_seconds": 1},
      "task": {"numbers": [2, 3], "target": 6 + index % 2, "time_budget": 1}} for index in range(130)]`;
    const [rewards, refusal] = await python(`[[each.reward for each in Client().score("countdown", ${items})],
      message(lambda: Client().score({"name": "time_budget", "mode": "value_of_computation"}, ${items}))]`);
    assert.deepEqual(rewards, Array(65).fill([1, 0.1]).flat());
    assert.match(refusal, /compares the items of a group.*raise max_body_mb/);
  });

  test("replicas take turns, and one that is down or frozen is passed over", async (t) => {
    const [first, second] = [await mockServer(t, answering), await mockServer(t, answering)];
    const down = await mockServer(t, (_, response) => response.destroy());
    const frozen = await mockServer(t, () => {});
    const urls = [frozen.url, down.url, first.url, `dns+http://localhost:${second.port}`].join(", ");
    const calls = `[client.score("x", [ITEM])[0].reward for client in [Client(retries=0, health_seconds=0.2)] * 8]`;
    assert.deepEqual(await python(calls, urls), Array(8).fill(1));
    assert.ok(first.requests.length > 0 && second.requests.length > 0);
    assert.match(await python(`message(lambda: Client("http://a:1,b:2"))`), /ValueError.*commas between/);
  });

  test("beside another TRL function, an unscored completion gets its group's mean", async () => {
    const rewards = (trainer, golds = "[5, None, 6, 5, None, None]") =>
      `RewardFunction("math")(prompts=["p"] * 3 + ["q"] * 3, completions=["#### 5"] * 6, answer=${golds}, log_metric=${trainer})`;
    const spread = `Trainer(2, num_generations=12, accelerator=types.SimpleNamespace(num_processes=2, process_index=1)).log`;
    const gathering = `sys.modules.update({"accelerate": sys, "accelerate.utils": types.SimpleNamespace(gather_object=lambda own: [0.0] * 6 + own)})`;
    assert.deepEqual(
      await python(`[${rewards("None")}, ${rewards("Trainer(2, num_generations=2).log")}, ${rewards("Trainer(1).log")},
        ${gathering} or ${rewards(spread)}]`),
      [
        [1, 0.5, 0, 1, 1, 1],
        [1, 1, 0, 1, null, null],
        [1, null, 0, 1, null, null],
        [1, 2 / 9, 0, 1, 2 / 9, 2 / 9],
      ],
    );
  });

  test("the adapters warn once of columns that disagree, and take no reasoning from the data set", async () => {
    const [rewards, warnings] = await python(`[[
      function(prompts=["p"], completions=["#### 8"], answer=[8], ground_truth=[7], response=["#### 7"])
      for function in [RewardFunction("math")] * 2] + [
      RewardFunction("arithmetic_steps")(prompts=["p"], completions=["Hm"], reasoning_content=["2+2=4"]),
      [compute_score("math", "#### 8", "7", {"answer": "8"})["score"]]], WARNINGS]`);
    assert.deepEqual(rewards, [[0], [0], [0], [0]]);
    assert.deepEqual(
      warnings.map((warning) => /columns (.*) disagree/.exec(warning)[1]),
      ["ground_truth and answer", "ground_truth and extra_info.answer"],
    );
  });

  test("verl's function routes by data source, and uses or refuses each keyword", async () => {
    const [scores, ...refusals] = await python(`[[
        compute_score("openai/gsm8k", "#### 5", "5", reward_router_address="x")["score"],
        compute_score("openai/gsm8k", "#### 5", "5", reasoning="prefilled")["score"],
        compute_score("countdown", ITEM["completion"], ITEM["task"])["score"]],
      message(lambda: compute_score("no/such", "", "5")),
      message(lambda: compute_score("math", "", "5", api_key="wrong")),
      message(lambda: compute_score("math", "", "5", unscored_rewrad=1))]`);
    assert.deepEqual(scores, [1, 0, 1]);
    const causes = [
      /ServiceError: data_source "no\/such" has no reward/,
      /key/,
      /TypeError.*did you mean 'unscored_reward'/,
    ];
    for (const [index, cause] of causes.entries()) assert.match(refusals[index], cause);
  });

  test("a verl job stops once most samples of a data source are unscored, unless it is told not to", async () => {
    const job = (keywords) =>
      `message(lambda: [compute_score(source, "#### 5", truth, ${keywords})
        for source, truth in [("math", "5"), ("aime24", "5"), ("openai/gsm8k", None)] * 64])`;
    const [stopped, patient] = await python(`[${job("")}, ${job("max_unscored_share=1")}]`);
    assert.match(stopped, /64 of the last 64 samples of 'openai\/gsm8k'.*task\.answer is missing/);
    assert.equal(patient, null);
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
