import assert from "node:assert/strict";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { after, test } from "node:test";
import { askPeer, pythonWith } from "../../dist/peers/python.js";
import { OnnxLearner } from "../../dist/services/trainer/learner/onnx-learner.js";
import { RemoteLearner } from "../../dist/services/trainer/learner/remote-learner.js";
import { adapterShapes, slotsFor } from "../../dist/shared/model/adapter.js";
import { stepHeadShapes } from "../../dist/shared/model/step-head.js";
import { openSafetensors } from "../../dist/shared/model/storage/safetensors.js";
import { Random } from "../../dist/shared/util/random.js";
import { assertClose, readLines, TINY, tinyModel } from "../helpers/data.js";
import { assertError, call, mockServer } from "../helpers/http.js";
import { startLearner } from "../helpers/learners.js";
import { examplesFor, LOSSES, OPTIMIZER, REINFORCE, SFT } from "../helpers/losses.js";
import { launch, ROOT, rewardloop, scratch, until } from "../helpers/processes.js";

const apiKey = "learner-key";
const env = { REWARDLOOP_API_KEY: apiKey };
const [single, double] = await Promise.all([
  startLearner({ env }),
  startLearner({ env, ranks: 2, flags: ["--gradient-checkpointing"] }),
]);
after(() => Promise.all([single.stop(), double.stop()]));

function drawn(shapes) {
  const random = new Random("weights");
  const tensorOf = (shape) => ({
    shape,
    data: new Float32Array(shape.reduce((a, b) => a * b)).map(() => 0.2 * random.normal()),
  });
  return new Map([...shapes].map(([name, shape]) => [name, tensorOf(shape)]));
}

/** Made afresh for each learner, which changes the weights that it is given. */
function setupOf({ lora, stepHead } = {}) {
  const { config, weights } = tinyModel();
  const adapter = lora && slotsFor(config, lora);
  const own = lora ? drawn(adapterShapes(config, adapter.modules, lora.rank)) : weights;
  const trainable = new Map([...own, ...(stepHead ? drawn(stepHeadShapes(config)) : [])]);
  return {
    config,
    trainable,
    frozen: lora && weights,
    adapter,
    stepHead,
    runtime: { threads: 1 },
    microBatchTokens: 24,
  };
}

const remote = ({ url }, plan) => RemoteLearner.start("main", tinyModel().files, setupOf(plan), { url, apiKey });
const LORA = { rank: 2, alpha: 6, target_modules: ["q_proj", "v_proj", "down_proj"] };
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

test("an architecture that the ONNX engine refuses is trained with LoRA", async () => {
  const [folder, out] = [scratch(), scratch()];
  const config = { ...TINY, model_type: "gpt_neox", vocab_size: 320, num_key_value_heads: undefined };
  askPeer(pythonWith("peft"), "random_models.py", {
    models: [{ folder, config, dtype: "bfloat16", shard: "1GB" }],
    tokenizer: join(ROOT, "models/starter"),
  });
  const stages = "stages=[{type: sft, steps: 30, batch_size: 4, optimizer: {learning_rate: 0.02}}]";
  const lora = "lora={rank: 4, target_modules: [query_key_value, dense_4h_to_h]}";
  const train = ["train", "quickstart", "--out", out, ...sets(`model=${folder}`, lora, "eval.count=0", stages)];
  assert.match((await rewardloop(train, { env })).stderr, /gpt_neox.*the PyTorch learner/);
  const { code, stderr } = await rewardloop([...train, "--resume", "--learner-url", single.url], { env });
  assert.equal(code, 0, stderr);
  const losses = readLines(join(out, "metrics.jsonl")).map(({ loss }) => loss);
  assert.ok(losses.at(-1) < losses[0] - 0.3, String(losses));
  const { tensors } = openSafetensors(join(out, "model/adapter_model.safetensors"));
  assert.ok(tensors.has("base_model.model.gpt_neox.layers.0.attention.query_key_value.lora_A.weight"));
});
