import assert from "node:assert/strict";
import { join } from "node:path";
import { test } from "node:test";
import { PolicyClient, ReferenceClient } from "rewardloop";
import { askPeer, pythonWith } from "../../dist/peers/python.js";
import { OnnxLearner } from "../../dist/services/trainer/learner/onnx-learner.js";
import { taskSourceFor } from "../../dist/services/trainer/tasks.js";
import { defineModel } from "../../dist/shared/model/definition.js";
import { readModel, writeModel } from "../../dist/shared/model/folder.js";
import { Random } from "../../dist/shared/random.js";
import { assertClose, tinyModel } from "../helpers/data.js";
import { ROOT, scratch, serve } from "../helpers/processes.js";

const python = pythonWith("transformers");
const learnerFor = ({ config, weights }) =>
  new OnnxLearner({ config, trainable: weights, threads: 1, microBatchTokens: 256 });

async function untiedRandomModel() {
  const { files, weights } = tinyModel();
  const config = {
    ...JSON.parse(files["config.json"]),
    tie_word_embeddings: false,
    rope_theta: 500,
    rms_norm_eps: 1e-3,
  };
  weights.set("lm_head.weight", tinyModel(2).weights.get("model.embed_tokens.weight"));
  const folder = scratch();
  await writeModel(folder, { ...defineModel({ ...files, "config.json": JSON.stringify(config) }, "untied"), weights });
  return folder;
}

for (const [name, folder] of [
  ["the starter", join(ROOT, "models/starter")],
  ["a random model with an untied head", await untiedRandomModel()],
]) {
  test(`on ${name}, the sampler, the reference and the learner match transformers`, async (t) => {
    const services = await Promise.all(["policy", "reference"].map((service) => serve(service, ["--model", folder])));
    t.after(() => Promise.all(services.map((service) => service.stop())));
    const [policy, reference] = [new PolicyClient(services[0]), new ReferenceClient(services[1])];
    const model = await readModel(folder);
    const puzzles = await taskSourceFor({ sizes: [3, 4], max_number: 20, max_target: 100 }).heldOut(16, 1, t.signal);
    const chats = puzzles.map(({ numbers, target }) => [
      { role: "user", content: `${numbers.join(" ")} -> ${target}` },
    ]);
    chats.push(["system", "user", "assistant", "tool"].map((role) => ({ role, content: ` from\n${role} ` })));
    const prompt = chats.map((chat) => model.tokenizer.encodeChat(chat));
    const common = { prompt, max_tokens: 64, logprobs: 0, return_token_ids: true };
    const { choices } = await policy.complete({ ...common, n: 4, seed: 1 });
    const sequences = choices.map(({ prompt_token_ids, token_ids }) => ({
      token_ids: [...prompt_token_ids, ...token_ids],
      start: prompt_token_ids.length,
    }));
    const everyPosition = Array.from(
      { length: model.config.maxPositions },
      (_, index) => sequences[0].token_ids[index % sequences[0].token_ids.length],
    );
    const all = [...sequences, { token_ids: everyPosition, start: 1 }];
    const texts = [
      "  two  spaces , tabs\t\r\n",
      "é×日本語😀",
      "<think>a</think><step><answer> 1 </answer><|end|>",
      "<thin k><answer",
    ];

    const peer = askPeer(python, "transformers_inference.py", { folder, texts, chats, sequences: all });
    assert.deepEqual(peer.loading_problems, []);
    assert.deepEqual(
      texts.map((text) => model.tokenizer.encode(text, true)),
      peer.encoded,
    );
    const greedy = (await policy.complete({ ...common, temperature: 0 })).choices;
    assert.deepEqual(
      greedy.map(({ prompt_token_ids, token_ids, text }) => ({ prompt_token_ids, token_ids, text })),
      peer.greedy,
    );

    const examples = sequences.map(({ token_ids, start }) => ({ tokenIds: token_ids, start }));
    const ours = {
      sampler: choices.map(({ logprobs }) => logprobs.token_logprobs),
      reference: await reference.logprobs({ sequences: all }),
      learner: (await learnerFor(model).forwardBackward(examples, { name: "cross_entropy" })).logprobs,
    };
    for (const [who, logprobs] of Object.entries(ours)) {
      const theirs = peer.logprobs.slice(0, logprobs.length).flat();
      assertClose(logprobs, theirs, 1e-3, who);
      t.diagnostic(
        `${who}: largest gap ${Math.max(...logprobs.flat().map((value, index) => Math.abs(value - theirs[index]))).toExponential(1)}`,
      );
    }
  });
}

test("three RLOO steps give PyTorch's losses, gradients and weights", async () => {
  const model = tinyModel();
  const folder = scratch();
  await writeModel(folder, model);
  const random = new Random("examples");
  const tokens = (count) => Array.from({ length: count }, () => random.integer(0, 3));
  const sequences = [tokens(3), tokens(7)].flatMap((prompt) =>
    [2, 5, 5, 9].map((length) => ({ tokenIds: [...prompt, ...tokens(length)], start: prompt.length })),
  );
  const { logprobs } = await learnerFor(model).forwardBackward(sequences, { name: "cross_entropy" });
  const examples = sequences.map((sequence, index) => ({
    ...sequence,
    advantages: Array(logprobs[index].length).fill(random.normal()),
    behaviourLogprobs: logprobs[index].map((logprob) => logprob + 0.3 * random.normal()),
    referenceLogprobs: logprobs[index].map((logprob) => logprob + random.normal()),
  }));
  const loss = { name: "reinforce", temperature: 0.9, importanceClip: 1.5, klWeight: 0.1, entropyWeight: 0.2 };
  const optimizer = {
    learningRate: 1e-3,
    beta1: 0.9,
    beta2: 0.98,
    epsilon: 1e-6,
    weightDecay: 0.5,
    maxGradientNorm: 1,
  };

  const peer = askPeer(python, "torch_rloo.py", { folder, examples, loss, optimizer, steps: 3 });
  const learner = learnerFor(model);
  for (const step of peer.steps) {
    assertClose((await learner.forwardBackward(examples, loss)).loss, step.loss, 1e-3, "loss");
    for (const [name, { data }] of learner.gradient) assertClose(data, step.gradient[name], 1e-4 * step.norm, name);
    assertClose(await learner.step(optimizer), step.norm, 1e-4 * step.norm, "norm");
  }
  for (const [name, { data }] of model.weights) assertClose(data, peer.weights[name], 2e-5, name);
});
