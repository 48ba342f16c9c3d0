import assert from "node:assert/strict";
import { cpSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { after, test } from "node:test";
import { PolicyClient, TrainerClient } from "rewardloop";
import { assertClose, readLines } from "../../../helpers/data.js";
import { call } from "../../../helpers/http.js";
import { ROOT, scratch, up } from "../../../helpers/processes.js";
import { finished } from "../../../helpers/runs.js";

// These folders were written by released versions. Add to them, and never write them again.
const FIXTURES = join(ROOT, "test/fixtures/runs");
const runs = scratch();
cpSync(FIXTURES, runs, { recursive: true });
const stack = await up(["--runs-dir", runs]);
after(() => stack.stop());
const trainer = new TrainerClient({ url: stack.urls.trainer });

for (const id of readdirSync(FIXTURES).filter((name) => name.endsWith("-stopped"))) {
  const twin = id.replace(/stopped$/, "completed");

  test(`${twin} opens whole, and its model samples`, async () => {
    const run = await trainer.run(twin);
    assert.deepEqual(
      [run.status, run.eval],
      ["completed", JSON.parse(readFileSync(join(FIXTURES, twin, "run.json"))).eval],
    );
    const read = async (path) => (await call(`${stack.urls.trainer}/v1/runs/${twin}/${path}`)).json;
    assert.equal((await read("metrics")).points.length, run.progress.steps_total);
    assert.ok((await read(`steps/${run.progress.steps_total}/rollouts`)).rollouts.length > 0);
    const policy = new PolicyClient({ url: stack.urls.policy });
    const { usage } = await policy.complete({ prompt: "2 3", max_tokens: 1, weights_version: run.weights_version });
    assert.equal(usage.completion_tokens, 1);
  });

  test(`${id} resumes, and goes on as its unbroken twin did`, async () => {
    const { status, progress } = await trainer.run(id);
    assert.ok(status === "cancelled" && progress.steps_done < progress.steps_total);
    assert.equal((await finished(trainer, trainer.resume(id))).status, "completed");
    const [resumed, unbroken] = [id, twin].map((name) => readLines(join(runs, name, "metrics.jsonl")));
    // Another machine rounds differently, so only the first step is sure to draw the same tokens.
    for (const key of ["step", "replay_groups", "loss", "gradient_norm", "kl"])
      assertClose(resumed[progress.steps_done][key], unbroken[progress.steps_done][key], 1e-3, key);
    assert.deepEqual(...[resumed, unbroken].map((lines) => lines.map(({ stage, step }) => [stage, step])));
  });
}
