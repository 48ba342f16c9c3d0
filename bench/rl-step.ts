/** A whole RLOO step on the starter, through all the services, beside TRL's RLOOTrainer with the same settings. */
import { once } from "node:events";
import { join } from "node:path";
import { askPeer, pythonWith } from "../peers/python.js";
import type { StepMetrics, Task } from "../shared/client/index.js";
import { BUNDLED_MODELS } from "../shared/util/package-info.js";
import { mean } from "../shared/util/statistics.js";
import { comparison, machine, readRows, scratchFolder, startCommand, THREADS } from "./harness.js";

const ROUNDS = 3;
const STEPS = 9;
const GROUPS = 32;
const GROUP_SIZE = 8;
const TRL_SETTINGS = {
  max_steps: STEPS,
  num_generations: GROUP_SIZE,
  // TRL was slower with a step's 256 rollouts cut into batches of 64 or 256.
  per_device_train_batch_size: 32,
  gradient_accumulation_steps: 8,
  max_completion_length: 64,
  temperature: 1,
  beta: 0.001,
  learning_rate: 3e-4,
  lr_scheduler_type: "cosine",
  warmup_steps: 1,
};

const scratch = scratchFolder();
const rounds = [];
for (let seed = 1; seed <= ROUNDS; seed++) {
  const out = join(scratch, String(seed));
  const options = { steps: STEPS, seed, out, threads: THREADS, set: "eval.count=0" };
  await once(
    startCommand([
      "train",
      "quickstart",
      ...Object.entries(options).flatMap(([key, value]) => [`--${key}`, String(value)]),
    ]),
    "exit",
  );
  // The first step of each compiles or warms up.
  const ours = mean(
    readRows<StepMetrics>(join(out, "metrics.jsonl"))
      .slice(1)
      .map(({ seconds }) => seconds),
  );
  const rows = readRows<{ task: Task }>(join(out, "rollouts.jsonl"))
    .filter((_, index) => index % GROUP_SIZE === 0)
    .map(({ task }) => ({
      ...task,
      prompt: [{ role: "user", content: `${(task.numbers as number[]).join(" ")} -> ${task.target}` }],
    }));
  const request = {
    model: join(BUNDLED_MODELS, "starter"),
    rows,
    threads: THREADS,
    settings: { ...TRL_SETTINGS, seed },
  };
  const theirs = mean(askPeer<{ seconds: number[] }>(pythonWith("trl"), "trl_speed.py", request).seconds);
  rounds.push({ ours: (GROUPS * GROUP_SIZE) / ours, theirs: (GROUPS * GROUP_SIZE) / theirs });
}
console.log(`${machine()}\nRollouts trained a second: ${comparison(rounds, "TRL")}`);
