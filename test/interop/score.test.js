import assert from "node:assert/strict";
import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { gzipSync } from "node:zlib";
import { askPeer, pythonWith } from "../../dist/peers/python.js";
import { FORMATS, watchScore, writeCompletions } from "../../dist/peers/score-files.js";
import { listFiles } from "../../dist/shared/rows/list-files.js";
import { readLines } from "../helpers/data.js";
import { rewardloop, scratch } from "../helpers/processes.js";
import { outcomeOf } from "../helpers/rows.js";

test("PyArrow's files are read, in verl's layout and each compression", async () => {
  const rows = [6, 7].map((target) => ({
    prompt: [{ role: "user", content: "Voilà" }],
    response: "<answer>2 * 3</answer>",
    reward_model: { style: "rule", ground_truth: { numbers: [2, 3], target } },
    extra_info: { index: null },
  }));
  const request = {
    folder: scratch(),
    rows,
    repeat: 2,
    compressions: ["none", "snappy", "gzip", "zstd", "brotli"],
  };
  for (const path of askPeer(pythonWith("trl"), "write_parquet.py", request)) {
    const { code, stderr } = await rewardloop(["score", path, "--reward", "countdown", "--out", `${path}.jsonl`]);
    assert.equal(code, 0, stderr);
    assert.deepEqual(
      readLines(`${path}.jsonl`).map(({ reward, input }) => [reward, input]),
      [0, 1, 0, 1].map((index) => [index ? 0.1 : 1, rows[index]]),
    );
  }
});

test("what PyArrow and datasets write as Arrow gives the rows that Parquet gives", async () => {
  const folder = scratch();
  const arrows = askPeer(pythonWith("trl"), "write_arrow.py", { folder });
  const parquet = join(folder, "typed.parquet");
  const { rows } = await outcomeOf(parquet);
  assert.deepEqual([rows.length, rows[0].id, rows[0].narrow, rows[0].kind], [6, "9007199254740993", 0.1, "b"]);
  writeFileSync(`${parquet}.gz`, gzipSync(readFileSync(parquet)));
  for (const path of [...arrows, `${parquet}.gz`]) {
    const found = await outcomeOf(path);
    assert.deepEqual([found.error, found.rows], [undefined, rows], path);
    writeFileSync(path, readFileSync(path).subarray(0, -20));
    assert.match((await outcomeOf(path)).error, /cut short/, path);
  }
  for (const name of ["bomb.parquet", "bomb.arrow"])
    assert.match((await outcomeOf(join(folder, name))).error, /decompression bomb/);

  const shards = await Promise.all((await listFiles([join(folder, "saved/train")])).map(outcomeOf));
  assert.deepEqual(
    shards.flatMap((shard) => shard.rows),
    rows.map(({ id, narrow, prompt }) => ({ id, narrow, prompt })),
  );
  assert.equal(shards.length, 3);
  await assert.rejects(listFiles([join(folder, "saved")]), /holds the splits train, test/);
});

test("what openpyxl writes is read", async () => {
  const path = join(scratch(), "rows.xlsx");
  askPeer(pythonWith("openpyxl"), "write_workbook.py", { path });
  const { rows, notes, error } = await outcomeOf(path);
  assert.deepEqual(
    [error, ...rows.map(({ answer }) => answer)],
    [undefined, " Voilà <b>\n2 ", "42", "0.25", "TRUE", "2024-01-02", "13:05:00", "36:00:00", null, null],
  );
  assert.match(notes.join(), /Left out.*"Notes".*cell C8 is a date.*row 13 is a row of totals/);
});

for (const format of FORMATS) {
  test(`100,000 rows of ${format}, 125 MB as text, stream through a heap of 96 MB`, async () => {
    const folder = scratch();
    const { summary } = await watchScore(await writeCompletions(folder, format, 1e5, 50), "--max-old-space-size=96");
    rmSync(folder, { recursive: true });
    assert.deepEqual([summary.rows, summary.correct], [1e5, 0.5]);
  });
}
