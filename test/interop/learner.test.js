import assert from "node:assert/strict";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { after, test } from "node:test";
import { askPeer, pythonWith } from "../../dist/peers/python.js";
import { OnnxLearner } from "../../dist/services/trainer/learner/onnx-learner.js";
import { RemoteLearner } from "../../dist/services/trainer/learner/remote-learner.js";
import { openSafetensors } from "../../dist/shared/model/storage/safetensors.js";
import { assertClose, readLines, TINY, tinyModel } from "../helpers/data.js";
import { assertError, call, mockServer } from "../helpers/http.js";
import { LORA, setupOf, startLearner } from "../helpers/learners.js";
import { examplesFor, LOSSES, OPTIMIZER, REINFORCE, SFT } from "../helpers/losses.js";
import { launch, ROOT, rewardloop, scratch, until } from "../helpers/processes.js";
import { mockVllm } from "../helpers/vllm.js";

const apiKey = "learner-key";
const env = { REWARDLOOP_API_KEY: apiKey };
const [single, double] = await Promise.all([
  startLearner({ env }),
  startLearner({ env, ranks: 2, flags: ["--gradient-checkpointing"] }),
]);
after(() => Promise.all([single.stop(), double.stop()]));

const remote = ({ url }, plan) => RemoteLearner.start("main", tinyModel().files, setupOf(plan), { url, apiKey });
const sets = (...values) => values.flatMap((each) => ["--set", each]);

for (const [plan, loss] of [
  ...LOSSES.map((loss) => [{}, loss]),
  [{ lora: LORA }, REINFORCE],
  [{ stepHead: true }, { name: "step_labels" }],
  [{ lora: LORA, stepHead: true }, { name: "step_slopes" }],
]) {
  test(`${[loss.name, loss.average, ...Object.keys(plan)].filter(Boolean).join(", ")}: one rank, two ranks and the ONNX learner make the same updates`, async () => {
    const examples = (await examplesFor(new OnnxLearner(setupOf()))).map((example) =>
      plan.stepHead ? { ...example, targetIds: example.mask.map((_, token) => token % 2) } : example,
    );
    const [ours, ...others] = [new OnnxLearner(setupOf(plan)), await remote(single, plan), await remote(double, plan)];
    for (let step = 0; step < 3; step++) {
      // The second call adds to the first, and leaves one of two ranks idle under a pair loss.
      for (const part of [examples, examples.slice(0, 2)]) {
        const expected = await ours.forwardBackward(part, loss);
        for (const learner of others) {
          const result = await learner.forwardBackward(part, loss);
          assertClose(result.loss, expected.loss, 1e-4 * Math.max(1, Math.abs(expected.loss)), "loss");
          assertClose(result.logprobs, expected.logprobs, 1e-4, "logprobs");
        }
      }
      const norm = await ours.step(OPTIMIZER);
      for (const learner of others) assertClose(await learner.step(OPTIMIZER), norm, 1e-4 * norm, "norm");
    }
    for (const learner of others) {
      const weights = await learner.weights();
      for (const [name, { data }] of await ours.weights()) assertClose(weights.get(name).data, data, 2e-5, name);
      await learner.close();
    }
  });
}

test("a call whose reply is lost is sent again, and applied once", async (t) => {
  const proxy = await mockServer(t, async (request, response, index) => {
    const { method, bytes, headers } = request;
    const reply = await fetch(double.url + request.url, {
      method,
      body: bytes.length > 0 ? bytes : undefined,
      headers: { authorization: headers.authorization },
    });
    const body = Buffer.from(await reply.arrayBuffer());
    if (method === "POST" && proxy.requests[index - 1].body !== request.body) request.socket.destroy();
    else response.writeHead(reply.status).end(body);
  });
  const examples = await examplesFor(new OnnxLearner(setupOf()));
  const [lossy, steady] = [await remote(proxy), await remote(single)];
  for (let step = 0; step < 2; step++) {
    for (const learner of [lossy, steady]) await learner.forwardBackward(examples, SFT);
    assertClose(await lossy.step(OPTIMIZER), await steady.step(OPTIMIZER), 1e-5);
  }
  assert.equal(proxy.requests.filter(({ method }) => method === "POST").length, 8);
  assert.equal((await lossy.optimizerState()).steps, 2);
  const weights = await lossy.weights();
  for (const [name, { data }] of await steady.weights()) assertClose(weights.get(name).data, data, 2e-5, name);
});

test("the learner needs its key, refuses a non-finite update, and tells a trainer that it has been replaced", async () => {
  assertError(await call(`${single.url}/v1/learners/main/a/weights`), 401, "unauthorized", /REWARDLOOP_API_KEY/);
  const examples = await examplesFor(new OnnxLearner(setupOf()));
  const first = await remote(double);
  await first.forwardBackward(
    examples.map((each) => ({ ...each, advantages: each.mask.map(() => 1e39) })),
    REINFORCE,
  );
  await assert.rejects(first.step(OPTIMIZER), { code: "non_finite_gradient" });
  assert.deepEqual(await first.weights(), tinyModel().weights);
  await remote(double);
  await assert.rejects(first.step(OPTIMIZER), { code: "learner_lost", message: /resume the run/ });
});

test("the quickstart learns with the PyTorch learner, and goes on from the ONNX learner's checkpoint", async (t) => {
  const out = scratch();
  const train = [
    "train",
    "quickstart",
    "--out",
    out,
    "--resume",
    ...sets("stages.rl.steps=18", "stages.rl.groups=16", "eval.count=256", "eval.samples=4"),
  ];
  const opening = launch(train, { env });
  await until(
    () => existsSync(join(out, "metrics.jsonl")) && readLines(join(out, "metrics.jsonl")).length > 0,
    "a step",
  );
  await opening.stop("SIGINT");
  const { code, stderr } = await rewardloop([...train, "--learner-url", single.url], { env });
  assert.equal(code, 0, stderr);
  const { change } = JSON.parse(readFileSync(join(out, "run.json"))).eval;
  t.diagnostic(JSON.stringify(change.reward_mean));
  assert.ok(change.reward_mean.low > 0, JSON.stringify(change));
});

const ATTENTION = "[q_proj, v_proj]";
const FOREIGN = {
  gpt_neox: [{ ...TINY, num_key_value_heads: undefined }, "[query_key_value, dense_4h_to_h]"],
  gpt2: [{ n_embd: 32, n_layer: 2, n_head: 4, n_positions: 512 }, "[c_attn, c_fc]"],
  qwen3_moe: [{ ...TINY, num_experts: 4, num_experts_per_tok: 2, moe_intermediate_size: 8 }, ATTENTION],
  qwen3_5_text: [
    {
      ...TINY,
      head_dim: 16,
      layer_types: ["linear_attention", "full_attention"],
      num_hidden_layers: 2,
      linear_key_head_dim: 8,
      linear_value_head_dim: 8,
      linear_num_key_heads: 2,
      linear_num_value_heads: 4,
    },
    "[in_proj_qkv, q_proj, down_proj]",
  ],
};
const folders = Object.fromEntries(Object.keys(FOREIGN).map((type) => [type, scratch()]));
let areWritten = false;

function foreignRun(type, modules = FOREIGN[type][1]) {
  const models = Object.entries(FOREIGN).map(([model_type, [sizes]]) => ({
    folder: folders[model_type],
    config: { ...sizes, model_type, vocab_size: 320 },
    dtype: "bfloat16",
    shard: "1GB",
  }));
  if (!areWritten) askPeer(pythonWith("peft"), "random_models.py", { models, tokenizer: join(ROOT, "models/starter") });
  areWritten = true;
  const stages = "stages=[{type: sft, steps: 20, batch_size: 4, optimizer: {learning_rate: 0.02}}]";
  const lora = `lora={rank: 4, target_modules: ${modules}}`;
  return ["train", "quickstart", ...sets(`model=${folders[type]}`, lora, "eval.count=0", stages)];
}

for (const type of Object.keys(FOREIGN)) {
  test(`${type}, which the ONNX engine refuses, is trained with LoRA`, async () => {
    const out = scratch();
    const train = [...foreignRun(type), "--out", out];
    assert.match((await rewardloop(train, { env })).stderr, new RegExp(`${type}.*the PyTorch learner`));
    const { code, stderr } = await rewardloop([...train, "--learner-url", single.url], { env });
    assert.equal(code, 0, stderr);
    const losses = readLines(join(out, "metrics.jsonl")).map(({ loss }) => loss);
    assert.ok(losses.at(-1) < losses[0] - 0.05, String(losses));
    const { tensors } = openSafetensors(join(out, "model/adapter_model.safetensors"));
    assert.match([...tensors.keys()][0], /^base_model\.model\.\w+\.(h|layers)\.\d\..*lora_A\.weight$/);
  });
}

test("what the learner could not train is refused before anything is sent to it", async (t) => {
  const proxy = await mockServer(t, async ({ url, body, headers: { authorization } }, response) => {
    const reply = await call(single.url + url, JSON.parse(body), { authorization });
    response.json(reply.status, reply.json);
  });
  async function refusal(train) {
    const { code, stderr } = await rewardloop([...train, "--learner-url", proxy.url], { env });
    assert.equal(code, 1, stderr);
    return stderr;
  }
  const edit = (changes) => {
    const path = join(folders.gpt_neox, "config.json");
    writeFileSync(path, JSON.stringify({ ...JSON.parse(readFileSync(path)), ...changes }));
    return foreignRun("gpt_neox");
  };
  assert.match(
    await refusal(foreignRun("qwen3_moe", "[q_proj, up_proj, down_proj]")),
    /cannot adapt model.layers.0.mlp.experts.0.\w+: .*take (up|down)_proj, (up|down)_proj out of lora.target_modules/,
  );
  assert.match(await refusal(edit({ intermediate_size: 2 ** 32 })), /would need at least [\d.]+ GB.*--fsdp/);
  assert.match(await refusal(edit({ model_type: "not_yet_known" })), /cannot build a "not_yet_known" model.*upgrade/);
  assert.deepEqual([...new Set(proxy.requests.map(({ url }) => url))], ["/v1/check"]);
});

test("a model that only vLLM and the learner can run is compared between them before the first step", async (t) => {
  const [vllm, out] = [await mockVllm(t), scratch()];
  const stages = "stages=[{type: rl, steps: 1, groups: 1, optimizer: {learning_rate: 0.01}}]";
  const train = [...foreignRun("gpt2"), ...sets(stages), "--vllm-url", vllm.url, "--learner-url", single.url];
  const { code, stderr } = await rewardloop([...train, "--out", out], { env });
  assert.match(stderr, /vLLM does not have the model that is trained/);
  assert.deepEqual([code, JSON.parse(readFileSync(join(out, "run.json"))).progress.steps_done], [1, 0]);
  const lenient = await rewardloop([...train, "--out", scratch(), "--vllm-tolerance", 100], { env });
  assert.equal(lenient.code, 0, lenient.stderr);
});

test("under FSDP in bfloat16, the gradient is that of float32 up to rounding", async (t) => {
  const sharded = await startLearner({ env, ranks: 2, flags: ["--fsdp", "--bf16"] });
  t.after(() => sharded.stop());
  const examples = await examplesFor(new OnnxLearner(setupOf()));
  for (const plan of [{}, { lora: LORA }]) {
    const norms = [];
    for (const learner of [await remote(single, plan), await remote(sharded, plan)]) {
      await learner.forwardBackward(examples, SFT);
      norms.push(await learner.step(OPTIMIZER));
    }
    assertClose(norms[1], norms[0], 0.05 * norms[0], "norm");
  }
});
