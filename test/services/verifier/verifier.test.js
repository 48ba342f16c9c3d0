import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { after, test } from "node:test";
import { VerifierClient } from "rewardloop";
import { MODEL_REWARDS } from "../../../dist/shared/rewards/model-rewards.js";
import { assertClose, readLines } from "../../helpers/data.js";
import { assertError, call, metric } from "../../helpers/http.js";
import { ROOT, serve } from "../../helpers/processes.js";

// Lists every native addon that the process loads.
const SPY =
  "data:text/javascript,const open=process.dlopen;process.dlopen=(m,f,...r)=>(console.log('addon',f),open(m,f,...r))";
const service = await serve("verifier", [], { nodeOptions: ["--import", SPY] });
after(() => service.stop());
const verifier = new VerifierClient({ url: service.url });
const TASK = { numbers: [44, 19, 35], target: 98 };
const answer = (text, task = TASK) => ({ completion: `<answer>${text}</answer>`, task });

const CASES = join(ROOT, "test/fixtures/cases");
for (const file of readdirSync(CASES)) {
  test(`the worked cases of ${file}`, async () => {
    for (const { case: name, reward, item, expect } of readLines(join(CASES, file))) {
      const [result] = await verifier.score(reward, [item]);
      const label = `${name}: ${JSON.stringify(result)}`;
      assert.equal(result.reward === null, expect === null, label);
      if (expect === null) continue;
      assertClose(result.reward, expect, 1e-6, label);
      assertClose(
        Object.values(result.parts).reduce((a, b) => a + b),
        expect,
        1e-6,
        label,
      );
    }
  });
}

test("each wrong answer says why", async () => {
  const cases = [
    [answer("(35 + 19) - 44"), "evaluates to 10, not 98"],
    [answer("5*7", { numbers: [5, 5, 7], target: 35 }), "leaves out 5"],
    [
      answer("30+5", { numbers: [3, 8, 11], target: 35 }),
      "uses 30, 5 beyond the given numbers, and leaves out 3, 8, 11",
    ],
    [answer("5+1/97/98/99", { numbers: [5, 1, 97, 98, 99], target: 5 }), "evaluates to 4705471/941094, not 5"],
    [answer("4/(2-2)", { numbers: [4, 2, 2], target: 1 }), "divides by zero"],
  ];
  const results = await verifier.score(
    "countdown",
    cases.map(([item]) => item),
  );
  assert.deepEqual(
    results,
    cases.map(([, reason]) => ({
      reward: 0.1,
      correct: false,
      answered: true,
      parts: { format: 0.1, answer: 0 },
      reason,
    })),
  );
  const [silent] = await verifier.score("countdown", [{ completion: "98", task: TASK }]);
  assert.deepEqual([silent.reward, silent.answered], [0, false]);
});

test("a bad item is unscored and counted, and its neighbours are scored", async () => {
  const before = await metric(service.url, "rewardloop_rewards_total", "unscored");
  const good = answer("44+19+35");
  const results = await verifier.score("countdown", [
    good,
    answer("1", { target: 2 }),
    { task: TASK },
    null,
    answer("1", { numbers: [1.5], target: 2 }),
    good,
  ]);
  assert.deepEqual(
    results.map(({ reward }) => reward),
    [1, null, null, null, null, 1],
  );
  assert.deepEqual(results[1].error, { code: "invalid_task", message: "task.numbers is missing" });
  assert.deepEqual(results[2].error, { code: "invalid_item", message: "completion is missing" });
  assert.match(results[4].error.message, /^task\.numbers\[0\]/);
  assert.equal((await metric(service.url, "rewardloop_rewards_total", "unscored")) - before, 4);
  assert.deepEqual(await verifier.score("countdown", []), []);
});

test("a bad reward or batch is refused with its remedy", async () => {
  const score = (body) => call(`${service.url}/v1/rewards`, body);
  assertError(await score({ reward: "countup", items: [] }), 400, "unknown_reward", /"countup".*choose from countdown/);
  assertError(
    await score({ reward: { name: "countdown", rule: "cs224r" }, items: [] }),
    400,
    "invalid_reward",
    /unknown key reward\.rule/,
  );
  assertError(
    await score({ reward: { name: "countdown", rules: "loose" }, items: [] }),
    400,
    "invalid_reward",
    /reward\.rules.*"exact"\|"cs224r"/,
  );
  assertError(await score({ reward: {}, items: [] }), 400, "invalid_request", /reward\.name is missing/);
  assertError(await score({ reward: "countdown" }), 400, "invalid_request", /items is missing/);
  assertError(
    await score({ reward: "countdown", items: Array(16_385).fill(0) }),
    400,
    "invalid_request",
    /items: has 16385 entries, over the limit of 16384; split/,
  );
});

for (const rules of ["exact", "cs224r"]) {
  test(`hostile text gets a verdict under the ${rules} rules`, async () => {
    const nines = { numbers: [9, 9, 9, 9], target: 1 };
    const items = [
      answer("9**9**9**9", nines),
      answer(`${"(".repeat(10_000)}44+19+35${")".repeat(10_000)}`),
      answer(`${"(".repeat(900)}44+19+35${")".repeat(900)}`),
      answer(`${"-".repeat(1991)}44+19+35`),
      answer("9".repeat(1e6)),
      { completion: "<answer>".repeat(200_000), task: TASK },
      { completion: `${"<answer>\n".repeat(200_000)}x`, task: TASK },
      { completion: `${"é".repeat(5e6)}<answer>44+19+35</answer>`, task: TASK },
    ];
    const results = await verifier.score({ name: "countdown", rules }, items);
    assert.deepEqual(
      results.map(({ reward }) => reward),
      [0.1, 0.1, 0.1, 0.1, 0.1, 0, 0, 1],
    );
  });
}

test("every listed reward pays its own example, and not an empty or junk completion", async () => {
  // These need the sandbox or the judge, and are checked beside it.
  const isApart = (name) => ["code_tests", "sql", "fallback"].includes(name) || MODEL_REWARDS.has(name);
  const rewards = (await verifier.rewards()).filter(({ name }) => !isApart(name));
  assert.ok(rewards.length > 0);
  for (const { name, example, parameters, task } of rewards) {
    assert.deepEqual([parameters.type, task.type], ["object", "object"], name);
    const [item] = example.items;
    // An episode's steps must be those of its completion.
    const stepless = { ...item, episode: { ...item.episode, steps: undefined } };
    const [full, ...junk] = await verifier.score(example.reward, [
      item,
      { ...stepless, completion: "" },
      { ...stepless, completion: "lorem \\boxed{ipsum} = 7" },
      { ...stepless, completion: "<answer>lorem</answer>" },
    ]);
    assert.deepEqual([full.correct, full.reason], [true, undefined], name);
    // The best that a penalty gives is 0, and junk too may escape it.
    if (name === "repetition") continue;
    for (const result of junk) assert.ok(result.reward < full.reward && result.reason, name);
  }
});

test("the verifier never loads the model runtime, though the policy does", async () => {
  assert.doesNotMatch(service.stdout, /onnxruntime/);
  const policy = await serve("policy", [], { nodeOptions: ["--import", SPY] });
  await policy.printed(/addon .*onnxruntime/).finally(() => policy.stop());
});
