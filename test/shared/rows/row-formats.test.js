import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { test } from "node:test";
import { constants, gzipSync } from "node:zlib";
import { tableFromArrays, tableToIPC } from "@uwdata/flechette";
import { fc } from "../../helpers/data.js";
import { scratch } from "../../helpers/processes.js";
import { outcomeOf, workbookOf, zipOf } from "../../helpers/rows.js";

const path = join(scratch(), "rows");
function read(content) {
  writeFileSync(path, content);
  return outcomeOf(path);
}
const latin1 = (text) => Buffer.from(text, "latin1");

const HEADER = ["completion", "answer"];
const ROWS = Array.from({ length: 6 }, (_, index) => ({ completion: `Voilà ${index}`, answer: `${index}` }));
const JSONL = ROWS.map((row) => `${JSON.stringify(row)}\n`).join("");
const LINES = [HEADER, ...ROWS.map(Object.values)];
const CSV = LINES.map((cells) => `${cells}\n`).join("");
const WORKBOOK = workbookOf({ Sheet1: LINES });
function arrowOf(format, more = {}) {
  const columns = Object.fromEntries(HEADER.map((name) => [name, ROWS.map((row) => row[name])]));
  return Buffer.from(tableToIPC(tableFromArrays({ ...columns, ...more }, { maxBatchRows: 2 }), { format }));
}

test("every format gives the same rows, gzipped or not, from a file or a pipe", async () => {
  const pipe = join(scratch(), "pipe");
  execFileSync("mkfifo", [pipe]);
  // Polars leaves out the prefix of the schema.
  const bare = Buffer.concat([arrowOf("file").subarray(0, 8), arrowOf("file").subarray(16)]);
  for (const content of [Buffer.from(JSONL), Buffer.from(CSV), arrowOf("stream"), arrowOf("file"), bare, WORKBOOK]) {
    const members = Buffer.concat([gzipSync(content.subarray(0, 9)), gzipSync(content.subarray(9))]);
    for (const bytes of [content, members, Buffer.concat([members, Buffer.alloc(40_000)])]) {
      const [piped] = await Promise.all([outcomeOf(pipe), writeFile(pipe, bytes)]);
      for (const { rows, notes, error } of [await read(bytes), piped])
        assert.deepEqual({ rows, notes, error }, { rows: ROWS, notes: [], error: undefined });
    }
  }
});

test("the rows before any damage come first, and then its cause", async () => {
  const unfinished = (text) => gzipSync(text, { finishFlush: constants.Z_SYNC_FLUSH });
  const faults = [
    [unfinished(`${JSONL}{"comp`), /is cut short/],
    [unfinished(CSV), /is cut short/],
    [unfinished(`${CSV}half,1`), /is cut short/],
    [Buffer.concat([unfinished(CSV), latin1("\xff\xff\xff")]), /gzip data is corrupt/],
    [Buffer.concat([gzipSync(CSV), latin1("rubbish")]), /gzip data is corrupt/],
    [Buffer.concat([gzipSync(CSV), Buffer.alloc(9), gzipSync(CSV)]), /more data follows its end/],
    [Buffer.concat([gzipSync(`${JSONL}garbled`).subarray(0, -8), Buffer.alloc(8)]), /gzip data is corrupt/],
    [Buffer.concat([Buffer.from(CSV), latin1("a\xff,1\n")]), /line 8: not valid text/],
    [`${CSV}\n\n"a"b,1\n`, /line 10: a quote/],
    [arrowOf("stream").subarray(0, -8), /Arrow after row 6: it is cut short/],
    [arrowOf("file").subarray(0, -8), /Arrow after row 6: it is cut short/],
    [workbookOf({ Sheet1: [...LINES, ["<c></b>"]] }), /Sheet1.xml is damaged/],
  ];
  for (const [content, message] of faults) {
    const { rows, error } = await read(content);
    assert.match(String(error), message);
    assert.deepEqual(rows, ROWS, error);
  }
});

test("what cannot be read is refused with its true cause", async () => {
  const refusals = [
    ["", /is empty/],
    [latin1("\x28\xb5\x2f\xfd"), /zstd/],
    ["BZh91AY&SY", /bzip2/],
    [latin1("\xfd7zXZ\0"), /xz/],
    [gzipSync(`${"a.csv".padEnd(257, "\0")}ustar\0`), /tar archive/],
    [gzipSync(gzipSync(CSV)), /gzip twice/],
    [latin1("\xd0\xcf\x11\xe0"), /old .xls/],
    [zipOf({ "content.xml": "" }), /\.ods/],
    [zipOf({ "a.csv": CSV }), /zip archive, not a workbook/],
    [WORKBOOK.subarray(0, -30), /cut short/],
    [Buffer.alloc(100), /binary data/],
  ];
  for (const [content, message] of refusals) assert.match(String((await read(content)).error), message);
});

test("a bomb is refused before its rows are parsed, and a large repetitive file is read", async () => {
  const repeated = (text, count) => Buffer.concat(Array(count).fill(gzipSync(Buffer.alloc(4_000_000, text))));
  for (const text of ["\0", "\n", '{"output":"12"}\n']) {
    const { rows, error } = await read(repeated(text, 1000));
    assert.match(error, /over [38]00 times its compressed size/);
    assert.equal(rows.length, 0);
  }
  assert.match((await read(zipOf({ "xl/a.xml": Buffer.alloc(33_000_000) }))).error, /over 300 times/);
  const { rows, error } = await read(repeated(`{"output":"${"So, ".repeat(996)}42"}\n`, 9));
  assert.deepEqual([rows.length, error], [9000, undefined]);
});

test("a changed byte or a cut gives rows or a message, and never other rows where there is a checksum", async () => {
  const nested = { list: ROWS.map(() => [{ a: 1, b: ["x"] }]) };
  const files = [
    { bytes: gzipSync(JSONL), isChecked: true },
    { bytes: WORKBOOK, isChecked: true },
    { bytes: arrowOf("stream", nested), isChecked: false },
  ];
  const damage = fc.record({ at: fc.noBias(fc.nat()), byte: fc.nat(255), isCut: fc.boolean() });
  for (const { bytes, isChecked } of files) {
    const property = fc.asyncProperty(damage, async ({ at, byte, isCut }) => {
      const index = 4 + (at % (bytes.length - 4));
      const { rows, error } = await read(
        isCut ? bytes.subarray(0, index) : bytes.map((old, i) => (i === index ? byte : old)),
      );
      if (isCut) assert.ok(error);
      if (isChecked && !error) assert.deepEqual(rows, ROWS);
    });
    await fc.assert(property, { numRuns: 100 });
  }
});

test("Windows-1252 is read and named, however late it shows, and damaged UTF-8 is not taken for it", async () => {
  const filler = (count) => `${"a".repeat(997)},1\n`.repeat(count);
  const late = await read(latin1(`completion,answer\n${filler(200)}\x805 \x84wei\xdf\x93 voil\xe0,2\n`));
  assert.equal(late.rows.at(-1).completion, "€5 „weiß“ voilà");
  assert.match(late.notes.join(), /read as Windows-1252, since line 202/);
  const faults = ["\xe9,1\n\xc3\xa9,1\n", `\xe9,1\n${filler(1100)}\xe2\x80\x99,1\n`, "\xcf\xf0\xe8\xe2\xe5\xf2,1\n"];
  for (const text of faults)
    assert.match((await read(latin1(`completion,answer\n${text}`))).error, /line 2: not valid text/);
});

test("rows of units and totals are left out and named, and a row that could be data is kept", async () => {
  const body = "1,a,3,10\n2,b,4,20\n";
  const cases = [
    [`,,-,-\n${body}`, 2, /line 2 is a row of units/],
    [`,,,ms\n${body}`, 2, /line 2 is a row of units/],
    [`-,text,number,(per call)\n${body}`, 2, /line 2 is a row of units/],
    [`${body}Total,,,31\nMean,,,15\n`, 2, /line 4 is a row of totals.*line 5 is a row of totals/],
    [`${body},Total,7,30\n`, 2, /line 4 is a row of totals/],
    [`${body}9,Total,5,12\n`, 3, /line 4 looks like a row of totals, but .* kept/],
    [`Total,,,1\n${body}`, 3, /line 2 looks like a row of totals/],
    [`,kg,kg,\n${body}`, 3, /line 2 looks like a row of units/],
    [`,(B),(B),\n${body}3,Total,Total,1\n4,,5,30\n`, 5, /^$/],
  ];
  for (const [lines, count, message] of cases) {
    const { rows, notes } = await read(`id,completion,answer,time\n${lines}`);
    assert.equal(rows.length, count, lines);
    assert.match(notes.join(), message);
  }
});

test("a workbook's cells are read as text, and its dates, errors and other sheets are named", async () => {
  const strings = "<si><r><t>a_x000D_\n</t></r><r><t>b_x005F_x0041_</t></r><rPh><t>aid</t></rPh></si>";
  const cells = [
    ['<c t="s"><v>0</v></c>', "a\nb_x0041_"],
    ["<c><f>0.1+0.2</f><v>0.30000000000000004</v></c>", "0.3"],
    ['<c t="str"><f>A1</f><v>x &amp; y</v></c>', "x & y"],
    ['<c t="b"><v>1</v></c>', "TRUE"],
    ['<c s="1"><v>45293.5</v></c>', "2024-01-02T12:00:00"],
    ['<c s="2"><v>45293</v></c>', "45293"],
    ['<c t="e"><v>#DIV/0!</v></c>', null],
    ["<c><f>1+1</f><v/></c>", null],
    ["<c/>", ""],
  ];
  const sheets = {
    About: [["By script"]],
    One: [["Results"], [], HEADER, ...cells.map(([xml]) => ["a", xml])],
    Two: LINES,
    Empty: [],
  };
  const { rows, places, notes } = await read(workbookOf(sheets, strings));
  assert.deepEqual(rows, [...cells.map(([, answer]) => ({ completion: "a", answer })), ...ROWS]);
  assert.equal(places[0], 'sheet "One", row 4');
  assert.match(notes.join(), /Read: "One", "Two". Left out.*"About".*is a date.*an error.*no saved value/);
  assert.match((await read(workbookOf({ train: LINES, test: LINES }))).error, /the splits "train", "test"/);
});
