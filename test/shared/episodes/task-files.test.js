import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { rmSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { gzipSync } from "node:zlib";
import { VerifierClient } from "rewardloop";
import { ownFiles } from "../../../dist/cli/own-recipe.js";
import { settingsForRecipes } from "../../../dist/cli/training-stack.js";
import { filesWithin } from "../../../dist/services/trainer/runs/open-context.js";
import { PinnedFiles } from "../../../dist/services/trainer/runs/pinned-files.js";
import { tasksSchema } from "../../../dist/shared/contracts/tasks.js";
import { openTasks } from "../../../dist/shared/episodes/tasks/open.js";
import { messagesFor } from "../../../dist/shared/episodes/tasks/prompts.js";
import { taskKey } from "../../../dist/shared/episodes/tasks/source.js";
import { Random } from "../../../dist/shared/util/random.js";
import { readLines } from "../../helpers/data.js";
import { rewardloop, scratch, serve } from "../../helpers/processes.js";
import { folderOf } from "../../helpers/rows.js";

const keyOf = (task) => taskKey(task);
const { signal } = new AbortController();
const open = (tasks, access) => openTasks(tasksSchema.parse(tasks), { ...ownFiles({ seed: 1 }), ...access });

function fileOf(rows, path = join(scratch(), "tasks.jsonl")) {
  writeFileSync(path, typeof rows === "string" ? rows : rows.map((row) => JSON.stringify(row)).join("\n"));
  return path;
}

test("rows shaped like GSM8K, MATH, verl's and chat logs give a prompt, a task and a demonstration", async () => {
  const asked = [{ role: "user", content: "2+2?" }];
  const cases = [
    [{ question: "2+2?", answer: "2+2=4\n#### 4" }, "2+2=4\n#### 4"],
    [{ problem: "2+2?", solution: "\\boxed{4}", answer: "4", level: 1 }, "\\boxed{4}"],
    [{ prompt: asked, reward_model: { ground_truth: "4" }, response: "4" }, "4"],
    [{ messages: [...asked, { role: "assistant", content: "Four" }], answer: 4 }, "Four"],
  ];
  for (const [row, expected] of cases) {
    const { task, completion } = (await open({ path: fileOf([row]), held_out_share: 0 })).demonstrate();
    assert.deepEqual([messagesFor({}, task), completion, String(task.answer).at(-1)], [asked, expected, "4"]);
    assert.deepEqual(
      messagesFor({ system: "Be brief.", prompt: "Q: {{question}}" }, task).map(({ content }) => content),
      ["Be brief.", "Q: 2+2?"],
    );
  }
  const table = fileOf("Text,Gold\r\n2+2?,4\r\n", join(scratch(), "tasks.csv"));
  const { prompt, answer } = (await open({ path: table, held_out_share: 0, columns: { prompt: "Text" } })).draw();
  assert.deepEqual([prompt, answer], ["2+2?", "4"]);
  await assert.rejects(open({ path: table, columns: { prompt: "Txet" } }), {
    message: /no column "Txet". Its columns are Text, Gold/,
  });
});

test("a file is split by content, gone through once an epoch, and resumed where it was", async () => {
  const rows = Array.from({ length: 200 }, (_, index) => ({ question: `${index}?`, answer: index }));
  const path = fileOf(rows);
  const source = await open(path);
  const heldOut = (await source.heldOut(999, 0, signal)).map(keyOf);
  assert.ok(heldOut.length > 10 && heldOut.length < 35);
  const again = await (await open(fileOf([...rows, ...rows].reverse()))).heldOut(999, 0, signal);
  assert.deepEqual(again.map(keyOf).sort(), heldOut.toSorted());
  const epoch = () => Array.from({ length: 200 - heldOut.length }, () => taskKey(source.draw()));
  const [first, second] = [epoch(), epoch()];
  assert.equal(new Set([...first, ...heldOut]).size, 200);
  assert.deepEqual(first.toSorted(), second.toSorted());
  assert.notDeepEqual(first, second);
  assert.equal((await open(fileOf(rows), { within: source })).listed.length, first.length);

  source.draw();
  const resumed = await open(path);
  resumed.restore(source.save());
  assert.deepEqual(resumed.draw(), source.draw());
});

test("columns that a bundled domain uses mean nothing in another data set", async () => {
  const rows = Array.from({ length: 1000 }, (_, index) => ({
    prompt: `${index}?`,
    family: "algebra",
    seed: index % 7,
  }));
  const source = await open(fileOf(rows));
  const heldOut = await source.heldOut(999, 0, signal);
  assert.ok(heldOut.length > 70 && heldOut.length < 130, `${heldOut.length}`);
  const withOwnFile = await open({ path: fileOf(rows.slice(10)), eval_path: fileOf(rows.slice(0, 10)) });
  assert.equal(withOwnFile.listed.length, 990);
  assert.equal(taskKey({ family: "qc", seed: 3, prompt: "a" }), taskKey({ family: "qc", seed: 3, prompt: "b" }));
});

test("a question is one task however it is laid out, and a template's fields tell tasks apart", async () => {
  const chat = (content) => [
    { role: "system", content: "Be brief." },
    { role: "user", content },
  ];
  const eval_path = fileOf([{ question: "1+1?\n" }, { question: "2 +  2?" }]);
  const { listed } = await open({
    path: fileOf(["1+1?", "2 + 2?", "3+3?"].map((text) => ({ prompt: chat(text) }))),
    eval_path,
  });
  assert.deepEqual(
    listed.map(({ task }) => task.prompt),
    [chat("3+3?")],
  );

  const rows = ["a", "b", "b"].map((context, id) => ({ id, context, question: "How many?", input: "" }));
  const template = "{{context}} {{question}}{{input}}";
  const heldOut = await (await open({ path: fileOf(rows), held_out_share: 1 }, { template })).heldOut(9, 0, signal);
  assert.deepEqual(heldOut.map((task) => messagesFor({ prompt: template }, task)[0].content).sort(), [
    "a How many?",
    "b How many?",
  ]);
  assert.throws(() => messagesFor({}, { prompt: [] }), /the task's prompt is empty/);
  assert.equal(messagesFor({}, { question: "1+1?" })[0].content, "1+1?");
});

test("a reply is taught as the answer to the turns before it, and not to a prompt column", async () => {
  const messages = ["France?", "Paris", "Spain?", "Madrid"].map((content, at) => ({
    role: at % 2 ? "assistant" : "user",
    content,
  }));
  const { task, completion } = (
    await open({ path: fileOf([{ prompt: "France?", messages }]), held_out_share: 0 })
  ).demonstrate();
  assert.deepEqual([task.prompt, completion], [messages.slice(0, 3), "Madrid"]);
});

const SHARDS = {
  "set/1.jsonl.gz": gzipSync('{"question": "a"}'),
  "set/2.csv": Buffer.from("question\nvoilà\n", "latin1"),
};
const within = (settings) => filesWithin({ runs_dir: scratch(), data_dir: "", ...settings }, { seed: 1 });

test("a folder or a glob of tasks is read with its notes, and only inside the roots unless the user named it", async () => {
  const data_dir = folderOf(SHARDS);
  for (const path of ["set", "*/*", join(data_dir, "set/[12].*"), "set"]) {
    const notes = [];
    const { listed } = await open(
      { path, held_out_share: 0 },
      { ...within({ data_dir }), note: (message) => notes.push(message) },
    );
    assert.deepEqual(
      listed.map(({ task }) => task.prompt),
      ["a", "voilà"],
    );
    assert.match(listed[1].place, /set.2.csv, line 2$/);
    assert.match(notes.join(), /2.csv is read as Windows-1252/);
  }
  const elsewhere = folderOf({ blob: '{"question": "c"}' });
  symlinkSync(join(elsewhere, "blob"), join(data_dir, "set/3.jsonl"));
  symlinkSync(elsewhere, join(data_dir, "door"));
  for (const name of ["set", "set/*.jsonl", "door", "d*/none*", "../*/blob", "/**", `${elsewhere}/*`])
    await assert.rejects(within({ data_dir }).list(name, "tasks.path"), { code: "forbidden_path" }, name);
  await assert.rejects(within({ data_dir }).list("-", "tasks.path"), /cannot read standard input/);
  for (const path of [join(data_dir, "set"), join(data_dir, "set/*")]) {
    const settings = await settingsForRecipes([{ model: "starter", models: {}, tasks: { path }, stages: [] }], {});
    assert.equal((await within(settings).list(path, "tasks.path")).length, 3);
  }
});

test("a run is pinned to every shard and to the set of them, and to a lone file by its bytes", async () => {
  const changes = [
    (folder) => writeFileSync(join(folder, "set/2.csv"), "question\nb\n"),
    (folder) => writeFileSync(join(folder, "set/3.csv"), "question\nb\n"),
    (folder) => rmSync(join(folder, "set/2.csv")),
    (folder) => rmSync(join(folder, "set"), { recursive: true }),
  ];
  for (const change of changes) {
    const data_dir = folderOf(SHARDS);
    const files = new PinnedFiles(within({ data_dir }));
    for (const name of ["set", "set/1.jsonl.gz"]) await files.list(name, "tasks.path");
    assert.equal(files.pinned[1].digest, createHash("sha256").update(SHARDS["set/1.jsonl.gz"]).digest("hex"));
    const resume = () => new PinnedFiles(within({ data_dir })).restore(files.pinned);
    await resume();
    change(data_dir);
    await assert.rejects(resume(), { code: "tasks_changed" });
  }
});

test("data writes disjoint files whose traces earn full marks, and never writes over any", async (t) => {
  const service = await serve("verifier");
  t.after(() => service.stop());
  for (const [source, reward] of [
    ["countdown", "countdown"],
    ["program-reward", "countdown_program"],
    ["trials", "decision_steps"],
  ]) {
    const out = scratch();
    const { code, stderr } = await rewardloop([
      "data",
      source,
      "--out",
      out,
      "--train-count",
      150,
      "--trace-count",
      100,
      "--held-out-count",
      50,
    ]);
    assert.equal(code, 0, stderr);
    const [train, traces, heldOut] = ["train", "traces", "held-out"].map((name) =>
      readLines(join(out, `${name}.jsonl`)),
    );
    assert.equal(new Set([...train, ...traces, ...heldOut].map(keyOf)).size, 300);
    const results = await new VerifierClient(service).score(
      reward,
      traces.map((task) => ({ completion: task.completion, task })),
    );
    assert.ok(
      results.every(({ correct, reason, coherent }) => correct && !reason && coherent !== false),
      source,
    );
    const { task } = (await open({ path: join(out, "traces.jsonl"), held_out_share: 0 })).demonstrate(new Random());
    assert.ok(traces.some(({ prompt }) => prompt === messagesFor({}, task)[0].content));
    if (source !== "trials") continue;
    assert.ok(train.every(({ generated }) => generated));
    assert.match((await rewardloop(["data", source, "--out", out])).stderr, /is not empty/);
  }
});
