import assert from "node:assert/strict";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { after, test } from "node:test";
import { VerifierClient } from "rewardloop";
import WebSocket from "ws";
import { metric } from "../../helpers/http.js";
import { rewardloop, scratch, serve, until } from "../../helpers/processes.js";

const MODULE = `
import { setTimeout as sleep } from "node:timers/promises";
const ACTS = {
  spin() { for (;;); },
  backtrack: () => /(a+)+$/.test("a".repeat(60) + "!"),
  wait: () => new Promise(() => {}),
  hoard() { for (const kept = []; ; ) kept.push(Array(1e5).fill(0.5)); },
  exit: () => process.exit(3),
  fail() { throw new Error("out of ink"); },
  nan: () => NaN,
  slow: () => sleep(300, 1),
  fine: () => 1,
  lopsided: () => ({ reward: 1, parts: { only: 0.5 } }),
  litter() { setTimeout(() => { throw new Error("late"); }, 100); return 1; },
};
export default ({ z }) => [
  { name: "act", score: ({ completion }) => ACTS[completion]() },
  {
    name: "brevity",
    parameters: z.object({ limit: z.number().default(10) }),
    task: z.object({ word: z.string() }),
    ranges: () => ({ correct: [0, 1], wrong: [0, 1] }),
    score: ({ completion }, { limit }) => ({ reward: Math.min(1, limit / completion.length) }),
  },
  { name: "shortest", needsGroup: () => true, score: ({ completion, peers }) => Number(peers.every((peer) => peer.completion.length >= completion.length)) },
];`;
const CONFIG = `
modules: [mine.mjs]
rulebooks: {triage: triage.yaml}
presets:
  sharp: {name: countdown_ast, tau: 1}
  short_and_right: {name: sum, dominance: true, terms: [{reward: sharp}, {reward: brevity, weight: 0.1}]}
  paced: {name: time_budget, mode: value_of_computation}
`;
const RULEBOOK = `
domains:
  fever:
    steps: [{name: Has fever, labels: [true, false]}]
    decision_list: [{when: {Has fever: true}, label: urgent}, {label: routine}]
`;

function configWith(files) {
  const folder = scratch();
  for (const [name, text] of Object.entries({
    "mine.mjs": MODULE,
    "triage.yaml": RULEBOOK,
    "config.yaml": CONFIG,
    ...files,
  }))
    writeFileSync(join(folder, name), text);
  return join(folder, "config.yaml");
}

const start = (...args) => serve("verifier", ["--config", configWith(), "--workers", 2, ...args]);
const service = await start("--item-timeout-seconds", 1, "--worker-memory-mb", 64);
after(() => service.stop());
const verifier = new VerifierClient(service);
const acts = (...names) => names.map((completion) => ({ completion, task: {} }));
const outcome = (result) => result.error?.code ?? result.reward;
const NEAR_MISS = {
  completion: "<answer>(35 + 19) - 44</answer>",
  task: { numbers: [44, 19, 35], target: 98, word: "x" },
};

test("a preset is used by name, may build on others, and takes overrides", async () => {
  const rewardOf = async (reward) => (await verifier.score(reward, [NEAR_MISS]))[0].reward;
  assert.equal(await rewardOf("sharp"), 0.1 + 0.5 * Math.exp(-1));
  assert.equal(await rewardOf({ name: "sharp", tau: 2 }), await rewardOf("countdown_ast"));
  assert.equal(await rewardOf("short_and_right"), (await rewardOf("sharp")) + 0.1 * (10 / 31));
  assert.equal(await metric(service.url, "rewardloop_rewards_total", 'reward="short_and_right"'), 1);
});

test("a user's reward is listed, checked and completed like any other", async () => {
  assert.equal(
    (await verifier.rewards()).find(({ name }) => name === "brevity").parameters.properties.limit.default,
    10,
  );
  const [half, bad] = await verifier.score({ name: "brevity", limit: 2 }, [
    { completion: "four", task: { word: "x" } },
    { completion: "", task: {} },
  ]);
  assert.deepEqual(half, {
    reward: 0.5,
    correct: false,
    answered: true,
    parts: { brevity: 0.5 },
    reason: "brevity gave 0.5",
  });
  assert.equal(bad.error.message, "task.word is missing");
  await assert.rejects(verifier.score({ name: "brevity", limt: 2 }, []), /unknown key reward.limt/);
  const grouped = Array.from({ length: 600 }, (_, index) => ({
    completion: "x".repeat(index),
    task: {},
    group: index % 3,
  }));
  assert.deepEqual(
    (await verifier.score("shortest", grouped)).map(outcome),
    grouped.map((_, index) => Number(index < 3)),
  );
});

test("a user's rulebook works from the config and from the task", async () => {
  const task = { rulebook: "triage", domain: "fever", steps: [{ name: "Has fever", label: true }], label: "urgent" };
  const inline = { domains: { fever: { steps: [{ name: "Has fever", labels: [true] }] } } };
  const completion = "has fever: True\n<answer>urgent</answer>";
  const results = await verifier.score("decision_steps", [
    { completion, task },
    { completion, task: { ...task, rulebook: inline } },
  ]);
  assert.deepEqual(
    results.map(({ reward, coherent }) => [reward, coherent]),
    [
      [2, true],
      [2, undefined],
    ],
  );
});

test("two workers and five endless jobs give five timeouts, and then a verdict", async () => {
  const results = await verifier.score("act", acts("spin", "backtrack", "wait", "spin", "spin", "fine"));
  assert.deepEqual(results.map(outcome), [...Array(5).fill("timeout"), 1]);
  assert.match(results[0].error.message, /stopped after 1 s.*item_timeout_seconds/);
  assert.equal(await metric(service.url, "rewardloop_verifier_workers_lost_total", "timeout"), 5);
  assert.equal(await metric(service.url, "rewardloop_verifier_workers_busy"), 0);
});

test("a reward that throws, exits, runs out of memory or returns nonsense costs only its own item", async () => {
  const results = await verifier.score("act", acts("fine", "fail", "fine", "exit", "fine", "hoard", "nan", "fine"));
  assert.deepEqual(
    results.map(({ reward }) => reward),
    [1, null, 1, null, 1, null, null, 1],
  );
  assert.match(results[1].error.message, /act failed on this item: out of ink/);
  assert.match(results[6].error.message, /the result of act: reward: expected number/);
});

test("a result that contradicts itself is unscored, and a late throw costs no other item", async () => {
  assert.match((await verifier.score("act", acts("lopsided")))[0].error.message, /parts do not add up/);
  assert.match(
    (await verifier.score({ name: "brevity", limit: -1 }, [NEAR_MISS]))[0].error.message,
    /outside the declared range of 0 to 1/,
  );
  assert.deepEqual((await verifier.score("act", acts("litter"))).map(outcome), [1]);
  assert.deepEqual((await verifier.score("act", acts("slow", "slow"))).map(outcome), [1, 1]);
});

test("waiting for a worker is not charged to an item, and a long batch lets others in", async () => {
  const order = [];
  const long = verifier.score("act", acts(...Array(12).fill("slow"))).finally(() => order.push("long"));
  await until(
    async () => (await metric(service.url, "rewardloop_verifier_workers_busy")) === 2,
    "both workers to be busy",
  );
  await verifier.score("act", acts("fine")).finally(() => order.push("short"));
  assert.deepEqual((await long).map(outcome), Array(12).fill(1));
  assert.deepEqual(order, ["short", "long"]);
});

test("the stream answers each item as it is scored, and refuses a reward that needs groups", async () => {
  const stream = await verifier.stream("act");
  const order = [];
  await Promise.all(acts("slow", "fine").map((item) => stream.score(item).then(() => order.push(item.completion))));
  assert.deepEqual(order, ["fine", "slow"]);
  const many = Array.from({ length: 2000 }, (_, index) => stream.score(acts(index % 7 ? "fine" : "fail")[0]));
  await stream.close();
  assert.deepEqual(
    (await Promise.all(many)).map(outcome),
    many.map((_, index) => (index % 7 ? 1 : "reward_failed")),
  );
  await assert.rejects(stream.score(NEAR_MISS), { code: "unreachable" });

  const grouped = await verifier.stream({ name: "sum", terms: [{ reward: "paced" }] });
  assert.equal(outcome(await grouped.score(NEAR_MISS)), "needs_group");
  await grouped.close();
  await assert.rejects(verifier.stream("nope"), { code: "unknown_reward" });
});

test("a bad message gets an error and leaves the socket open", async () => {
  const socket = new WebSocket(`${service.url}/v1/rewards/stream`);
  await once(socket, "open");
  const exchanges = [
    ["{", null, "invalid_json"],
    ['{"id": "a", "item": {}}', "a", "invalid_request"],
    [JSON.stringify({ id: 7, reward: "countdown", item: NEAR_MISS }), 7, 0.1],
  ];
  for (const [frame, id, expected] of exchanges) {
    socket.send(frame);
    const reply = JSON.parse((await once(socket, "message"))[0]);
    assert.deepEqual([reply.id, outcome(reply.result)], [id, expected]);
  }
  socket.close();
});

test("a full queue refuses, and a shutdown answers what a stream has sent", async () => {
  const small = await start("--max-queued-items", 4);
  const client = new VerifierClient({ url: small.url, retries: 0 });
  const stream = await client.stream("act");
  const sent = acts("slow", "slow", "slow", "slow").map((item) => stream.score(item));
  await until(async () => (await metric(small.url, "rewardloop_queued_items")) === 4, "the items to arrive");
  await assert.rejects(client.score("act", acts("fine", "fine", "fine")), { status: 503, code: "overloaded" });
  assert.equal((await small.stop()).code, 0);
  assert.deepEqual((await Promise.all(sent)).map(outcome), [1, 1, 1, 1]);
});

test("a bad config stops the service with one message that names the cause", async () => {
  const mistakes = [
    [{ "config.yaml": "preset: {}" }, /config.yaml: unknown key preset/],
    [{ "config.yaml": "presets: {a: {name: countdown, rule: x}}" }, /unknown key presets.a.rule/],
    [{ "config.yaml": "presets: {a: b, b: a}" }, /presets.a .* refers to itself/],
    [{ "config.yaml": "presets: {math: countdown}" }, /presets.math has the name of a reward/],
    [{ "config.yaml": "modules: [gone.mjs]" }, /gone.mjs could not be loaded: it does not exist/],
    [{ "mine.mjs": "export const x = 1" }, /no "export default"/],
    [{ "triage.yaml": `labels: [urgent]${RULEBOOK}` }, /"routine" is not one of the labels/],
    [{ "mine.mjs": "export default {" }, /mine.mjs could not be loaded: Unexpected end/],
    [{ "mine.mjs": "export default { name: 'x' }" }, /default export of .*mine.mjs: score is missing/],
    [{ "mine.mjs": "export default { name: 'math', score() {} }" }, /already a reward named math/],
    [
      { "triage.yaml": RULEBOOK.replace("Has fever: true", "Has fever: maybe") },
      /triage.yaml: domains.fever.decision_list\[0\].when: no step "Has fever" has the label "maybe"/,
    ],
  ];
  for (const [files, message] of mistakes) {
    const { code, stderr } = await rewardloop(["serve", "verifier", "--port", 0, "--config", configWith(files)]);
    assert.match(stderr, /^rewardloop: [^\n]*\n$/);
    assert.match(stderr, message);
    assert.equal(code, 1);
  }
});
