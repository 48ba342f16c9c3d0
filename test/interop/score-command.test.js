import assert from "node:assert/strict";
import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { gzipSync } from "node:zlib";
import { assertClose, readLines } from "../helpers/data.js";
import { mockServer } from "../helpers/http.js";
import { launch, rewardloop, scratch, until } from "../helpers/processes.js";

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
    [["rows", "--reward", "math", "--column", "anwser=target"], 1, /"anwser".*did you mean answer/],
    [["rows", "--reward", "math", "--by", "source"], 1, /no column "source" for --by/],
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
  assert.match(stderr, /The first 3000 results are in out.jsonl.partial\n.*line 3001/);
  assert.equal(readLines(join(cwd, "out.jsonl.partial")).length, 3000);
});

test("a mixed job in several files gives each source its figures, and names what it cannot route", async () => {
  const cwd = scratch();
  const sum = (question, response) => ({ data_source: "openai/gsm8k", question, response, answer: 8, ground_truth: 7 });
  const sums = [sum("a", "#### 7"), sum("b", "#### 8"), sum("a", "<think>#### 7"), sum("b", "#### 8")];
  const puzzles = [{ ...ROW, data_source: "countdown", response: [ROW.response, "No", "No", "No"] }];
  writeFileSync(join(cwd, "a.jsonl.gz"), gzipSync(lines(sums)));
  writeFileSync(join(cwd, "b.jsonl"), lines([...puzzles, { ...ROW, data_source: "no/such" }]));
  const args = ["score", "a.jsonl.gz", "b.*", "--by", "data_source", "--threads", 1];
  const { stdout, stderr } = await rewardloop([...args, "--json", "--out", "out.jsonl"], { cwd });
  const { by, rows, pass_at_k } = JSON.parse(stdout);
  const { correct, unfinished_reasoning, pass_at_k: bySum } = by["openai/gsm8k"];
  assert.deepEqual([rows, correct, unfinished_reasoning, bySum], [9, 0.25, 0.25, { 1: 0.25, 2: 0.5 }]);
  assertClose(Object.values(by.countdown.pass_at_k), [0.25, 0.5, 1], 1e-12);
  assertClose(Object.values(pass_at_k), [0.25, 0.5], 1e-12);
  assert.equal(by["no/such"].unscored, 1);
  assert.match(stderr, /a\.jsonl\.gz, line 1: the columns ground_truth and answer disagree/);
  assert.match(stderr, /b\.jsonl, line 2: data_source "no\/such" has no reward/);
  assert.match(stderr, /Columns: completion from response, prompt from question, answer from ground_truth/);
  const { row, sample, file, scored_by, input } = readLines(join(cwd, "out.jsonl"))[5];
  assert.deepEqual([row, sample, file, scored_by, input.completion], [5, 2, "b.jsonl", "countdown", "No"]);
});

test("a list in a table's cell is a group, and a module is a config", async () => {
  const cwd = folderWith(`id,response\nx,"['<think>ab</think>c', ""it's""]"\ny,"[""d"", ""e""]"\n`);
  writeFileSync(join(cwd, "own.mjs"), 'export default { name: "route", score: ({ reply }) => 1 / reply.length };');
  const { stdout, stderr } = await score(cwd, "--reward", "route", "--config", "own.mjs", "--by", "id");
  assert.match(stdout, /^Columns: completion from response\n +rows +4\n/, stderr);
  assert.match(stdout, /id +rows .* pass@1 +pass@2\n +x +2 +0\.6250 .* 50\.0% +100\.0%\n +y +2 +1\.0000/);
});

test("a damaged shard or a bomb stops it with the cause, and the rows before it are kept", async () => {
  const whole = gzipSync(lines(Array(50).fill(ROW)));
  const bomb = Buffer.concat(Array(2000).fill(gzipSync(Buffer.alloc(2 ** 20, "\n"))));
  for (const [content, cause] of [
    [whole.subarray(0, 20), /part-2\.jsonl\.gz.*(cut|trunc)/],
    [bomb, /part-2\.jsonl\.gz.*expands/],
  ]) {
    const cwd = scratch();
    writeFileSync(join(cwd, "part-1.jsonl.gz"), whole);
    writeFileSync(join(cwd, "part-2.jsonl.gz"), content);
    const { code, stderr } = await rewardloop(["score", "part-*", "--reward", "countdown", "--out", "out.jsonl"], {
      cwd,
    });
    assert.match(stderr, cause);
    assert.deepEqual([code, readLines(join(cwd, "out.jsonl.partial")).length], [1, 50]);
  }
});

test("Ctrl-C stops it while a verifier is slow", async (t) => {
  const { url, requests } = await mockServer(t, () => {});
  const cwd = folderWith(lines([ROW]));
  const command = launch(["score", "rows", "--reward", "countdown", "--url", url, "--out", "out.csv"], { cwd });
  await until(() => requests.length > 0, "the request");
  assert.equal((await command.stop("SIGINT")).code, 130);
  assert.ok(!existsSync(join(cwd, "out.csv")));
});
