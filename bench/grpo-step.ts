/**
 * A whole GRPO step with LoRA on SmolLM2, 8 × 8 rollouts of up to 256 tokens, beside TRL with the same settings.
 * With the argument `shared`, it is instead beside our own step while half the cores are busy.
 */
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { whileBusy } from "../peers/busy-cores.js";
import { smolLm2 } from "../peers/models.js";
import { askPeer, pythonWith } from "../peers/python.js";
import type { StepMetrics } from "../shared/client/index.js";
import { openModel } from "../shared/model/storage/folder.js";
import { mean, sum } from "../shared/util/statistics.js";
import { jsonLines } from "../shared/util/text-file.js";
import { QUESTIONS } from "./chat-prompts.js";
import { machine, readRows, scratchFolder, startCommand, THREADS } from "./harness.js";
import { operationsPerToken, percent, productRate } from "./machine-rates.js";

const GROUP_SIZE = 8;
const LEARNING_RATE = 1e-5;
/** A reply earns 1 if it has its question's word. Some always do or never do, so those groups are tied. */
const WORDS = ["Paris", "yellow", "scatter", "sqrt", "35", "48", "please", "shelter"];
const REWARD = `export default { name: "mentions", score: ({ reply, task }) => Number(reply.includes(task.word)) };`;

const isShared = process.argv[2] === "shared";
const maxTokens = isShared ? 32 : 256;
const folder = smolLm2();
const scratch = scratchFolder();
const rows = QUESTIONS.map((content, index) => ({ prompt: [{ role: "user", content }], word: WORDS[index] }));
const written = (name: string, text: string): string => {
  writeFileSync(join(scratch, name), text);
  return join(scratch, name);
};

/** Without the first step, which compiles the learner's graph. */
async function ourSteps(name: string, steps: number): Promise<StepMetrics[]> {
  const stage = {
    type: "rl",
    estimator: "grpo",
    steps: steps + 1,
    groups: rows.length,
    group_size: GROUP_SIZE,
    kl_weight: 0,
    entropy_weight: 0,
    optimizer: { learning_rate: LEARNING_RATE },
  };
  const recipe = {
    model: folder,
    lora: { rank: 16 },
    tasks: { path: written("tasks.jsonl", [...jsonLines(rows)].join("")), held_out_share: 0 },
    reward: "mentions",
    max_tokens: maxTokens,
    eval: { count: 0 },
    stages: [stage],
  };
  const out = join(scratch, name);
  const flags = ["--config", written("reward.mjs", REWARD), "--out", out, "--threads", String(THREADS)];
  const [code] = await once(startCommand(["train", written("recipe.json", JSON.stringify(recipe)), ...flags]), "exit");
  if (code !== 0) throw new Error("the run failed");
  return readRows<StepMetrics>(join(out, "metrics.jsonl")).slice(1);
}

const meanOf = (steps: readonly StepMetrics[], key: string): number => mean(steps.map((step) => Number(step[key])));

function describe(steps: readonly StepMetrics[]): string {
  const keys = ["seconds", "sample_seconds", "learn_seconds", "length_mean", "zero_variance_groups"];
  return keys.map((key) => `${key} ${steps.map((step) => Number(step[key]).toFixed(1)).join(" and ")}`).join(", ");
}

async function besideBusyCores(): Promise<void> {
  const alone = await ourSteps("alone", 2);
  const shared = await whileBusy(0.5, 1200, () => ourSteps("shared", 2));
  console.log(`Alone: ${describe(alone)}\nWith half the cores busy: ${describe(shared)}`);
  console.log(`A step takes ${(meanOf(shared, "seconds") / meanOf(alone, "seconds")).toFixed(2)} times as long`);
}

async function besideTrl(): Promise<void> {
  const rate = await productRate();
  const ours = await ourSteps("ours", 1);
  console.log(`Ours: ${describe(ours)}`);
  const settings = {
    max_steps: 1,
    num_generations: GROUP_SIZE,
    per_device_train_batch_size: 4,
    gradient_accumulation_steps: (rows.length * GROUP_SIZE) / 4,
    max_completion_length: maxTokens,
    temperature: 1,
    beta: 0,
    learning_rate: LEARNING_RATE,
  };
  const request = { model: folder, rows, threads: THREADS, settings };
  const theirs = askPeer<{ seconds: number[]; tokens: number[] }>(pythonWith("trl-lora"), "trl_grpo_speed.py", request);
  const rollouts = rows.length * GROUP_SIZE;
  console.log(
    `TRL: seconds ${mean(theirs.seconds).toFixed(1)}, length_mean ${(sum(theirs.tokens) / rollouts).toFixed(1)}`,
  );

  // One pass samples each token, and two more learn from it unless its group is tied.
  const passes = 1 + 2 * (1 - meanOf(ours, "zero_variance_groups") / rows.length);
  const length = meanOf(ours, "length_mean");
  const operations = passes * rollouts * length * operationsPerToken((await openModel(folder)).config, length);
  const seconds = meanOf(ours, "seconds");
  console.log(
    `Ratio ${(mean(theirs.seconds) / seconds).toFixed(2)}; about ${percent(operations / seconds / rate)} of the product rate`,
  );
}

console.log(machine());
await (isShared ? besideBusyCores() : besideTrl());
