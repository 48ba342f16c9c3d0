import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { ByteReader } from "../../../dist/shared/rows/byte-reader.js";
import { isKnownColumn, itemFromRow } from "../../../dist/shared/rows/columns.js";
import { csvLine } from "../../../dist/shared/rows/csv-line.js";
import { decodeText } from "../../../dist/shared/rows/decode-text.js";
import { jsonRows } from "../../../dist/shared/rows/json-rows.js";
import { readRows } from "../../../dist/shared/rows/read-rows.js";
import { fc } from "../../helpers/data.js";
import { scratch } from "../../helpers/processes.js";

const folder = scratch();
async function collect(stream) {
  const all = [];
  for await (const each of stream) all.push(each);
  return all;
}
function read(content, { name = "rows.txt", decimal } = {}) {
  writeFileSync(join(folder, name), content);
  return collect(readRows(join(folder, name), { isColumn: (column) => isKnownColumn(column, {}), decimal }));
}
async function* piecesOf(whole, size) {
  for (let start = 0; start < whole.length; start += size) yield whole.slice(start, start + size);
}
const essence = ({ row }) => {
  const { completion, task } = itemFromRow(row);
  return [completion, task.numbers, task.target];
};

const longAsText = (_, value) =>
  typeof value === "number" && /^-?\d+$/.test(value) && !Number.isSafeInteger(value) ? String(value) : value;

const TEXT = 'Voilà, "so";\n<answer>2 * 3</answer>';
const QUOTED = `"${TEXT.replaceAll('"', '""')}"`;
const OBJECTS = [
  { completion: TEXT, nums: [2, 3], target: 6 },
  { completion: "", nums: [4], target: -4 },
];
const CSV = `completion,nums,target\n${QUOTED},"[2, 3]",6\n,[4],-4\n`;
const JSONL = OBJECTS.map((row) => JSON.stringify(row)).join("\n");

test("files as people save them give the same rows as clean ones", async () => {
  const forms = [
    JSONL,
    `\n${JSONL.replace("\n", "\n\n")}\n\n`,
    JSON.stringify(OBJECTS, null, 2),
    JSON.stringify({ version: 1, data: OBJECTS }),
    JSONL.replaceAll('"target"', '"Target"'),
    JSON.stringify({ columns: Object.keys(OBJECTS[0]), data: OBJECTS.map(Object.values) }),
    JSON.stringify({ completion: { 0: TEXT, 1: "" }, nums: { 0: [2, 3], 1: [4] }, target: { 0: 6, 1: -4 } }),
    JSONL.replaceAll("}", ', "loss": NaN}'),
    CSV,
    `sep=;\nCompletion ; NUMS;Target;;\n${QUOTED};2, 3;6;;\n;;;;\n;4;-4;;\n`,
    `Answer\nExported today, by script\n\n${CSV}\n,,\n`,
    `\tresponse\tnumbers\ttarget\n0\t${QUOTED}\t[2 3]\t6.0\n1\t\t[4]\t -4\n`,
    `completion,ground_truth\n${QUOTED},"{'numbers': [2, 3], 'target': 6}"\n,"{""nums"": [4], ""target"": -4}"`,
  ];
  const encodings = [
    (text) => text,
    (text) => `\uFEFF${text.replaceAll("\n", "\r\n")}`,
    (text) => text.replaceAll("\n", "\r"),
    (text) => Buffer.from(`\uFEFF${text}`, "utf16le"),
    (text) => Buffer.from(text, "utf16le").swap16(),
  ];
  const expected = OBJECTS.map((row) => Object.values(row));
  for (const form of forms)
    for (const encode of encodings) assert.deepEqual((await read(encode(form))).map(essence), expected, form);
});

test("a damaged or ambiguous file names its line and the cause", async () => {
  const faults = [
    [`${JSONL}\n{"completion": "cut`, /line 3: the object that starts here is not closed/],
    [`${JSONL}\n{"completion": "cut\n{}`, /line 3: a string is not closed/],
    [`${JSONL}\n\n{"a": yes}`, /line 4: not valid JSON/],
    [`${JSONL}\nDone.`, /line 3: expected a JSON object.*Done/],
    [`[${JSONL}`, /line 2: the file ends before its list is closed/],
    [`${CSV}a,b,[1],1\n`, /line 5: it has 4 cells, and the header 3/],
    [`${CSV}"open,[1],1\nb,[1],1\n`, /line 5: a quote is not closed/],
    [`${CSV}"open,[1],1\n"b",[1],1\n`, /line 5: a quote is not closed/],
    ["completion,Answer,answer\na,1,2", /line 1: two columns are named "answer"/],
    ["completion;answer\na;1,5", /line 2: "1,5" can be read two ways/],
    ["completion;answer\na;1.000", /line 2: "1.000" can be read two ways/],
    [Buffer.from("completion,answer\n\xc3\xa9,1\nvoil\xe0,2\n", "latin1"), /line 3: not valid text/],
    ["PK\x03\x04", /workbook/],
    ["PAR1 and no more", /cannot be read as Parquet/],
  ];
  for (const [content, message] of faults) await assert.rejects(read(content), message, String(content));
  for (const [decimal, answer] of Object.entries({ comma: "1234.5", point: "1.234,5" }))
    assert.equal((await read("completion;answer\na;1.234,5", { decimal }))[0].row.answer, answer);
});

test("long integers, unquoted tabs and what numpy writes are read as meant", async () => {
  const [{ row }] = await read('{"id": 1234567890123456789, "note": "a: 1234567890123456789, NaN", "x": 1e-7}');
  assert.deepEqual(row, { id: "1234567890123456789", note: "a: 1234567890123456789, NaN", x: 1e-7 });
  const completions = ['"Hmm, 1', "2", 'I say 3 "ok"'];
  const rows = await read(`answer\tcompletion\n${completions.map((text) => `1\t${text}\n`).join("")}`);
  assert.deepEqual(
    rows.map(({ row }) => row.completion),
    completions,
  );
  const cells = {
    completion: `[{'role': 'user', 'content': 'Say 72'}\n {'role': 'assistant', 'content': "I can't"}]`,
    test_list: `["assert f('a')" 'assert f("b")']`,
    test_setup_code: "K = 2",
    reward_model: "{'ground_truth': {'numbers': array([44, 19], dtype=int32), 'target': 63}}",
  };
  const { completion, task } = itemFromRow(cells, {}, true);
  assert.deepEqual(
    [completion, task.tests, task.setup, task.numbers],
    ["I can't", ["assert f('a')", 'assert f("b")'], "K = 2", [44, 19]],
  );
});

test("JSON rows and text are read the same however they are cut", async () => {
  const rows = fc.array(fc.dictionary(fc.string({ maxLength: 3 }), fc.jsonValue({ maxDepth: 2 })), { minLength: 2 });
  await fc.assert(
    fc.asyncProperty(rows, fc.integer({ min: 1, max: 9 }), fc.boolean(), async (objects, size, isList) => {
      const text = isList ? JSON.stringify(objects, null, 1) : objects.map((row) => JSON.stringify(row)).join("\n");
      const found = await collect(jsonRows("file", piecesOf(text, size)));
      assert.equal(JSON.stringify(found.map(({ row }) => row)), JSON.stringify(objects, longAsText));
    }),
  );
  const text = fc.string({ unit: fc.constantFrom("a", "é", "😀", "\r", "\n") }).map((rest) => `a${rest}`);
  await fc.assert(
    fc.asyncProperty(
      text,
      fc.integer({ min: 1, max: 5 }),
      fc.constantFrom("utf8", "utf16le"),
      async (whole, size, as) => {
        const bytes = Buffer.from(whole, as);
        const pieces = await collect(decodeText("file", new ByteReader(piecesOf(bytes, size))));
        assert.equal(pieces.join(""), whole.replace(/\r\n?/g, "\n"));
      },
    ),
  );
});

test("text written to CSV comes back whole, and is never a formula, a number or a date", async () => {
  const cell = fc.string({ unit: fc.constantFrom(..."a1,;\"'=+-@\t\n é") });
  await fc.assert(
    fc.asyncProperty(cell, async (text) => {
      const [{ row }] = await read(`completion,answer\n${csvLine([text, -1])}`);
      assert.ok([text, `'${text}`].includes(row.completion) && row.answer === "-1");
      assert.doesNotMatch(row.completion, /^[=+\-@\t]/);
    }),
  );
  assert.equal(
    csvLine(["1/2", "007", "TRUE", "March 5", "5 PM", "2 apples", null]),
    `"'1/2","'007","'TRUE","'March 5","'5 PM","2 apples",\r\n`,
  );
});

test("the usual columns give the task", () => {
  const cases = [
    [{ label: "5" }, "5"],
    [{ label: 0 }, 0],
    [{ label: "{1, 2}" }, "{1, 2}"],
    [{ label: '{"answer": "5"}' }, "5"],
    [{ label: ["5"] }, "5"],
    [{ "Expected Answer": "5", label: true }, "5"],
    [{ answer: "5", solution: "So 6" }, "5"],
    [{ answer: "", label: 1 }, undefined],
    [{ answer: "NaN" }, undefined],
    [{ ground_truth: "", extra_info: { label: 1 } }, undefined],
    [{ solution: "7", label: 1 }, "7"],
    [{ gts: "['5']" }, "5"],
    [{ answer: "[5]" }, "[5]"],
    [{ verifier_metadata: { expected_answer: "5" } }, "5"],
    [{ reward_model: { ground_truth: "5" }, extra_info: { answer: "Work\n#### 6" } }, "5"],
    [{ task: { answer: "5" }, answer: "the model's" }, "5"],
  ];
  for (const [row, answer] of cases) assert.equal(itemFromRow(row).task.answer, answer, JSON.stringify(row));
  for (const target of ["-1,200", "−１２００", "-1.2E+03", "-1\u202f200"])
    assert.equal(itemFromRow({ target }).task.target, -1200);
  const mapping = { completion: "outputs.1", answer: "Meta.Gold" };
  const { completion, task } = itemFromRow({ outputs: ["a", "b"], meta: '{"gold": "5"}', answer: "6" }, mapping);
  assert.deepEqual([completion, task.answer], ["b", "5"]);
  assert.equal(itemFromRow({ answer: "6" }, mapping).task.answer, undefined);
});

test("a conversation is the model's own messages, with its reasoning put back", () => {
  const completion = [
    { role: "assistant", reasoning_content: "Hm", content: null, tool_calls: [] },
    { role: "tool", content: "<answer>1</answer>" },
    { role: "assistant", content: [{ type: "text", text: "Two" }] },
  ];
  assert.equal(itemFromRow({ completion }).completion, "<think>Hm</think>\nTwo");
});
