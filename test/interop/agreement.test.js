import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { PolicyClient, ReferenceClient } from "rewardloop";
import { QUESTIONS } from "../../dist/bench/chat-prompts.js";
import { readModel, SMOLLM2, SMOLLM2_360M, smolLm2, writeRandomModel } from "../../dist/peers/models.js";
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
  // PyTorch gives the padding token's embedding no gradient.
  pad_token_id: null,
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
  "Gemma 3, with windows and linear rotary scaling": [
    "float32",
    "1GB",
    {
      model_type: "gemma3_text",
      num_hidden_layers: 3,
      head_dim: 16,
      query_pre_attn_scalar: 24,
      sliding_window: 9,
      layer_types: ["sliding_attention", "full_attention", "sliding_attention"],
      rope_parameters: {
        full_attention: { rope_type: "linear", factor: 8, rope_theta: 1e5 },
        sliding_attention: { rope_type: "default", rope_theta: 300 },
      },
    },
  ],
  "Gemma 3, in the keys of its first release": [
    "bfloat16",
    "1GB",
    {
      model_type: "gemma3_text",
      head_dim: 8,
      sliding_window: 100,
      sliding_window_pattern: 2,
      rope_local_base_freq: 500,
      rope_theta: 3e4,
    },
  ],
  "SmolLM3, with windows on the layers that are not rotated": [
    "float32",
    "1GB",
    {
      model_type: "smollm3",
      num_hidden_layers: 4,
      no_rope_layer_interval: 2,
      use_sliding_window: true,
      sliding_window: 20,
    },
  ],
  SmolLM3: ["float32", "1GB", { model_type: "smollm3", num_hidden_layers: 4 }],
}).map(([name, [dtype, shard, config]]) => ({
  name,
  dtype,
  shard,
  config: { ...SMALL, ...config },
  folder: scratch(),
}));
askPeer(python, "random_models.py", { models: RANDOM, tokenizer: STARTER });
// transformers saves a config in its newest keys, and most files on the hub have the older ones.
for (const { name, config, folder } of RANDOM)
  if (name.includes("first release")) writeFileSync(join(folder, "config.json"), JSON.stringify(config));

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
  compareWithTransformers(t, [{ name: "the starter", folder: STARTER }, ...RANDOM]));

for (const name of [SMOLLM2, SMOLLM2_360M]) {
  test(`${name} matches transformers, at 4,096 tokens too`, (t) => {
    const chats = [0, 3, 5].map((index) => asked(QUESTIONS[index]));
    const learns = name === SMOLLM2;
    return compareWithTransformers(t, [{ name, folder: smolLm2(name), chats, longest: 4096, max_tokens: 32, learns }]);
  });
}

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
  for (const [index, loss] of [...RANDOM.map(() => REINFORCE), ...LOSSES].entries()) {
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

test("on sequences that are taken in blocks, each family's gradient is PyTorch's", async () => {
  const examples = [500, 330, 90].map((length, branch) => ({
    tokenIds: Array.from({ length }, (_, place) => (place * (place < 40 ? 7 : 11 + branch) + place ** 2) % 200),
    start: 40,
    ...Object.fromEntries(
      ["mask", "advantages", "behaviourLogprobs", "referenceLogprobs"].map((key) => [key, Array(length - 40).fill(1)]),
    ),
  }));
  const requests = RANDOM.map(({ folder }) => ({ folder, examples, loss: SFT, optimizer: OPTIMIZER, steps: 1 }));
  for (const [
    index,
    {
      steps: [step],
    },
  ] of askPeer(python, "torch_losses.py", requests).entries()) {
    const learner = learnerFor(await readModel(RANDOM[index].folder), { microBatchTokens: 1024 });
    assertClose((await learner.forwardBackward(examples, SFT)).loss, step.loss, 1e-4 * step.loss);
    for (const [name, { data }] of learner.gradient) assertClose(data, step.gradient[name], 1e-4 * step.norm, name);
    await learner.close();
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
  const sequences = ["<think>2*3=6</think>", "Six, since two threes are six. ".repeat(40)].map((reply) => ({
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
