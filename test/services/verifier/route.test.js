import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { after, test } from "node:test";
import { VerifierClient } from "rewardloop";
import { assertError, call, metric } from "../../helpers/http.js";
import { scratch, serve } from "../../helpers/processes.js";

const DEADLINE = { timeout: 60_000 };
const config = join(scratch(), "config.json");
const presets = {
  "lighteval/MATH": { name: "math", extract: "lenient" },
  by_type: { name: "route", by: "metadata.rm_type", rewards: { dapo: "math" }, default: "countdown" },
  numina_cn_k12: { name: "sum", terms: [{ reward: "route", weight: 2 }] },
  paced: { name: "time_budget", mode: "value_of_computation" },
};
writeFileSync(config, JSON.stringify({ presets }));
const service = await serve("verifier", ["--config", config, "--max-body-mb", "1"]);
after(() => service.stop());
const { url } = service;
const verifier = new VerifierClient(service);

const MATH = { completion: "\\boxed{5}", task: { answer: "5" } };
const PUZZLE = { completion: "<answer>2*3</answer>", task: { numbers: [2, 3], target: 6 } };
const from = (data_source, { completion, task }) => ({ completion, task: { ...task, data_source } });
const outline = (results) => results.map(({ reward, scored_by, error }) => [reward, scored_by ?? error.code]);

test("with no list, it knows presets, rewards and verl's sources, in that order", DEADLINE, async () => {
  const items = [
    from("openai/gsm8k", MATH),
    from("countdown", PUZZLE),
    from("lighteval/MATH", { ...MATH, completion: "So 5." }),
    from("AIME_2025", { ...MATH, completion: "So 5." }),
    { ...MATH, data_source: "math_dapo" },
    from("numina_cn_k12", MATH),
    from("openai/gsm8k", PUZZLE),
    ...["no/such", "route", "constructor", undefined].map((source) => from(source, MATH)),
    null,
  ];
  const results = await verifier.score("route", items);
  assert.deepEqual(outline(results), [
    [1, "math"],
    [1, "countdown"],
    [1, "lighteval/MATH"],
    [0, "math"],
    [1, "math"],
    [2, "math"],
    [null, "math"],
    [null, "unknown_reward"],
    [null, "route"],
    [null, "unknown_reward"],
    [null, "invalid_task"],
    [null, "invalid_item"],
  ]);
  assert.match(results[7].error.message, /^data_source "no\/such" has no reward/);
  assert.equal(await metric(url, "rewardloop_routed_total", 'scored_by="countdown",outcome="correct"'), 1);
});

test("a list is the whole of it, a default takes the rest, and only the chosen reward runs", DEADLINE, async () => {
  const items = [from("a", MATH), from("openai/gsm8k", MATH), from(7, PUZZLE)];
  const many = Object.fromEntries(Array.from({ length: 100 }, (_, index) => [index, "countdown"]));
  const reward = { name: "route", rewards: { a: "math", judged: "judge_rubric", ...many } };
  assert.deepEqual(outline(await verifier.score(reward, items)), [
    [1, "math"],
    [null, "unknown_reward"],
    [1, "countdown"],
  ]);
  assert.equal((await verifier.score({ ...reward, default: "route" }, items))[1].reward, 1);
  const draft = from("a", { ...MATH, completion: "<think>\\boxed{5}" });
  assert.equal((await verifier.score({ ...reward, reasoning: "graded" }, [draft]))[0].reward, 1);
  await assert.rejects(verifier.score({ name: "route", rewards: { a: "maths" } }, []), /rewards\.a "maths" does not/);
});

test("dominance is checked over every reward of the list", DEADLINE, async () => {
  const route = { name: "route", rewards: { a: "math", b: "countdown" } };
  const sum = (weight) => ({
    name: "sum",
    dominance: true,
    terms: [{ reward: route }, { reward: "arithmetic_steps", weight }],
  });
  assert.deepEqual(await verifier.score(sum(0.8), []), []);
  await assert.rejects(verifier.score(sum(0.95), []), /dominance does not hold/);
});

test("it works on rows, on the socket and in each dialect", DEADLINE, async () => {
  const row = { "Data Source": "openai/gsm8k", response: "#### 5", reward_model: { ground_truth: "5" } };
  assert.equal((await verifier.scoreRows("route", [row])).results[0].reward, 1);
  const stream = await verifier.stream("route");
  const streamed = await Promise.all([from("math", MATH), from("paced", PUZZLE)].map((item) => stream.score(item)));
  await stream.close();
  assert.deepEqual(outline(streamed), [
    [1, "math"],
    [null, "needs_group"],
  ]);
  const labels = [{ data_source: "openai/gsm8k", ground_truth: "5" }, JSON.stringify(from("countdown", PUZZLE).task)];
  const batch = { query: [`Q${MATH.completion}`, `Q${PUZZLE.completion}`], prompts: ["Q", "Q"], labels };
  assert.deepEqual((await call(`${url}/openrlhf/route`, batch)).json.rewards, [1, 1]);
  const sample = { response: "\\boxed{5}", label: "5", metadata: { rm_type: "dapo" } };
  assert.equal((await call(`${url}/slime/by_type`, sample)).text, "1.0");
  const response = { output: [{ content: "\\boxed{5}" }] };
  const request = { responses_create_params: {}, response, reward_name: "route", data_source: "aime24", answer: 5 };
  assert.equal((await call(`${url}/verify`, request)).json.reward, 1);
});

test("a preset may be named after a data set, in a path too", DEADLINE, async () => {
  for (const name of ["lighteval/MATH", "lighteval%2FMATH"])
    assert.equal((await call(`${url}/slime/${name}`, { response: "So 5.", label: "5" })).text, "1.0");
  assertError(await call(`${url}/slime/no/such`, { response: "" }), 400, "unknown_reward", /"no\/such"/);
});

test("a batch over the limit is split, and a group only where the reward allows it", DEADLINE, async () => {
  const long = (group, target) => ({
    completion: `${"Hm. ".repeat(7500)}${PUZZLE.completion}`,
    task: { numbers: [2, 3], target, time_budget: 1 },
    episode: { elapsed_seconds: 73 },
    group,
  });
  const oneGroup = Array.from({ length: 100 }, (_, index) => long("g", 6 + (index % 2)));
  assert.deepEqual(
    (await verifier.score("countdown", oneGroup)).map(({ correct }) => correct),
    oneGroup.map(({ task }) => task.target === 6),
  );
  await assert.rejects(verifier.score("paced", oneGroup), {
    code: "body_too_large",
    message: /paced compares the items of a group.*raise max_body_mb/,
  });
  // Each group's members lie far apart, and half of them are right.
  const scattered = Array.from({ length: 100 }, (_, index) => long(index % 50, index < 50 ? 6 : 7));
  assert.deepEqual(
    (await verifier.score("paced", scattered)).map(({ reward }) => reward),
    scattered.map(({ task }) => (task.target === 6 ? 0.75 : -0.25)),
  );
  assert.equal((await verifier.score("countdown", Array(17_000).fill(PUZZLE))).length, 17_000);
});
