// Runs the test files under a folder. Node's own ways to list them differ between its versions.
import { spawnSync } from "node:child_process";
import { readdirSync } from "node:fs";
import { basename, join } from "node:path";

/** Folders with a script of their own. */
const APART = ["deploy", "guides", "interop", "vllm"];

/** @type {(folder: string) => string[]} */
const testsUnder = (folder) =>
  readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
    const path = join(folder, entry.name);
    if (entry.isDirectory()) return APART.includes(entry.name) ? [] : testsUnder(path);
    return entry.name.endsWith(".test.js") ? [path] : [];
  });

const [folder, ...filters] = process.argv.slice(2);
/** @type {(path: string) => boolean} */
const isWanted = (path) => filters.some((filter) => (filter.includes("/") ? path : basename(path)).includes(filter));
const files = testsUnder(folder).filter((path) => filters.length === 0 || isWanted(path));
if (files.length === 0) throw new Error(`no test file in ${folder} matches ${filters.join(", ")}`);

// Files start in the order of their paths, so the longest should sort early.
// The quick tests often wait for a process, so a third file keeps two cores busy.
const options = ["--test", "--test-reporter=spec", `--test-concurrency=${folder === "test" ? 3 : 2}`];
// A quick test that waits for ever fails, and does not hold up the rest.
if (folder === "test") options.push("--test-timeout=600000");
// With several files at once, a second thread for PyTorch would only wait for a core.
const env = { ...process.env, OMP_NUM_THREADS: "1" };
process.exit(spawnSync(process.execPath, [...options, ...files], { env, stdio: "inherit" }).status ?? 1);
