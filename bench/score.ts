/** `rewardloop score` on a million rows of each format, with its peak memory beside that on a fifth as many. */
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { FORMATS, watchScore, writeCompletions } from "../peers/score-files.js";
import { machine } from "./harness.js";

const FEW = 200_000;
const MANY = 1_000_000;

console.log(machine());
for (const format of FORMATS) {
  const folder = mkdtempSync(join(tmpdir(), "rewardloop-bench-"));
  try {
    const few = await watchScore(await writeCompletions(folder, format, FEW));
    const path = await writeCompletions(folder, format, MANY);
    const startedAt = performance.now();
    const many = await watchScore(path);
    const rate = MANY / ((performance.now() - startedAt) / 1000);
    const peaks = `${few.peakMb.toFixed(0)} MB on ${FEW} rows, ${many.peakMb.toFixed(0)} MB on ${MANY}`;
    console.log(
      `${format}: ${rate.toFixed(0)} rows a second; ${peaks}; ratio ${(many.peakMb / few.peakMb).toFixed(2)}`,
    );
  } finally {
    rmSync(folder, { recursive: true });
  }
}
