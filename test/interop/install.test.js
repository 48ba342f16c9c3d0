import assert from "node:assert/strict";
import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { SYSTEM_PYTHON } from "../../dist/peers/python.js";
import { copyOfSource, run } from "../helpers/installs.js";
import { scratch } from "../helpers/processes.js";

const source = copyOfSource();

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
