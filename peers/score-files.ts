/** Large files of completions, and `rewardloop score` watched as it reads one. */
import { spawn } from "node:child_process";
import { once } from "node:events";
import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { sum } from "../shared/util/statistics.js";
import { processTree } from "./process-table.js";
import { askPeer, pythonWith } from "./python.js";

const MAIN = fileURLToPath(new URL("../cli/main.js", import.meta.url));
const BLOCK_ROWS = 10_000;
export const FORMATS = ["jsonl", "json", "csv", "parquet"] as const;

/** `count` is a multiple of 10,000. Every other row is correct. */
export async function writeCompletions(
  folder: string,
  format: (typeof FORMATS)[number],
  count: number,
  sentences = 8,
): Promise<string> {
  const rows = Array.from({ length: BLOCK_ROWS }, (_, index) => ({
    response: `${"Let me try another way. ".repeat(sentences)}<answer>${index} + 2 * 3</answer>`,
    nums: [index, 2, 3],
    target: index + 6 + (index % 2),
  }));
  const repeat = count / BLOCK_ROWS;
  if (format === "parquet")
    return askPeer<string[]>(pythonWith("trl"), "write_parquet.py", {
      folder,
      rows,
      repeat,
      compressions: ["snappy"],
    })[0];
  const lines = rows.map((row) =>
    format === "csv" ? `${row.response},"[${row.nums}]",${row.target}` : JSON.stringify(row),
  );
  const [opening, between, closing] = {
    jsonl: ["", "\n", ""],
    json: ["[", ",", "]"],
    csv: ["response,nums,target\n", "\n", ""],
  }[format];
  const block = lines.join(between);
  const path = join(folder, `rows.${format}`);
  await writeFile(path, [opening, block, ...Array<string>(repeat - 1).fill(between + block), closing]);
  return path;
}

export interface Watched {
  summary: { rows: number; correct: number };
  /** Of the command and its verifier together. */
  peakMb: number;
}

export async function watchScore(path: string, nodeOptions = ""): Promise<Watched> {
  const args = [MAIN, "score", path, "--reward", "countdown", "--json", "--out", `${path}.out.jsonl`];
  const env = { ...process.env, NODE_OPTIONS: nodeOptions };
  const child = spawn(process.execPath, args, { env, stdio: ["ignore", "pipe", "pipe"] });
  let peakMb = 0;
  const watching = setInterval(() => {
    peakMb = Math.max(peakMb, sum(processTree(child.pid as number).map(({ residentKb }) => residentKb / 1024)));
  }, 200);
  const [output, errors, [code]] = await Promise.all([
    child.stdout.toArray(),
    child.stderr.toArray(),
    once(child, "exit"),
  ]);
  clearInterval(watching);
  if (code !== 0) throw new Error(`score failed: ${errors.join("").slice(-1000)}`);
  return { summary: JSON.parse(output.join("")) as Watched["summary"], peakMb };
}
