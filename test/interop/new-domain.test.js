import assert from "node:assert/strict";
import { execFileSync, spawnSync } from "node:child_process";
import { cpSync, existsSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { readLines } from "../helpers/data.js";
import { ROOT, rewardloop, scratch } from "../helpers/processes.js";

const root = scratch();
const tracked = execFileSync("git", ["ls-files", "-co", "--exclude-standard"], { cwd: ROOT, encoding: "utf8" });
for (const name of tracked.trim().split("\n"))
  if (existsSync(join(ROOT, name))) cpSync(join(ROOT, name), join(root, name));
symlinkSync(join(ROOT, "node_modules"), join(root, "node_modules"));
const tool = (name, ...args) => spawnSync(join(ROOT, "node_modules/.bin", name), args, { cwd: root, encoding: "utf8" });

test("the domain in docs/architecture.md is one folder and one line, and then data, train and eval know it", async () => {
  const guide = readFileSync(join(ROOT, "docs/architecture.md"), "utf8").split("## Adding a domain")[1];
  const [source, line] = [...guide.matchAll(/```ts\n(.*?)```/gs)].map(([, code]) => code);
  mkdirSync(join(root, "shared/domains/sums"));
  writeFileSync(join(root, "shared/domains/sums/domain.ts"), source);
  const registry = join(root, "shared/domains/registry.ts");
  writeFileSync(registry, readFileSync(registry, "utf8").replace(/^(?=export \{ trials)/m, line));
  for (const { status, stdout, stderr } of [
    tool("biome", "check", "shared"),
    tool("tsc"),
    spawnSync(process.execPath, ["scripts/bundle.mjs"], { cwd: root, encoding: "utf8" }),
  ])
    assert.equal(status, 0, stdout + stderr);

  const cwd = scratch();
  const run = async (...args) => {
    const { code, stdout, stderr } = await rewardloop(args, { cwd, root });
    assert.equal(code, 0, stderr);
    return stdout;
  };
  await run("data", "sums", "--train-count", 500, "--trace-count", 500, "--held-out-count", 100);
  const rows = ["train", "traces", "held-out"].flatMap((name) => readLines(join(cwd, "data", `${name}.jsonl`)));
  assert.equal(new Set(rows.map(({ terms }) => String(terms.toSorted()))).size, 1100);
  assert.equal(rows[500].prompt, `${rows[500].terms.join(" ")} +`);
  assert.equal(rows[500].completion, `<answer>${rows[500].answer}</answer>`);

  const optimizer = { learning_rate: 1e-3 };
  const recipe = {
    tasks: { source: "sums", max_term: 80 },
    reward: "math",
    max_tokens: 16,
    eval: { count: 32, samples: 2 },
    stages: [
      { type: "sft", steps: 30, optimizer },
      { type: "rl", steps: 1, groups: 2, optimizer },
    ],
  };
  writeFileSync(join(cwd, "sums.json"), JSON.stringify(recipe));
  await run("train", "sums.json", "--out", "run");
  const losses = readLines(join(cwd, "run/metrics.jsonl")).map(({ loss }) => loss);
  assert.ok(losses[29] < losses[0] / 2, `${losses}`);
  assert.match(await run("eval", "run"), /accuracy\[large\].*accuracy\[small\]/s);
});

test("the linter refuses each import that runs against the flow, of a type too", () => {
  const imports = {
    "shared/episodes/tasks/wrong.ts": "../../domains/countdown/solver.js",
    "shared/domains/omics/wrong.ts": "../../episodes/context.js",
    "shared/rewards/wrong.ts": "../domains/lookup.js",
    "shared/util/wrong.ts": "../rows/row.js",
    "services/trainer/stages/wrong.ts": "../runs/host.js",
    "services/trainer/learner/wrong.ts": "../stages/stage.js",
    "services/judge/wrong.ts": "../verifier/reward.js",
    "cli/wrong.ts": "../services/trainer/runs/host.js",
  };
  for (const [file, from] of Object.entries(imports)) {
    writeFileSync(join(root, file), `import type { Some } from "${from}";\n\nexport type Other = Some;\n`);
    assert.match(tool("biome", "lint", file).stderr, /noRestrictedImports/, file);
  }
});
