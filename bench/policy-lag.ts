/**
 * The quickstart under `max_policy_lag` 0 and 1, over three seeds: the time of a step, and held-out pass@1.
 * The policy, the reference and the verifier share one core, and the trainer with its learner has another.
 * Usage: node dist/bench/policy-lag.js [STEPS]. It needs Linux's taskset.
 */
import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { TrainerClient } from "../shared/client/trainer.js";
import type { StepMetrics } from "../shared/contracts/trainer.js";
import { mean } from "../shared/util/statistics.js";
import { machine, readRows, type Served, scratchFolder, serve, spread } from "./harness.js";

const SEEDS = [0, 1, 2];
const steps = process.argv[2] ? Number(process.argv[2]) : undefined;
const runs = scratchFolder();

async function onCore(core: number, service: string, ...flags: string[]): Promise<Served> {
  const served = await serve(service, ...flags);
  execFileSync("taskset", ["--all-tasks", "--cpu-list", "--pid", String(core), String(served.pid)]);
  return served;
}

// The policy must know the trainer's port before the trainer can be told the policy's.
const placeholder = await serve("verifier");
await placeholder.stop();
const sampling = ["--threads", "1", "--trainer-url", placeholder.url];
const policy = await onCore(0, "policy", ...sampling);
const reference = await onCore(0, "reference", ...sampling);
const verifier = await onCore(0, "verifier");
const urls = ["--policy-url", policy.url, "--reference-url", reference.url, "--verifier-url", verifier.url];
const port = new URL(placeholder.url).port;
const trainer = new TrainerClient(
  await onCore(1, "trainer", "--port", port, "--threads", "1", "--runs-dir", runs, ...urls),
);

async function train(seed: number, lag: number): Promise<number> {
  const set = { "stages.rl.max_policy_lag": lag, "eval.before": false, ...(steps && { "eval.count": 0 }) };
  const { id } = await trainer.submit({ recipe: "quickstart", seed, steps, set });
  for await (const _ of trainer.events(id));
  const { error, eval: measured } = await trainer.run(id);
  if (error) throw new Error(error.message);
  const lines = readRows<StepMetrics>(join(runs, id, "metrics.jsonl"));
  const meanOf = (key: string): number => mean(lines.map((line) => Number(line[key] ?? 0)));
  const phases = ["sample", "reference", "learn", "wait"].map(
    (phase) => `${phase} ${meanOf(`${phase}_seconds`).toFixed(2)}`,
  );
  const quality = `pass@1 ${measured.after?.pass_at_1.toFixed(3)}, pass@8 ${measured.after?.pass_at_k.toFixed(3)}`;
  console.log(`seed ${seed}, lag ${lag}: ${meanOf("seconds").toFixed(2)} s a step (${phases.join(", ")}); ${quality}`);
  return meanOf("seconds");
}

console.log(machine());
const ratios: number[] = [];
for (const seed of SEEDS) ratios.push((await train(seed, 0)) / (await train(seed, 1)));
console.log(`A lag of 1 makes steps ${spread(ratios, 2)} times as fast`);
process.exit(0);
