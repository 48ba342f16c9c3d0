// Runs the test files directly inside a folder. Node's own ways to list them differ between its versions.
import { spawnSync } from "node:child_process";
import { readdirSync } from "node:fs";
import { join } from "node:path";

const [folder, ...filters] = process.argv.slice(2);
const files = readdirSync(folder)
  .filter(
    (name) => name.endsWith(".test.js") && (filters.length === 0 || filters.some((filter) => name.includes(filter))),
  )
  .map((name) => join(folder, name));
if (files.length === 0) throw new Error(`no test file in ${folder} matches ${filters.join(", ")}`);

// Files start in the order of their names, so the longest should sort early.
const options = ["--test", "--test-reporter=spec", "--test-concurrency=2"];
// With two files at once, a second thread for PyTorch would only wait for a core.
const env = { ...process.env, OMP_NUM_THREADS: "1" };
process.exit(spawnSync(process.execPath, [...options, ...files], { env, stdio: "inherit" }).status ?? 1);
