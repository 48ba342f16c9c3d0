import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { PolicyClient } from "rewardloop";
import { SMOLLM2 } from "../../dist/peers/models.js";
import { pythonWith } from "../../dist/peers/python.js";
import { assertClose, readLines } from "../helpers/data.js";
import { rewardloop, scratch, serve } from "../helpers/processes.js";

const cwd = scratch();
const NETWORK = /^(HF_|SSL_CERT_FILE$|REQUESTS_CA_BUNDLE$|NODE_EXTRA_CA_CERTS$)|_proxy$/i;
const inherited = Object.fromEntries(Object.entries(process.env).filter(([name]) => NETWORK.test(name)));
const env = { ...inherited, HF_HUB_CACHE: scratch(), HF_HUB_OFFLINE: "" };

async function run(...args) {
  const result = await rewardloop(args, { cwd, env });
  assert.equal(result.code, 0, result.stderr);
  return result;
}

async function greedy(model) {
  const service = await serve("policy", ["--model", model], { cwd, env });
  const messages = [{ role: "user", content: "What is the capital of France?" }];
  const request = { messages, temperature: 0, max_tokens: 8, logprobs: true };
  return (await new PolicyClient(service).chat(request).finally(() => service.stop())).choices[0];
}

test("from an empty cache, train, eval, merge and serve take SmolLM2 by name", { timeout: 900_000 }, async () => {
  const rows = Array.from({ length: 40 }, (_, index) => ({ prompt: `What is ${index} + 2?`, answer: index + 2 }));
  writeFileSync(join(cwd, "sums.json"), JSON.stringify(rows));
  const recipe = {
    model: SMOLLM2,
    lora: { rank: 2 },
    tasks: "sums.json",
    reward: "math",
    max_tokens: 12,
    eval: { count: 0 },
    stages: [{ type: "rl", steps: 2, groups: 2, group_size: 4, optimizer: { learning_rate: 0.001 } }],
  };
  writeFileSync(join(cwd, "recipe.json"), JSON.stringify(recipe));
  assert.match((await run("train", "recipe.json", "--out", "run")).stderr, /Downloading \S+ █+ 269 of 269 MB/);
  for (const { logprob_gap_max } of readLines(join(cwd, "run/metrics.jsonl"))) assert.ok(logprob_gap_max < 1e-3);
  assert.equal(JSON.parse(readFileSync(join(cwd, "run/model/adapter_config.json"))).base_model_name_or_path, SMOLLM2);

  assert.match((await run("eval", "run", "--against", SMOLLM2, "--count", 2, "--samples", 1)).stdout, /pass/);
  await run("merge", "run/model", "--out", "merged");
  const logprobsOf = async (model) => (await greedy(model)).logprobs.content.map(({ logprob }) => logprob);
  assertClose(await logprobsOf("merged"), await logprobsOf("run/model"), 1e-4);
  assert.match((await greedy(SMOLLM2)).message.content, /Paris/);
});

test("another architecture is refused, or fetched if asked, into a cache that huggingface_hub reads", {
  timeout: 600_000,
}, async () => {
  const name = "distilbert/distilgpt2";
  const refused = await rewardloop(["download", name], { env });
  assert.match(refused.stderr, /^rewardloop: .*GPT2LMHeadModel of model_type "gpt2" is not supported[^\n]*\n$/);
  const weights = join((await run("download", name, "--any-architecture")).stdout.trim(), "model.safetensors");
  assert.ok(existsSync(weights));
  const program = `import huggingface_hub as hub
print(hub.hf_hub_download("${name}", "model.safetensors"), hub.scan_cache_dir().warnings)`;
  const options = { env: { ...process.env, ...env, HF_HUB_OFFLINE: "1" }, encoding: "utf8" };
  assert.equal(execFileSync(pythonWith("peft"), ["-c", program], options), `${weights} []\n`);
});
