import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { after, test } from "node:test";
import { TrainerClient } from "rewardloop";
import { assertClose, readLines } from "../helpers/data.js";
import { scratch, up } from "../helpers/processes.js";
import { finished, outcomeOf } from "../helpers/runs.js";

const [runs, data] = [scratch(), scratch()];
const rows = Array.from({ length: 30 }, (_, row) => ({ numbers: [row + 1, 2, 3], target: row + 7 }));
writeFileSync(join(data, "tasks.jsonl"), rows.map((row) => JSON.stringify(row)).join("\n"));
const stack = await up(["--runs-dir", runs, "--data-dir", data]);
after(() => stack.stop());
const trainer = new TrainerClient({ url: stack.urls.trainer });
const options = { timeout: 300_000 };

const submit = (id, stage, recipe = {}) => {
  const own = { type: "rl", steps: 8, groups: 4, group_size: 4, optimizer: { learning_rate: 0.001 }, ...stage };
  return trainer.submit({ id, recipe: { eval: { count: 4, samples: 2 }, stages: [own], ...recipe } });
};

async function train(...words) {
  const run = await finished(trainer, submit(...words));
  assert.deepEqual([run.status, run.error], ["completed", null]);
  return join(runs, run.id);
}

const stepsOf = (folder) => readLines(join(folder, "metrics.jsonl"));
const rolloutsOf = (folder, step) =>
  readLines(join(folder, "rollouts.jsonl")).filter((rollout) => rollout.step === step);

test(
  "a lag of 0 is the default, and a lag of 1 samples from the step before, under importance weights",
  options,
  async () => {
    const plain = await train("plain", {});
    assert.deepEqual(outcomeOf(await train("zero", { max_policy_lag: 0 })), outcomeOf(plain));

    const lagged = await train("one", { max_policy_lag: 1 });
    const steps = stepsOf(lagged);
    assert.deepEqual(
      steps.map(({ policy_lag }) => policy_lag),
      [0, 1, 1, 1, 1, 1, 1, 1],
    );
    assert.deepEqual(rolloutsOf(lagged, 1), rolloutsOf(plain, 1));
    // Weights that never move sample what the untrained ones do.
    const still = await train("still", { optimizer: { learning_rate: 1e-30 } });
    assert.deepEqual(rolloutsOf(lagged, 2), rolloutsOf(still, 2));
    assert.notDeepEqual(rolloutsOf(plain, 2), rolloutsOf(still, 2));
    assert.notDeepEqual(rolloutsOf(lagged, 3), rolloutsOf(still, 3));
    assertClose(steps[0].raw_weight_mean, 1, 1e-3);
    assert.ok(steps.slice(1).every((step) => step.effective_sample_size < 15.9 && step.logprob_gap_max === null));
  },
);

for (const [name, stage, recipe] of [
  [
    "a file, replay and validation",
    { max_policy_lag: 1, replay: { ratio: 1 } },
    { tasks: { source: "file", path: "tasks.jsonl" }, eval: { count: 4, samples: 2, every: 3, validation_count: 4 } },
  ],
  ["a lag of 3, and dynamic sampling", { max_policy_lag: 3, dynamic_sampling: true, estimator: "grpo" }],
  ["a curriculum", { max_policy_lag: 1, curriculum: { every: 3, candidates: 8, rollouts: 4 } }],
]) {
  test(`with ${name}, a lagged run that is stopped and resumed equals an unbroken one`, options, async () => {
    const id = name.replace(/\W+/g, "-");
    const unbroken = await train(id, stage, recipe);
    await submit(`${id}-stopped`, stage, recipe);
    for (const last of [2, 5]) {
      for await (const event of trainer.events(`${id}-stopped`))
        if (event.type === "step" && event.metrics.step >= last) break;
      const { status } = await trainer.cancel(`${id}-stopped`);
      assert.ok(last > 2 || status === "cancelled", status);
      await trainer.resume(`${id}-stopped`);
    }
    assert.equal((await finished(trainer, { id: `${id}-stopped` })).status, "completed");
    assert.deepEqual(outcomeOf(join(runs, `${id}-stopped`)), outcomeOf(unbroken));
  });
}

test("a lagged stage ends at max_rollouts, and logs nothing that it did not learn from", options, async () => {
  const folder = await train("budget", { max_policy_lag: 2, steps: 100 }, { max_rollouts: 40 });
  assert.deepEqual([stepsOf(folder).length, readLines(join(folder, "rollouts.jsonl")).length], [3, 48]);
});

test("a lagged stage that ended early can be resumed from the checkpoint of its last validation", options, async () => {
  // Shorter replies are learnt at once, so the last validation is the best.
  const reward = { name: "length", mode: "target", unit: "characters", target: 1, max: 200 };
  const stage = { max_policy_lag: 1, steps: 100, optimizer: { learning_rate: 0.001 } };
  const measuring = { count: 4, samples: 4, every: 100, validation_count: 8 };
  const folder = await train("early", stage, { reward, max_rollouts: 160, eval: measuring });
  const expected = outcomeOf(folder);
  const path = join(folder, "run.json");
  const stored = JSON.parse(readFileSync(path));
  assert.equal(stored.eval.best_step, 10);
  writeFileSync(path, JSON.stringify({ ...stored, status: "cancelled" }));
  assert.equal((await finished(trainer, trainer.resume("early"))).error, null);
  assert.deepEqual(outcomeOf(folder), expected);
});
