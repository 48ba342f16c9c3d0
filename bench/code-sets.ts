/** How many reference solutions of each code data set `code_tests` pays: as they are, on a busy machine, and emptied. */
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { whileBusy } from "../peers/busy-cores.js";
import { askPeer, SYSTEM_PYTHON } from "../peers/python.js";
import { markedBlocks } from "../services/verifier/code/blocks.js";
import { VerifierClient } from "../shared/client/index.js";
import type { RewardResult } from "../shared/contracts/rewards.js";
import { machine, pathArgument, readRows, serve } from "./harness.js";

const SPINNERS_PER_CORE = 3;
const MOST_BUSY_SECONDS = 300;

type Row = Record<string, unknown> & { completion: string };

function emptied(rows: readonly Row[]): Row[] {
  const programs = rows.map(({ completion }) => markedBlocks(completion).at(-1) ?? "");
  const bodies = askPeer<string[]>(SYSTEM_PYTHON, "empty_bodies.py", programs);
  return rows.map((row, index) => ({ ...row, completion: `\`\`\`python\n${bodies[index]}\n\`\`\`` }));
}

function paidIn(results: readonly RewardResult[]): number {
  return results.filter(({ reward }) => reward === 1).length;
}

const folder = pathArgument("a folder with files named code-*.jsonl");
const sandbox = await serve("sandbox");
const service = await serve("verifier", "--sandbox-url", sandbox.url);
const verifier = new VerifierClient(service);
const score = async (rows: Row[]): Promise<RewardResult[]> => (await verifier.scoreRows("code_tests", rows)).results;

console.log(machine());
for (const file of readdirSync(folder).filter((name) => /^code-.*\.jsonl$/.test(name))) {
  const rows = readRows<Row>(join(folder, file));
  const idle = await score(rows);
  const busy = await whileBusy(SPINNERS_PER_CORE, MOST_BUSY_SECONDS, () => score(rows));
  const changed = busy.filter(({ reward }, index) => reward !== idle[index].reward).length;
  const empty = await score(emptied(rows));
  console.log(
    `${file}: ${paidIn(idle)} of ${rows.length} paid; ${changed} differ when busy; ${paidIn(empty)} paid when emptied`,
  );
  for (const [index, result] of idle.entries()) {
    if (result.reward !== 1)
      console.log(`  line ${index + 1}: ${result.reward === null ? result.error.message : result.reason}`);
    if (empty[index].reward === 1) console.log(`  line ${index + 1} is paid when emptied`);
  }
}
await Promise.all([service.stop(), sandbox.stop()]);
