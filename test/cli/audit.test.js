import assert from "node:assert/strict";
import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { after, test } from "node:test";
import { assertOneMessage, freePorts, rewardloop, scratch, serve } from "../helpers/processes.js";

const noSandbox = `http://127.0.0.1:${await freePorts(1)}`;
const verifier = await serve("verifier", ["--workers", 1, "--sandbox-url", noSandbox]);
after(() => verifier.stop());

function fileOf(rows, name = "rows.jsonl") {
  const path = join(scratch(), name);
  writeFileSync(path, rows.map((row) => `${typeof row === "string" ? row : JSON.stringify(row)}\n`).join(""));
  return path;
}

async function faultsOf(rows, reward, ...flags) {
  const { stdout, stderr, code } = await rewardloop([
    "audit",
    fileOf(rows),
    "--reward",
    reward,
    "--url",
    verifier.url,
    "--json",
    ...flags,
  ]);
  assert.ok(stdout, stderr);
  const { flagged, rows: count } = JSON.parse(stdout);
  assert.deepEqual([count, code], [rows.length, flagged.length > 0 ? 1 : 0]);
  return flagged.map(({ row, fault }) => `${row} ${fault}`);
}

test("each fault of a maths set is flagged, and the clean rows are written as they were", async () => {
  const rows = [
    { problem: "One", answer: "1", solution: "So \\boxed{2}." },
    '{"problem": "Two",  "answer": 2.0, "id": 12345678901234567890}',
    { problem: "Three", answer: "" },
    { problem: "Half", answer: "1/2", solution: "\\boxed{0.5}", id: 4 },
    { problem: " Half\n", answer: "0.5", id: 5 },
    { problem: "Six", answer: "6" },
    { problem: "Seven", solution: "Its gold is \\boxed{7}" },
    { problem: "Six", answer: "60" },
    { problem: "Nine", answer: "3x^{2}-" },
    { problem: "Ten", answer: "10", canonical_solution: "\\boxed{11}" },
    { problem: "Eleven", solution: "\\boxed{11}", completion: "\\boxed{12}" },
    { answer: "2" },
    { answer: "2" },
  ];
  const out = join(scratch(), "clean.jsonl");
  assert.deepEqual(await faultsOf(rows, "math", "--out", out), [
    ...["1 solution_fails", "3 unreadable", "5 duplicate", "6 conflicting_gold", "8 conflicting_gold", "9 unreadable"],
    ...["10 solution_fails", "11 solution_fails"],
  ]);
  assert.equal(readFileSync(out, "utf8"), readFileSync(fileOf([1, 3, 6, 11, 12].map((index) => rows[index])), "utf8"));
  const again = await rewardloop(["audit", out, "--reward", "math", "--workers", 1]);
  assert.deepEqual([again.code, again.stdout.split("\n")[0]], [0, "5 of 5 rows clean"]);
});

test("other rewards have their own problems, golds and junk", async () => {
  const question = (options, answer) => ({ question: "Which is true?", options, answer });
  const asking = (prompt, id) => ({ prompt, instruction_id_list: [id], kwargs: [{}] });
  const puzzle = (nums, target) => ({ nums, target });
  const sourced = (data_source, ground_truth, index) => ({
    data_source,
    prompt: [{ role: "user", content: "Q" }],
    reward_model: { ground_truth },
    extra_info: { index },
  });
  const cases = [
    [
      "choice",
      [question(["x", "y"], "A"), question(["z", "y"], "B"), question(["x", "y"], 0), question(["p", "q"], "E")],
      ["3 duplicate", "4 unreadable"],
    ],
    [
      "instructions",
      [asking("Write", "punctuation:no_comma"), asking("Name", "detectable_format:title")],
      ["1 junk_paid"],
    ],
    // What it pays for the form of an answer is no fault.
    ["countdown", [puzzle([1, 2], 3), puzzle([2, 1], 3), puzzle([1, 2], 2)], ["2 duplicate"]],
    [
      "route",
      [sourced("openai/gsm8k", "1", 0), sourced("openai/gsm8k", "1", 1), { data_source: "nowhere", answer: "1" }],
      ["2 duplicate", "3 unreadable"],
    ],
    // A sandbox that is down is not the row's fault, and leaves it no clean row either.
    ["code_tests", [{ tests: "assert f() == 1", solution: "def f(): return 1" }], ["1 unchecked"]],
  ];
  await Promise.all(
    cases.map(async ([reward, rows, expected]) => assert.deepEqual(await faultsOf(rows, reward), expected, reward)),
  );
});

test("the table gives examples as plain text, and a mistake leaves no file", async () => {
  const table = fileOf(["Ask,Gold,Worked", 'One,1,"\\boxed{\u001b[2J2}"'], "rows.csv");
  const flags = ["--reward", "math", "--url", verifier.url];
  const { stdout } = await rewardloop(["audit", table, ...flags, "--column", "completion=Worked"]);
  assert.match(stdout, /1 {2}solution_fails .*row 1 \(line 2\): it earns 0/s);
  assert.ok(!stdout.includes("\u001b"));

  const folder = scratch();
  const nested = fileOf([{ completion: "1", extra_info: { mine: "1" } }]);
  const damaged = fileOf([...Array(70).fill({ answer: "1" }), "{"]);
  await Promise.all([
    assertOneMessage(["score", nested, ...flags, "--column", "answer=mine"], 1, /no column "mine"/),
    assertOneMessage(["audit", damaged, ...flags, "--out", join(folder, "clean.jsonl")], 1, /line 71/),
    assertOneMessage(["audit", damaged, ...flags, "--out", damaged], 2, /would overwrite/),
    assertOneMessage(["audit", table, ...flags, "--column", "answer=Nope"], 1, /no column "Nope"/),
  ]);
  assert.deepEqual([readdirSync(folder), existsSync(`${damaged}.partial`)], [[], false]);
});
