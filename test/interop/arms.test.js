import assert from "node:assert/strict";
import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { assertClose, readLines } from "../helpers/data.js";
import { assertOneMessage, launch, rewardloop, scratch, until } from "../helpers/processes.js";
import { outcomeOf } from "../helpers/runs.js";

const cwd = scratch();
const readJson = (...path) => JSON.parse(readFileSync(join(cwd, ...path)));
const RECIPE = {
  tasks: { sizes: [3] },
  eval: { count: 24, samples: 2 },
  max_rollouts: 96,
  checkpoint_every: 1,
  stages: [
    { type: "sft", steps: 2, batch_size: 4, optimizer: { learning_rate: 1e-5 } },
    { type: "rl", steps: 50, groups: 4, kl_weight: 0, optimizer: { learning_rate: 1e-5, schedule: "cosine" } },
  ],
  experiment: {
    claim: "A gentle rate beats a ruinous one.",
    also: ["pass_at_2", "mean(gradient_norm)", "steps_to(parts.format, 0.5)"],
    warm_start: "sft",
    tune: { "stages.rl.temperature": [1, 1.5] },
    arms: {
      gentle: {},
      ruinous: { "stages.rl.optimizer.learning_rate": 0.05, "stages.rl.replay.ratio": 1 },
      untrained: { stages: [] },
    },
  },
};
writeFileSync(join(cwd, "trial.yaml"), JSON.stringify(RECIPE));
const sweep = (out, ...more) => ["sweep", "trial.yaml", "--arms", "--out", out, "--seeds", 2, ...more];

test("arms share a warm start, are tuned on other tasks, and stop at equal rollouts", {
  timeout: 300_000,
}, async () => {
  const { code, stdout, stderr } = await rewardloop(sweep("whole"), { cwd });
  assert.equal(code, 0, stderr);
  assert.match(stdout, /gentle +2 +96 +0\.\d{3} \(.*gentle less ruinous +\+0\.\d{3} \(.*Verdict: /s);
  assert.deepEqual(
    readdirSync(join(cwd, "whole")).filter((name) => !/seed/.test(name)),
    [
      "experiment.json",
      "experiment.svg",
      "gentle-tuning-1",
      "gentle-tuning-2",
      "ruinous-tuning-1",
      "ruinous-tuning-2",
      "warm-start",
    ],
  );

  const [gentle, ruinous, untrained] = readJson("whole/experiment.json").arms;
  assert.deepEqual([gentle.rollouts, ruinous.rollouts, untrained.rollouts], [96, 96, 0]);
  const stepsOf = (run) => readLines(join(cwd, "whole", run, "metrics.jsonl"));
  assert.deepEqual([stepsOf("gentle-seed-1").length, stepsOf("ruinous-seed-1").length], [3, 5]);
  assertClose(
    stepsOf("gentle-seed-1").map((step) => step.learning_rate),
    [1e-5, 0.75e-5, 0.25e-5],
    1e-12,
  );

  const weightsOf = (run) => readFileSync(join(cwd, "whole", run, "model", "model.safetensors"));
  assert.deepEqual(weightsOf("untrained-seed-2"), weightsOf("warm-start"));
  const passOf = (run) => readJson("whole", run, "run.json").eval.after.pass_at_1;
  assertClose(
    ruinous.method_less_this.pass_at_1.by_seed,
    [1, 2].map((seed) => passOf(`gentle-seed-${seed}`) - passOf(`ruinous-seed-${seed}`)),
    1e-12,
  );
  assert.deepEqual(gentle.measures["steps_to(parts.format, 0.5)"].by_seed, [1, 1]);

  const tasksOf = (run) =>
    readLines(join(cwd, "whole", run, "eval/after.jsonl")).map(({ task }) => JSON.stringify(task));
  assert.ok(tasksOf("gentle-tuning-1").every((task) => !tasksOf("gentle-seed-1").includes(task)));
  const chosen = passOf("gentle-tuning-2") > passOf("gentle-tuning-1") ? 1.5 : 1;
  assert.equal(readJson("whole/gentle-seed-1/run.json").recipe.stages[0].temperature, chosen);
});

test("an interrupted sweep goes on to the same runs, and trains none twice", { timeout: 300_000 }, async () => {
  const first = launch(sweep("broken"), { cwd });
  const log = join(cwd, "broken/ruinous-seed-1/metrics.jsonl");
  await until(() => existsSync(log) && statSync(log).size > 0, "an arm's first step", 200);
  assert.equal((await first.stop("SIGINT")).code, 130);
  const writtenAt = () => statSync(join(cwd, "broken/gentle-seed-1/run.json")).mtimeMs;
  const before = writtenAt();
  const { code, stderr } = await rewardloop(sweep("broken"), { cwd });
  assert.equal(code, 0, stderr);
  assert.equal(writtenAt(), before);
  for (const run of ["ruinous-seed-1", "gentle-seed-2"])
    assert.deepEqual(outcomeOf(join(cwd, "broken", run)), outcomeOf(join(cwd, "whole", run)));
});

test("a misspelt measure is refused with those that there are, and loses no run", async () => {
  const { code, stderr } = await rewardloop(sweep("whole", "--set", "experiment.also=[pass_at_9]"), { cwd });
  assert.equal(code, 1);
  assert.match(stderr, /has no measure "pass_at_9"; choose from reward, pass_at_1, pass_at_2,/);
  const again = await rewardloop(sweep("whole", "--set", "experiment.also=[coherent_accuracy, length]"), { cwd });
  // These tasks give the first no value, which is no mistake.
  assert.match(again.stdout, /pass@1 +coherent_accuracy +length\n/);
});

test("arms that hold out different tasks are refused before any work", async () => {
  const args = sweep("unpaired", "--set", "experiment.arms.untrained={tasks.sizes: [4]}");
  await assertOneMessage(args, 1, /gentle and untrained hold out different tasks/, { cwd });
  await assertOneMessage(sweep("unpaired", "--grid", "tasks.sizes=[[3], [4]]"), 1, /values to try hold out different/, {
    cwd,
  });
  assert.ok(!existsSync(join(cwd, "unpaired")));
  await assertOneMessage(["sweep", "quickstart", "--arms"], 1, /names no arms/, { cwd });
});
