import assert from "node:assert/strict";
import { join } from "node:path";
import { test } from "node:test";
import { PolicyClient, ReferenceClient } from "rewardloop";
import { QUESTIONS } from "../../dist/bench/chat-prompts.js";
import { readModel, smolLm2, writeRandomModel } from "../../dist/peers/models.js";
import { askPeer, pythonWith } from "../../dist/peers/python.js";
import { OnnxLearner } from "../../dist/services/trainer/learner/onnx-learner.js";
import { slotsFor } from "../../dist/shared/model/adapter.js";
import { openModel } from "../../dist/shared/model/storage/folder.js";
import { openAdapter } from "../../dist/shared/model/storage/peft.js";
import { sum } from "../../dist/shared/util/statistics.js";
import { assertClose, TINY } from "../helpers/data.js";
import { examplesFor, LOSSES, OPTIMIZER, REINFORCE, SFT } from "../helpers/losses.js";
import { ROOT, rewardloop, scratch, serve } from "../helpers/processes.js";

const python = pythonWith("peft");
const STARTER = join(ROOT, "models/starter");
const learnerFor = ({ config, weights }, setup) =>
  new OnnxLearner({ config, trainable: weights, runtime: { threads: 2 }, microBatchTokens: 256, ...setup });
const asked = (content) => [{ role: "user", content }];
const forService = ({ tokenIds, start }) => ({ token_ids: tokenIds, start });

const { config: starter, tokenizer } = await openModel(STARTER);
const SMALL = {
  ...TINY,
  hidden_size: 32,
  vocab_size: starter.vocabSize + 30,
  bos_token_id: null,
  eos_token_id: tokenizer.endTokenIds[0],
};
const LLAMA3 = {
  rope_type: "llama3",
  rope_theta: 500,
  factor: 8,
  low_freq_factor: 1,
  high_freq_factor: 4,
  original_max_position_embeddings: 64,
};
const RANDOM = Object.entries({
  "Llama 3 in float32, untied, with biases": [
    "float32",
    "1GB",
    { model_type: "llama", rope_parameters: LLAMA3, attention_bias: true, mlp_bias: true, rms_norm_eps: 1e-3 },
  ],
  "Qwen2 in bfloat16, tied and sharded": [
    "bfloat16",
    "10KB",
    { model_type: "qwen2", tie_word_embeddings: true, rope_theta: 1e6 },
  ],
  "Qwen3 in float16, with wide heads": [
    "float16",
    "1GB",
    { model_type: "qwen3", head_dim: 24, num_key_value_heads: 1 },
  ],
}).map(([name, [dtype, shard, config]]) => ({
  name,
  dtype,
  shard,
  config: { ...SMALL, ...config },
  folder: scratch(),
}));
askPeer(python, "random_models.py", { models: RANDOM, tokenizer: STARTER });

const PUZZLES = ["3 8 11 -> 35", "2 9 -> 18", "20 4 7 13 -> 60", "5 5 7 1 -> 33"].map(asked);
const ROLES = ["system", "user", "assistant", "user"].map((role) => ({ role, content: ` from\n${role} ` }));
const TEXTS = [
  "  two  spaces , tabs\t\r\n",
  "é×日本語😀 it's 12345",
  "<think>a</think><step><answer> 1 </answer><|end|><|im_end|>",
  "<thin k><answer",
];

/** What our services and learner make of a folder, with what to ask transformers. */
async function observe({ folder, chats = PUZZLES, longest, max_tokens = 48, learns = true, threads = 2 }) {
  const model = await openModel(folder);
  const service = await serve("policy", ["--model", folder, "--threads", threads]);
  const policy = new PolicyClient(service);
  const conversations = [...chats, ROLES];
  const greedy = await Promise.all(
    conversations.map((messages) => policy.chat({ messages, max_tokens, temperature: 0, return_token_ids: true })),
  );
  const prompt = greedy.map(({ prompt_token_ids }) => prompt_token_ids);
  const { choices } = await policy.complete({ prompt, max_tokens, n: 2, seed: 1, logprobs: 0, return_token_ids: true });
  await service.stop();
  const sampled = choices.map(({ prompt_token_ids, token_ids }) => ({
    tokenIds: [...prompt_token_ids, ...token_ids],
    start: prompt_token_ids.length,
  }));
  const pool = sampled.flatMap(({ tokenIds }) => tokenIds);
  const long = Array.from({ length: longest ?? model.config.maxPositions }, (_, index) => pool[index % pool.length]);
  const sequences = [...sampled, { tokenIds: long, start: 1 }].map(forService);
  const scorer = await serve("reference", ["--model", folder, "--threads", threads]);
  const logprobs = {
    sampler: choices.map((choice) => choice.logprobs.token_logprobs),
    reference: await new ReferenceClient(scorer).logprobs({ sequences }).finally(() => scorer.stop()),
  };
  const learner = learns && learnerFor(model, { runtime: { threads } });
  if (learner) logprobs.learner = (await learner.forwardBackward(sampled, SFT).finally(() => learner.close())).logprobs;
  return {
    request: { folder, texts: TEXTS, chats: conversations, sequences, max_tokens },
    encoded: TEXTS.map((text) => model.tokenizer.encode(text, true)),
    greedy: greedy.map(({ prompt_token_ids, choices: [{ token_ids, message }] }) => ({
      prompt_token_ids,
      token_ids,
      text: message.content,
    })),
    logprobs,
  };
}

async function compareWithTransformers(t, models) {
  const observed = [];
  for (const model of models) observed.push(await observe(model));
  const replies = askPeer(
    python,
    "transformers_inference.py",
    observed.map(({ request }) => request),
  );
  for (const [index, { name }] of models.entries()) {
    const [ours, peer] = [observed[index], replies[index]];
    assert.deepEqual([[], ours.encoded, ours.greedy], [peer.loading_problems, peer.encoded, peer.greedy], name);
    for (const [who, logprobs] of Object.entries(ours.logprobs)) {
      const theirs = peer.logprobs.slice(0, logprobs.length).flat();
      assertClose(logprobs, theirs, 1e-3, `${name}, ${who}`);
      const gap = Math.max(...logprobs.flat().map((value, at) => Math.abs(value - theirs[at])));
      t.diagnostic(`${name}, ${who}: largest gap ${gap.toExponential(1)}`);
    }
  }
}

test("the sampler, the reference and the learner match transformers", (t) =>
  compareWithTransformers(t, [
    { name: "the starter", folder: STARTER },
    ...RANDOM,
    {
      name: "SmolLM2",
      folder: smolLm2(),
      chats: [0, 3, 5].map((index) => asked(QUESTIONS[index])),
      longest: 1200,
      threads: 1,
      max_tokens: 32,
    },
  ]));

test("a sharded model of over 2 GB loads, and matches transformers", async (t) => {
  const folder = scratch();
  const sizes = {
    hidden_size: 2048,
    intermediate_size: 8192,
    num_hidden_layers: 9,
    num_attention_heads: 16,
    num_key_value_heads: 8,
  };
  writeRandomModel(folder, { ...SMALL, ...sizes, model_type: "qwen3" }, 2 ** 30);
  assert.ok(
    sum([...(await openModel(folder)).weights.values()].map(({ shape: [rows, columns = 1] }) => 4 * rows * columns)) >
      2 ** 31,
  );
  await compareWithTransformers(t, [
    { name: "2.3 GB", folder, chats: [], longest: 8, max_tokens: 3, learns: false, threads: 1 },
  ]);
});

test("with each loss, and in each family, three steps give PyTorch's losses, gradients and weights", async () => {
  const requests = [];
  for (const [index, loss] of [REINFORCE, REINFORCE, ...LOSSES].entries()) {
    const { folder } = RANDOM[index % RANDOM.length];
    const examples = await examplesFor(learnerFor(await readModel(folder)));
    requests.push({ folder, examples, loss, optimizer: OPTIMIZER, steps: 3 });
  }
  for (const [index, peer] of askPeer(python, "torch_losses.py", requests).entries()) {
    const { folder, examples, loss } = requests[index];
    const model = await readModel(folder);
    const learner = learnerFor(model, { microBatchTokens: 24 });
    for (const step of peer.steps) {
      assertClose(
        (await learner.forwardBackward(examples, loss)).loss,
        step.loss,
        1e-4 * Math.max(1, step.loss),
        loss.name,
      );
      for (const [name, { data }] of learner.gradient) assertClose(data, step.gradient[name], 1e-4 * step.norm, name);
      assertClose(await learner.step(OPTIMIZER), step.norm, 1e-4 * step.norm, "norm");
    }
    for (const [name, { data }] of model.weights) assertClose(data, peer.weights[name], 2e-5, name);
  }
});

test("peft loads an adapter trained on SmolLM2 and agrees on logprobs and gradients, and we read peft's", async (t) => {
  const [run, out] = [scratch(), scratch()];
  const set = [
    `model=${smolLm2()}`,
    "lora={rank: 2, alpha: 6}",
    "eval.count=0",
    "stages=[{type: sft, steps: 3, batch_size: 2, optimizer: {learning_rate: 0.003}}]",
  ];
  const { code, stderr } = await rewardloop([
    "train",
    "quickstart",
    "--out",
    run,
    ...set.flatMap((each) => ["--set", each]),
  ]);
  assert.equal(code, 0, stderr);
  const [adapter, base] = [join(run, "model"), await openModel(smolLm2())];
  const sequences = ["<think>2*3=6</think>", "Six."].map((reply) => ({
    tokenIds: base.tokenizer.encode(`2 3 -> 6\n${reply}`, false),
    start: 5,
  }));
  const peer = askPeer(python, "peft_adapter.py", { adapter, sequences, out });

  const target_modules = ["q", "k", "v", "o", "gate", "up", "down"].map((name) => `${name}_proj`);
  const learner = learnerFor(base, {
    frozen: base.weights,
    trainable: openAdapter(adapter),
    adapter: slotsFor(base.config, { rank: 2, alpha: 6, target_modules }),
  });
  assertClose((await learner.forwardBackward(sequences, SFT)).logprobs, peer.logprobs, 1e-3);
  assert.deepEqual([...learner.gradient.keys()].sort(), Object.keys(peer.gradient).sort());
  for (const [name, { data }] of learner.gradient)
    assertClose(data, peer.gradient[name], 1e-3 * Math.hypot(...peer.gradient[name]), name);
  for (const [folder, expected] of [
    [adapter, peer.logprobs],
    [out, peer.own_logprobs],
  ]) {
    const service = await serve("reference", ["--model", folder]);
    t.after(() => service.stop());
    assertClose(await new ReferenceClient(service).logprobs({ sequences: sequences.map(forService) }), expected, 1e-3);
  }
});

test("OpenAI's Python client works unchanged on SmolLM2, whole and streamed", async (t) => {
  const service = await serve("policy", ["--model", smolLm2()]);
  t.after(() => service.stop());
  const messages = asked(QUESTIONS[0]);
  const { tokens: prompt } = await new PolicyClient(service).tokenize({ messages });
  const {
    texts,
    tokens: counts,
    refusal,
  } = askPeer(python, "openai_client.py", { url: service.url, messages, prompt });
  assert.match(texts[0], /Paris/);
  assert.deepEqual([new Set(texts).size, new Set(counts).size, refusal], [1, 1, "too_long"]);
});
