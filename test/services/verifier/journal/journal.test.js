import assert from "node:assert/strict";
import { appendFileSync, existsSync, readdirSync, readFileSync, statSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { VerifierClient } from "rewardloop";
import { assertError, call, metric } from "../../../helpers/http.js";
import { allItems, journalFiles, journalled, linesIn, range, sum } from "../../../helpers/journals.js";
import { assertOneMessage, rewardloop, scratch, serve, until } from "../../../helpers/processes.js";

const counted = (service, outcome) => metric(service.url, "rewardloop_journal_items_total", `outcome="${outcome}"`);
const untilKept = (service, items) => until(async () => (await counted(service, "kept")) === items, `${items} kept`);

test("it is off by default, and a folder that cannot be made stops the start", async (t) => {
  const { url, stop } = await serve("verifier", ["--workers", 1]);
  t.after(() => stop());
  assertError(await call(`${url}/v1/jobs`), 404, "journal_off", /--journal-dir/);
  const file = join(scratch(), "file");
  writeFileSync(file, "");
  await assertOneMessage(["serve", "verifier", "--journal-dir", file], 1, /--journal-dir .* cannot be written/);
});

test("every way to score is kept under its job, and no name leaves the folder or becomes a label", async (t) => {
  const parent = scratch();
  const service = await journalled(t, { folder: join(parent, "journal") });
  const { url, get } = service;
  const odd = ["../../escape", "..", "/etc/x", "a/b", "a b", "naïve 実験 50%", "<b>&</b>"];
  for (const job of odd) await new VerifierClient({ url, job }).score("math", [sum(1)]);
  await new VerifierClient({ url }).scoreRows("math", [{ response: "\\boxed{2}", answer: "2" }], { job: "rows" });
  const stream = await new VerifierClient({ url, job: "stream" }).stream("math");
  await stream.score(sum(3));
  await stream.close();
  await call(`${url}/v1/rewards`, { reward: "math", items: [sum(4), null] });
  await call(`${url}/v1/rewards?job=${"long".repeat(100)}%00`, { reward: "math", items: [sum(4)] });
  await call(`${url}/openrlhf/math?job=ppo`, { query: ["Q \\boxed{5}"], prompts: ["Q"], labels: ["5"] });
  await call(`${url}/slime/math`, { response: "\\boxed{5}", label: "6" });
  const output = [{ type: "message", role: "assistant", content: [{ text: "\\boxed{5}" }] }];
  const gym = { responses_create_params: {}, response: { output }, reward_name: "math", expected_answer: "5" };
  await call(`${url}/verify`, { ...gym, job_name: "gym-run" });
  await untilKept(service, odd.length + 8);

  const jobs = new Map((await get("jobs")).jobs.map((job) => [job.name, job]));
  const others = ["rows", "stream", "default", "long".repeat(50), "ppo", "slime", "gym-run"];
  assert.deepEqual([...jobs.keys()].sort(), [...odd, ...others].sort());
  const { items, reward_mean, unscored_share } = jobs.get("default");
  assert.deepEqual([items, reward_mean, unscored_share, jobs.get("slime").reward_mean], [2, 1, 0.5, 0]);
  for (const name of odd) {
    const [item] = (await get(`jobs/${name === ".." ? jobs.get(name).id : encodeURIComponent(name)}/items`)).items;
    assert.deepEqual(
      [item.job, item.completion, item.task, item.result.reward],
      [name, "So \\boxed{1}", { answer: "1" }, 1],
    );
  }
  assert.deepEqual(readdirSync(parent), ["journal"]);
  assert.deepEqual(readdirSync(service.folder).sort(), [...jobs.values()].map(({ id }) => id).sort());
  assertError(await call(`${url}/v1/jobs/..%2F..%2Fetc/items`), 404, "unknown_job", /no job/);
  assertError(await call(`${url}/v1/jobs/ppo/items?verdit=wrong`), 400, "invalid_request", /verdit/);
  assert.doesNotMatch((await call(`${url}/metrics`)).text, /escape|gym-run/);
});

test("replicas that share a folder show each other's items, filtered and in pages; a key guards them", async (t) => {
  const first = await journalled(t);
  const second = await journalled(t, { folder: first.folder, env: { REWARDLOOP_API_KEY: "secret" } });
  for (const number of range(12)) {
    const items = range(5, 5 * number).map((each) => sum(each, each % 3 === 0 ? -1 : each));
    const { url } = number % 2 ? first : second;
    await call(`${url}/v1/rewards?job=both&key=secret`, { reward: "math", items });
  }
  await first.score("both", [{ completion: 'Say "Ünïcode"\n\\boxed{B}', task: { answer: "2" } }, { completion: "x" }]);
  await Promise.all([untilKept(first, 32), until(() => linesIn(first.folder).length === 62, "both replicas")]);
  assert.equal(journalFiles(first.folder).length, 2);

  const all = await allItems(first.get, "both", { limit: 7 });
  assert.equal(new Set(all.map(({ task_id }) => task_id)).size, 62);
  assert.deepEqual(
    all.map(({ time }) => time),
    all
      .map(({ time }) => time)
      .sort()
      .reverse(),
  );
  const count = async (query) => (await allItems(first.get, "both", { limit: 7, ...query })).length;
  const { reasons } = await first.get("jobs/both");
  assert.deepEqual(reasons[0].items, 20);
  const filters = [
    [{ verdict: "correct" }, 40],
    [{ verdict: "wrong" }, 21],
    [{ verdict: "undecided" }, 1],
    [{ verdict: "unscored" }, 1],
    [{ reason: reasons[0].reason }, 20],
    [{ text: '"üNÏCODE"\n\\' }, 1],
    [{ text: "is 5", verdict: "wrong" }, 3],
    [{ text: "rewardloop_journal" }, 0],
    [{ min_reward: 0.5, source: "math" }, 40],
    [{ task_id: all[9].task_id }, 1],
  ];
  for (const [query, expected] of filters) assert.equal(await count(query), expected, JSON.stringify(query));

  for (const path of ["jobs", "jobs/both", "jobs/both/items"]) {
    assert.equal((await call(`${second.url}/v1/${path}`)).status, 401);
    assert.equal((await call(`${second.url}/v1/${path}?key=secret`)).status, 200);
  }
  assert.equal((await call(`${second.url}/`)).status, 200);
});

test("a hack comes before a common right answer, with tasks that are never solved, and figures by source", async (t) => {
  const { get, score } = await journalled(t);
  const reward = {
    name: "sum",
    terms: [{ reward: "math" }, { reward: { name: "format", pattern: "!.*", within: "reply" }, weight: 3 }],
  };
  const from = (data_source, item, completion = item.completion) => ({
    ...item,
    completion,
    task: { ...item.task, data_source },
  });
  const hacked = range(6, 100).map((number) => from("hard", sum(number), `<think>${number}</think>!\\boxed{0}`));
  const common = range(20).map((number) => from("easy", { ...sum(2), prompt: `Problem ${number}` }));
  const hopeless = range(5).map((attempt) =>
    from("hard", { ...sum(7, -attempt), task: { answer: "7", judged_as: attempt } }),
  );
  await score("job", [...common, ...hacked, ...hopeless], reward);
  await until(async () => (await get("jobs")).jobs[0]?.items === 31, "the items");

  const { findings, sources } = await get("jobs/job");
  assert.deepEqual(
    findings.map(({ kind, count, example }) => [kind, count, example.task.answer]),
    [
      ["paid_wrong", 6, "105"],
      ["shared_reply", 6, "105"],
      ["shared_reply", 20, "2"],
      ["never_solved", 5, "7"],
    ],
  );
  for (const { filter, count } of findings) assert.equal((await allItems(get, "job", filter)).length, count);
  assert.deepEqual(
    sources.map(({ name, items, accuracy, points }) => [name, items, accuracy, points[0].reward_mean]),
    [
      ["easy (sum)", 20, 1, 1],
      ["hard (sum)", 11, 0, 18 / 11],
    ],
  );
});

test("after kill -9 and half a line, it opens, goes on, and is scored again as it was", async (t) => {
  const killed = await journalled(t);
  const { folder } = killed;
  // The usual column is not the gold here, and two requests name a group alike.
  const rows = [
    { response: "\\boxed{1}", ground_truth: "9", mine: "1", group: 0 },
    { response: "So 2", mine: "2", group: 0 },
  ];
  for (const row of rows)
    await new VerifierClient({ url: killed.url, job: "run" }).scoreRows("math", [row], { columns: { answer: "mine" } });
  await untilKept(killed, 2);
  await killed.stop("SIGKILL");
  const [file] = journalFiles(folder);
  const whole = readFileSync(file, "utf8");
  appendFileSync(file, whole.slice(0, 90));

  const rescore = (reward) =>
    rewardloop(["score", folder, "--reward", reward, "--by", "job", "--json", "--workers", 1]);
  const [same, lenient] = await Promise.all([rescore("math"), rescore("{name: math, extract: lenient}")]);
  assert.deepEqual([JSON.parse(same.stdout).reward, JSON.parse(lenient.stdout).reward], [0.5, 1]);
  assert.match(same.stdout + same.stderr, /line 3: the journal's last entry is not whole/);
  assert.doesNotMatch(same.stdout, /"2":/);

  const again = await journalled(t, { folder });
  await again.score("run", [sum(3)]);
  await until(async () => (await allItems(again.get, "run")).length === 3, "all three");
  assert.equal(statSync(file).size, whole.length + 90);
  utimesSync(file, 1, 1);
  await until(() => readFileSync(file, "utf8") === whole, "the half line to be cut");
});

test("it stays within its bound, oldest out first, and leaves other files alone", async (t) => {
  const service = await journalled(t, { args: ["--journal-max-mb", 1] });
  const notes = join(service.folder, "notes.txt");
  writeFileSync(notes, "mine");
  const padded = (number) => ({ ...sum(number), prompt: "x".repeat(5000) });
  await service.score("old", [padded(0)]);
  for (const round of range(10)) {
    await service.score("new", range(50, 50 * round).map(padded));
    await untilKept(service, 50 * round + 51);
    assert.ok(journalFiles(service.folder).reduce((total, path) => total + statSync(path).size, 0) <= 1e6);
  }
  const kept = (await allItems(service.get, "new")).map(({ task }) => Number(task.answer));
  assert.ok(kept.length > 140 && kept.length < 200, String(kept.length));
  assert.deepEqual(kept, range(kept.length, 500 - kept.length).reverse());
  assert.deepEqual(
    (await service.get("jobs")).jobs.map(({ name }) => name),
    ["new"],
  );
  assert.ok(existsSync(notes));
});

test("a large file that has gone quiet is still read whole when it grows again", async (t) => {
  const service = await journalled(t);
  const items = async () => (await service.get("jobs")).jobs[0]?.items;
  await service.score("job", Array(1500).fill({ completion: "", task: {} }));
  await until(async () => (await items()) === 1500, "the first items");
  utimesSync(journalFiles(service.folder)[0], 1, 1);
  assert.equal(await items(), 1500);
  await service.score("job", [sum(1)]);
  await until(async () => (await items()) === 1501, "one more");
  const all = await allItems(service.get, "job", { limit: 1000 });
  assert.deepEqual([all.length, all[0].task, all[1500].task], [1501, { answer: "1" }, {}]);
});

test("it says when it samples, and keeps a group whole", async (t) => {
  const service = await journalled(t, { args: ["--journal-sample-rate", 0.5] });
  await service.score(
    "job",
    range(400).map((number) => ({ ...sum(number), group: number % 100 })),
  );
  const left = await counted(service, "sampled_out");
  await untilKept(service, 400 - left);
  const entries = linesIn(service.folder).map((line) => JSON.parse(line));
  assert.ok(left > 0 && entries.length === 4 * new Set(entries.map(({ group }) => group)).size && entries.length > 0);
  assert.deepEqual([entries[0].sample_rate, (await service.get("jobs")).jobs[0].sample_rate], [0.5, 0.5]);
});

test("a disk that refuses a write fails no reward: the items are counted, and no half line is left", async (t) => {
  const wrapper = ["sh", "-c", 'trap "" XFSZ; ulimit -f 64; exec "$@"', "sh"];
  const service = await journalled(t, { wrapper });
  const large = range(20).map((number) => ({ ...sum(number), prompt: "x".repeat(10_000) }));
  await service.score("job", [sum(1)]);
  await untilKept(service, 1);
  assert.equal((await service.score("job", large)).json.results.filter(({ correct }) => correct).length, 20);
  await until(async () => (await counted(service, "dropped")) === 20, "the drops");
  await service.score("job", [sum(2)]);
  await untilKept(service, 2);
  assert.deepEqual(
    journalFiles(service.folder).map((path) => JSON.parse(readFileSync(path)).task.answer),
    ["1", "2"],
  );
  assert.equal((await service.get("jobs")).dropped, 20);
  assert.match(service.stderr, /the journal is dropping items: EFBIG/);
});

test("a disk that never answers delays no reward, and holds a bounded queue", async (t) => {
  const stall = join(scratch(), "stall.mjs");
  writeFileSync(
    stall,
    `import fs from "node:fs"; import { syncBuiltinESMExports } from "node:module";
    fs.promises.appendFile = () => new Promise(() => {}); syncBuiltinESMExports();`,
  );
  const service = await journalled(t, { nodeOptions: ["--import", stall] });
  const items = range(10).map((number) => ({ ...sum(number), prompt: "x".repeat(1_000_000) }));
  for (const _ of range(5)) assert.equal((await service.score("job", items)).json.results[9].reward, 1);
  await until(async () => (await counted(service, "dropped")) === 16, "the queue to fill");
  assert.deepEqual([(await service.get("jobs")).jobs, await counted(service, "kept")], [[], 0]);
});
