import assert from "node:assert/strict";
import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { readLines } from "./helpers/data.js";
import { mockServer } from "./helpers/http.js";
import { launch, rewardloop, scratch, until } from "./helpers/processes.js";

const ROW = { response: "<answer>2 * 3</answer>", nums: [2, 3], target: 6 };
const lines = (rows) => `${rows.map((row) => JSON.stringify(row)).join("\n")}\n`;
function folderWith(content) {
  const cwd = scratch();
  writeFileSync(join(cwd, "rows"), content);
  return cwd;
}
const score = (cwd, ...args) => rewardloop(["score", "rows", ...args], { cwd });

test("it sums up, and writes each row's result in order, with no service running", async () => {
  const rows = Array.from({ length: 1200 }, (_, id) => ({ ...ROW, id, target: id === 700 ? "six" : 6 + (id % 2) }));
  const cwd = folderWith(lines(rows));
  const { code, stdout } = await score(cwd, "--reward", "countdown", "--out", "out.jsonl");
  assert.equal(code, 0);
  assert.match(stdout, /rows +1200\n.*0\.5496\n.*50\.0%\n.*100\.0%\n.*unscored +1\n.*\n +line 701: task\.target/);
  assert.deepEqual(
    readLines(join(cwd, "out.jsonl")).map(({ row, reward, input }) => [row, reward, input]),
    rows.map((row, id) => [id + 1, id === 700 ? null : id % 2 ? 0.1 : 1, row]),
  );
});

test("it takes a mapping, parameters and GSM8K's answers, and writes safe CSV", async () => {
  const cwd = folderWith('Model Text;Answer\n=72;"48 + 24 = <<48+24=72>>72\n#### 72"\nIt is 7;#### 1,000\n');
  const options = ["--reward", "{name: math, extract: lenient}", "--column", "completion=model text"];
  const { stdout, stderr } = await score(cwd, ...options, "--json", "--out", "out.csv");
  assert.deepEqual(
    JSON.parse(stdout),
    { rows: 2, scored: 2, unscored: 0, reward: 0.5, correct: 0.5, answered: 1, first_errors: [] },
    stderr,
  );
  assert.match(readFileSync(join(cwd, "out.csv"), "utf8"), /^\uFEFFrow,reward,.*\r\n1,1,true,true,.*,"'=72",/);
});

test("a group that spans a batch's end is scored whole", async () => {
  const late = { ...ROW, time_budget: 1, episode: { elapsed_seconds: 73 }, group: "g" };
  const cwd = folderWith(lines([...Array(511).fill({ ...late, group: null }), late, { ...late, target: 7 }]));
  await score(cwd, "--reward", "{name: time_budget, mode: value_of_computation}", "--out", "out.jsonl");
  assert.equal(readLines(join(cwd, "out.jsonl"))[511].reward, 0.75);
});

test("mistakes are named, and no file is lost", async () => {
  const cwd = folderWith(lines([ROW]));
  writeFileSync(join(cwd, "in.jsonl"), lines([ROW]));
  const mistakes = [
    [["rows"], 2, /--reward is missing/],
    [["rows", "--reward", "maths"], 1, /"maths" does not exist/],
    [["rows", "--reward", "math", "--column", "answer=gold"], 1, /no column "gold".*response, nums, target/],
    [["in.jsonl", "--reward", "math", "--out", "./in.jsonl"], 2, /would overwrite/],
    [["rows", "--reward", "math", "--out", "no/out.csv"], 1, /cannot be written/],
    [["none", "--reward", "math"], 1, /none does not exist/],
  ];
  for (const [args, exitCode, message] of mistakes) {
    const { code, stderr } = await rewardloop(["score", ...args], { cwd });
    assert.deepEqual([code, message.test(stderr)], [exitCode, true], stderr);
  }
  assert.deepEqual(readdirSync(cwd), ["in.jsonl", "rows"]);
  assert.match((await score(folderWith("\n"), "--reward", "math")).stderr, /has no rows/);
  assert.equal((await score(folderWith(lines([{ response: "5" }])), "--reward", "math")).code, 1);
});

test("a bad line stops it, keeping the earlier results and the last output", async () => {
  const cwd = folderWith(`${lines(Array(3000).fill(ROW))}{"response": \n`);
  writeFileSync(join(cwd, "out.jsonl"), "earlier");
  const { code, stderr } = await score(cwd, "--reward", "countdown", "--out", "out.jsonl");
  assert.deepEqual([code, readFileSync(join(cwd, "out.jsonl"), "utf8")], [1, "earlier"]);
  assert.match(stderr, /The first 2560 results are in out.jsonl.partial\n.*line 3001/);
  assert.equal(readLines(join(cwd, "out.jsonl.partial")).length, 2560);
});

test("Ctrl-C stops it while a verifier is slow", async (t) => {
  const { url, requests } = await mockServer(t, () => {});
  const cwd = folderWith(lines([ROW]));
  const command = launch(["score", "rows", "--reward", "countdown", "--url", url, "--out", "out.csv"], { cwd });
  await until(() => requests.length > 0, "the request");
  assert.equal((await command.stop("SIGINT")).code, 130);
  assert.ok(!existsSync(join(cwd, "out.csv")));
});
