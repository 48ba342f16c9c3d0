import assert from "node:assert/strict";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { after, test } from "node:test";
import { readLines } from "../helpers/data.js";
import { startLearner } from "../helpers/learners.js";
import { rewardloop, scratch } from "../helpers/processes.js";
import { startVllm } from "../helpers/real-vllm.js";

const MODEL = "HuggingFaceTB/SmolLM2-135M-Instruct";
const ADAPTED = "[q_proj, k_proj, v_proj, o_proj, gate_proj, up_proj]";
const options = { timeout: 1_800_000 };

const online = { HF_HUB_OFFLINE: "", NODE_EXTRA_CA_CERTS: process.env.NODE_EXTRA_CA_CERTS ?? "" };
const download = await rewardloop(["download", MODEL], { env: online });
assert.equal(download.code, 0, download.stderr);

// From a local path and under an alias, so that only its behaviour can say what it is.
const flags = [
  ...["--served-model-name", "alias", "--max-model-len", 128, "--no-enable-chunked-prefill"],
  ...[
    "--enable-lora",
    "--max-lora-rank",
    8,
    "--max-loras",
    2,
    "--lora-target-modules",
    "qkv_proj",
    "o_proj",
    "gate_up_proj",
  ],
];
const [vllm, learner] = await Promise.all([startVllm(download.stdout.trim(), flags), startLearner()]);
after(() => learner.stop());

const tasks = join(scratch(), "sums.jsonl");
const sum = (row) => JSON.stringify({ prompt: `What is ${row + 2} plus 7? Answer briefly.`, answer: String(row + 9) });
writeFileSync(tasks, Array.from({ length: 20 }, (_, row) => sum(row)).join("\n"));

async function train(...changes) {
  const out = join(scratch(), "run");
  const settings = [
    `model=${MODEL}`,
    `lora={rank: 8, target_modules: ${ADAPTED}}`,
    `tasks={source: file, path: ${tasks}}`,
    "reward={name: math, extract: lenient}",
    "max_tokens=16",
    "eval.count=0",
    "stages=[{type: rl, steps: 4, groups: 2, group_size: 6, optimizer: {learning_rate: 0.001}}]",
    ...changes,
  ];
  const services = ["--vllm-url", vllm.url, "--learner-url", learner.url];
  return {
    out,
    ...(await rewardloop([
      "train",
      "quickstart",
      "--out",
      out,
      ...services,
      ...settings.flatMap((each) => ["--set", each]),
    ])),
  };
}

for (const [name, change, message] of [
  ["the wrong model", "model=searcher", /serves "alias", which is not searcher/],
  ["too short a context", "max_tokens=200", /vLLM takes 128; start it with --max-model-len 2\d\d/],
  ["too high a rank", "lora.rank=16", /refuses an adapter of rank 16; start it with --max-lora-rank 16/],
  ["a missing target module", "lora.target_modules=[v_proj, down_proj]", /ignores an adapter's down_proj,/],
  ["the wrong logprob mode", "stages.rl.temperature=0.7", /--logprobs-mode processed_logprobs/],
]) {
  test(`${name} is refused before the first step`, options, async () => {
    const { code, stderr, out } = await train(change, "stages.rl.kl_weight=0");
    assert.match(stderr, message);
    assert.deepEqual([code, existsSync(out)], [1, false]);
  });
}

test(`${MODEL} trains through vLLM and the PyTorch learner, which agree on every token`, options, async (t) => {
  const { code, stderr, out } = await train();
  assert.equal(code, 0, stderr);
  const steps = readLines(join(out, "metrics.jsonl"));
  t.diagnostic(
    JSON.stringify(steps.map(({ logprob_gap_max, kl, reward_mean }) => ({ logprob_gap_max, kl, reward_mean }))),
  );
  assert.deepEqual(
    steps.map((step) => step.logprob_gap_max > 0 && step.logprob_gap_max < 1e-2),
    Array(4).fill(true),
  );
  assert.ok(
    steps.some((step) => step.zero_variance_groups < step.fresh_groups),
    "the reward taught nothing",
  );
  // The adapter has moved, so the two agree on more than the base.
  assert.ok(steps.at(-1).kl > 1e-4);
  assert.equal(JSON.parse(readFileSync(join(out, "run.json"))).notes, undefined);
});
