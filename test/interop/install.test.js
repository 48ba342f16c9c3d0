import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { cpSync, existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { SYSTEM_PYTHON } from "../../dist/peers/python.js";
import { call } from "../helpers/http.js";
import { ROOT, scratch, start, up } from "../helpers/processes.js";

const inherited = Object.entries(process.env).filter(([name]) => !/^npm_(package|lifecycle|config_local)/.test(name));
const env = { ...Object.fromEntries(inherited), ONNXRUNTIME_NODE_INSTALL: "skip" };
const run = (cwd, program, ...args) => execFileSync(program, args, { cwd, env, encoding: "utf8", stdio: "pipe" });

/** The working tree as a repository of its own, so that nothing here rebuilds the checkout. */
const source = scratch();
for (const name of run(ROOT, "git", "ls-files", "--cached", "--others", "--exclude-standard").trim().split("\n"))
  if (existsSync(join(ROOT, name))) cpSync(join(ROOT, name), join(source, name));
run(source, "git", "init");
run(source, "git", "add", ".");
run(source, "git", "-c", "user.name=test", "-c", "user.email=test@localhost", "commit", "--message=all");

const PROGRAM = `
import { type RewardResult, ServiceError, VerifierClient } from "rewardloop";
const verifier = new VerifierClient({ url: process.argv[2] });
const [result]: RewardResult[] = await verifier.score("math", [{ completion: "#### 4", task: { answer: 4 } }]);
// @ts-expect-error A completion is text.
export const mistaken = () => verifier.score("math", [{ completion: 4, task: {} }]);
console.log(result.reward, ServiceError.name);
`;

for (const [name, specifier] of [
  ["npm pack", () => join(source, run(source, "npm", "pack", "--silent").trim().split("\n").at(-1))],
  ["a git URL", () => `git+file://${source}`],
]) {
  test(`installed from ${name}, it serves and trains, and the SDK imports with its types`, async (t) => {
    const cwd = scratch();
    writeFileSync(join(cwd, "package.json"), '{"type": "module"}');
    run(cwd, "npm", "install", "--prefer-offline", "--no-audit", specifier(), "@types/node@20");
    const stack = await up([], { cwd, root: join(cwd, "node_modules/rewardloop") });
    t.after(() => stack.stop());
    assert.match((await call(stack.urls.trainer)).text, /<html/);
    assert.equal((await call(`${stack.urls.sandbox}/v1/run`, { code: "6 * 7" })).json.value, "42");

    const train = [
      "train",
      "quickstart",
      "--steps",
      2,
      "--set",
      "eval.count=8",
      "--set",
      "stages.rl.groups=2",
      "--out",
      "mine",
    ];
    const { code, stderr } = await start([join(cwd, "node_modules/.bin/rewardloop"), ...train], { cwd }).done;
    assert.equal(code, 0, stderr);
    assert.equal(JSON.parse(readFileSync(join(cwd, "mine/run.json"))).status, "completed");

    writeFileSync(join(cwd, "program.ts"), PROGRAM);
    run(cwd, join(ROOT, "node_modules/.bin/tsc"), "--strict", "--module", "nodenext", "--types", "node", "program.ts");
    assert.equal(run(cwd, process.execPath, "program.js", stack.urls.verifier), "1 ServiceError\n");
  });
}

test("the Python package installs from its wheel, with its types and its learner", () => {
  const cwd = scratch();
  const python = join(cwd, "environment/bin/python");
  run(cwd, SYSTEM_PYTHON, "-m", "venv", "environment");
  run(cwd, python, "-m", "pip", "wheel", join(source, "python"));
  run(
    cwd,
    python,
    "-m",
    "pip",
    "install",
    "--no-index",
    readdirSync(cwd).find((name) => name.endsWith(".whl")),
  );
  const code = "import rewardloop, rewardloop.trl, rewardloop.verl; print(rewardloop.__path__[0])";
  assert.ok(existsSync(join(run(cwd, python, "-c", code).trim(), "py.typed")));
  assert.throws(() => run(cwd, python, "-m", "rewardloop.learner"), /install this package with its learner extra/);
});
