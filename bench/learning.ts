/** Trains a recipe (the quickstart by default) with three seeds, timing each whole command. */
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import type { Run } from "../shared/client/index.js";
import { machine, scratchFolder, secondsFor, startCommand } from "./harness.js";

const [recipe = "quickstart", ...options] = process.argv.slice(2);
const folder = scratchFolder();

const lines = [
  "| Seed | pass@1 before | After | Change (95% interval) | pass@k before | After | Seconds |",
  "|---|---|---|---|---|---|---|",
];
for (const seed of ["1", "2", "3"]) {
  const out = join(folder, seed);
  const seconds = await secondsFor(() =>
    once(startCommand(["train", recipe, "--seed", seed, "--out", out, ...options]), "exit"),
  );
  const { before, after, change } = (JSON.parse(readFileSync(join(out, "run.json"), "utf8")) as Run).eval;
  if (!before || !after || !change) throw new Error(`the run with seed ${seed} was not evaluated`);
  const [mean, low, high] = [change.pass_at_1.mean, change.pass_at_1.low, change.pass_at_1.high].map((value) =>
    value.toFixed(3),
  );
  const pair = (measure: "pass_at_1" | "pass_at_k"): string =>
    `${before[measure].toFixed(3)} | ${after[measure].toFixed(3)}`;
  lines.push(
    `| ${seed} | ${pair("pass_at_1")} | ${mean} (${low} to ${high}) | ${pair("pass_at_k")} | ${seconds.toFixed(0)} |`,
  );
}
console.log(`${machine()}\n${lines.join("\n")}`);
