import assert from "node:assert/strict";
import { rmSync } from "node:fs";
import { test } from "node:test";
import { askPeer, pythonWith } from "../../dist/peers/python.js";
import { FORMATS, watchScore, writeCompletions } from "../../dist/peers/score-files.js";
import { readLines } from "../helpers/data.js";
import { rewardloop, scratch } from "../helpers/processes.js";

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

for (const format of FORMATS) {
  test(`100,000 rows of ${format}, 125 MB as text, stream through a heap of 96 MB`, async () => {
    const folder = scratch();
    const { summary } = await watchScore(await writeCompletions(folder, format, 1e5, 50), "--max-old-space-size=96");
    rmSync(folder, { recursive: true });
    assert.deepEqual([summary.rows, summary.correct], [1e5, 0.5]);
  });
}
