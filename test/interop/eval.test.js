import assert from "node:assert/strict";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { assertClose, readLines } from "../helpers/data.js";
import { mockServer } from "../helpers/http.js";
import { rewardloop, scratch } from "../helpers/processes.js";

const cwd = scratch();
const readJson = (...path) => JSON.parse(readFileSync(join(cwd, ...path)));

async function succeed(args, env) {
  const { code, stdout, stderr } = await rewardloop(args, { cwd, env });
  assert.equal(code, 0, stderr);
  return stdout;
}

test("a sweep trains each setting with each seed into one table, and goes on where it was", async () => {
  const args = [
    "sweep",
    "quickstart",
    "--out",
    "grid",
    "--seeds",
    2,
    "--steps",
    2,
    "--grid",
    "stages.rl.optimizer.learning_rate=0.0001,0.03",
    "--set",
    "eval.count=16",
    "--set",
    "stages.rl.groups=4",
  ];
  const table = await succeed(args);
  assert.match(table, /learning_rate=0.0001 +2 +0\.\d{3} ± \d\.\d{3}.* 64\n.*seed by seed:\n +\S+=0.03 +-0\.\d{3} ± /s);
  const rows = readFileSync(join(cwd, "grid/sweep.csv"), "utf8").trim().split("\r\n");
  assert.deepEqual([rows.length, rows[4].split(",").slice(0, 2)], [5, ["0.03", "2"]]);
  assert.equal(await succeed(args), table);
});

test("a setting that the trainer refuses does not end a sweep", async () => {
  const args = "sweep quickstart --out refused --seeds 1 --steps 1 --grid max_tokens=50000,5 --set eval.count=2";
  const { code, stdout, stderr } = await rewardloop(args.split(" "), { cwd });
  assert.equal(code, 1);
  assert.match(stderr, /setting-1-seed-1 was refused: /);
  assert.match(stdout, /max_tokens=50000 +0 +failed.*\n +max_tokens=5 +1 +0\./);
});

test("eval leaves out the tasks that chose a run's best model, and names a file's bad row", async () => {
  const sets = ["eval.count=2", "eval.validation_count=2", "eval.every=1", "stages.rl.groups=2"];
  await succeed(["train", "quickstart", "--out", "chosen", "--steps", 1, ...sets.flatMap((set) => ["--set", set])]);
  const tasksOf = async (target, ...more) => {
    const out = scratch();
    await succeed(["eval", target, "--samples", 1, "--out", out, ...more]);
    return readLines(join(out, "samples.jsonl")).map(({ task }) => task);
  };
  const all = await tasksOf("starter", "--count", 5);
  assert.deepEqual(await tasksOf("chosen/best", "--count", 3), all.toSpliced(2, 2));

  writeFileSync(join(cwd, "bad.jsonl"), '{"question": "1?", "answer": 1}\n{"answer": 2}');
  const { stderr } = await rewardloop(
    "eval starter --tasks bad.jsonl --reward math --samples 16 --max-tokens 4".split(" "),
    { cwd },
  );
  assert.match(stderr, /bad.jsonl, line 2: prompt: the task has no field/);
});

test("eval repeats a run's own figures, and compares two targets task by task", async () => {
  const [good, ruined] = ["grid/setting-1-seed-1", "grid/setting-2-seed-1"];
  assert.match(
    await succeed(["eval", good, "--against", ruined, "--out", "report"]),
    /difference\n +reward +0\.\d{3} \(.*\+0\.\d{3} \(\+/,
  );
  const { targets, difference } = readJson("report/report.json");
  const [first, second] = [good, ruined].map((run) => readJson(run, "run.json").eval.after);
  assertClose(
    targets.map(({ measures }) => measures.pass_at_1.mean),
    [first.pass_at_1, second.pass_at_1],
    1e-9,
  );
  assertClose(difference.pass_at_8.mean, first.pass_at_k - second.pass_at_k, 1e-9);
  assert.deepEqual(readdirSync(join(cwd, "report")), [
    "pass-at-k.svg",
    "report.json",
    "samples-against.jsonl",
    "samples.jsonl",
  ]);
  assert.equal(readFileSync(join(cwd, "report/pass-at-k.svg"), "utf8").match(/<circle/g).length, 8);
});

test("eval takes any endpoint and any file, retries, and sends the endpoint no key but its own", async (t) => {
  writeFileSync(join(cwd, "sums.csv"), "question,answer\n1+1?,2\n2+2?,4\n");
  const endpoint = await mockServer(t, ({ url, body }, response, number) => {
    if (url === "/v1/models") return response.json(200, { data: [{ id: "only" }] });
    if (number === 1) return response.json(429, {}, { "retry-after": "0" });
    const message = {
      role: "assistant",
      reasoning_content: JSON.parse(body).messages[0].content,
      content: "\\boxed{2}",
    };
    response.json(200, { choices: [{ message, finish_reason: "stop" }], usage: { completion_tokens: 7 } });
  });
  const args = ["eval", endpoint.url, "--tasks", "sums.csv", "--samples", 2, "--seeds", 2, "--json"];
  const env = { REWARDLOOP_API_KEY: "ours" };
  const {
    tasks,
    targets: [{ scored, measures }],
  } = JSON.parse(await succeed([...args, "--reward", "math", "--out", "remote"], env));
  assert.deepEqual(
    [tasks, scored, measures.pass_at_1.mean, measures.pass_at_1.over_seeds, measures.length.mean],
    [2, 8, 0.5, { low: 0.5, high: 0.5 }, 7],
  );
  assert.match(readLines(join(cwd, "remote/samples.jsonl"))[0].completion, /^<think>\d\+\d\?<\/think>/);
  assert.ok(endpoint.requests.every(({ headers }) => !headers.authorization));
  const wrong = await rewardloop([...args, "--endpoint-key", "theirs"], { cwd, env });
  assert.match(wrong.stderr, /the reward cannot score/);
  assert.equal(endpoint.requests.at(-1).headers.authorization, "Bearer theirs");
});

test("votes and distinct answers use the reward's own sameness", async (t) => {
  writeFileSync(join(cwd, "half.csv"), "question,answer\nHalf of one?,1/2\n");
  const spellings = ["3", "3", "3", "\\frac12", "0.5", "1/2", "\\dfrac{2}{4}", "2^{-1}"];
  let said = 0;
  const endpoint = await mockServer(t, ({ url }, response) => {
    if (url === "/v1/models") return response.json(200, { data: [{ id: "only" }] });
    const message = { role: "assistant", content: `\\boxed{${spellings[said++ % spellings.length]}}` };
    response.json(200, { choices: [{ message, finish_reason: "stop" }], usage: { completion_tokens: 7 } });
  });
  const args = ["eval", endpoint.url, "--tasks", "half.csv", "--reward", "math", "--samples", 8, "--json"];
  const { measures } = JSON.parse(await succeed(args)).targets[0];
  assert.deepEqual(
    [measures.majority_of_8.mean, measures.distinct_answers.mean, measures.distinct_correct.mean],
    [1, 2, 1],
  );
});

test("the searcher retries in true arithmetic, and is right more often with more tokens", async () => {
  const measuresAt = async (tokens) => {
    const out = `searcher-${tokens}`;
    const size = ["--count", 200, "--samples", 1, "--max-tokens", tokens];
    await succeed(["eval", "searcher", "--recipe", "searcher", ...size, "--out", out]);
    return readJson(out, "report.json").targets[0].measures;
  };
  const [short, long] = [await measuresAt(84), await measuresAt(400)];
  assert.ok(long.pass_at_1.low > Math.max(0.55, short.pass_at_1.high), JSON.stringify([short, long]));
  assert.ok(long.right_after_retry.low > 0.2 && long.wrong_on_false_step.high < 0.4, JSON.stringify(long));
});
