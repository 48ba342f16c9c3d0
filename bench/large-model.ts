/**
 * The whole stack's memory while a random model of a given `config.json` samples and takes LoRA steps on 1,024 tokens.
 * A second argument gives a longer length. What it adds is prompt, and only 64 tokens are sampled, for one step.
 */
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { writeRandomModel } from "../peers/models.js";
import { processTree } from "../peers/process-table.js";
import type { StepMetrics } from "../shared/client/index.js";
import { sum } from "../shared/util/statistics.js";
import { machine, pathArgument, readRows, scratchFolder, startCommand } from "./harness.js";

const SEQUENCE_TOKENS = Number(process.argv[3] ?? 1024);

const SAMPLED_TOKENS = process.argv[3] ? 64 : 1016;
/** What the byte-level tokenizer's chat template adds to a prompt. */
const TEMPLATE_TOKENS = 3;

const config = JSON.parse(readFileSync(pathArgument("a model's config.json"), "utf8")) as object;
const scratch = scratchFolder();
const model = join(scratch, "model");
const out = join(scratch, "run");
writeRandomModel(model, config, 2 ** 29);

const set = {
  model,
  lora: "{}",
  prompt: "x".repeat(SEQUENCE_TOKENS - SAMPLED_TOKENS - TEMPLATE_TOKENS),
  max_tokens: SAMPLED_TOKENS,
  "eval.count": 0,
  "stages.rl.groups": 1,
  "stages.rl.group_size": 2,
};
const child = startCommand([
  "train",
  "quickstart",
  "--steps",
  process.argv[3] ? "1" : "2",
  "--out",
  out,
  ...Object.entries(set).flatMap(([key, value]) => ["--set", `${key}=${value}`]),
]);
let peak: number[] = [];
const watch = setInterval(() => {
  const sizes = processTree(child.pid as number).map(({ residentKb }) => residentKb);
  if (sum(sizes) > sum(peak)) peak = sizes;
}, 200);
const [code] = await once(child, "exit");
clearInterval(watch);
if (code !== 0) throw new Error("the run failed");

const gigabytes = (kilobytes: number): string => ((kilobytes * 1024) / 1e9).toFixed(1);
console.log(
  `${machine()}\nPeak resident memory ${gigabytes(sum(peak))} GB; the largest processes ${peak
    .toSorted((a, b) => b - a)
    .slice(0, 3)
    .map(gigabytes)
    .join(", ")}`,
);
for (const line of readRows<StepMetrics>(join(out, "metrics.jsonl"))) {
  const shown = [
    "length_mean",
    "logprob_gap_max",
    "gradient_norm",
    "sample_seconds",
    "reference_seconds",
    "learn_seconds",
  ];
  console.log(shown.map((key) => `${key} ${Number(line[key]).toPrecision(4)}`).join(", "));
}
