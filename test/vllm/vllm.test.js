import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { JudgeClient, PolicyClient, ReferenceClient } from "rewardloop";
import { writeWithWideHeads } from "../../dist/peers/models.js";
import { assertClose, readLines } from "../helpers/data.js";
import { call } from "../helpers/http.js";
import { ROOT, rewardloop, scratch, serve } from "../helpers/processes.js";
import { DEPLOYED_FLAGS, startVllm } from "../helpers/real-vllm.js";

const [model, prm] = [scratch(), scratch()];
await writeWithWideHeads(join(ROOT, "models/starter"), model);
await writeWithWideHeads(join(ROOT, "models/countdown-prm"), prm);

const [vllm, pooling] = await Promise.all([
  startVllm(model, DEPLOYED_FLAGS),
  startVllm(prm, ["--runner", "pooling", "--convert", "embed", "--pooler-config", '{"task": "token_embed"}']),
]);

/** The same service on each engine. */
async function both(t, Client, name, args, upstream) {
  const pair = await Promise.all([serve(name, args), serve(name, [...args, ...upstream])]);
  t.after(() => Promise.all(pair.map((service) => service.stop())));
  return pair.map((service) => new Client(service));
}

const prompt = "<|user|>3 8 11 -> 35<|end|><|assistant|>";

test("the policy and the reference give on vLLM what they give on the ONNX engine", async (t) => {
  const policies = await both(t, PolicyClient, "policy", ["--model", model], ["--vllm-url", vllm.url]);
  const request = { prompt, max_tokens: 60, n: 2, temperature: 0, return_token_ids: true, prompt_logprobs: 1 };
  for (const stopping of [{}, { stop: ["</think>"] }, { max_tokens: 5 }]) {
    const [ours, theirs] = await Promise.all(policies.map((policy) => policy.complete({ ...request, ...stopping })));
    const plain = ({ choices }) => choices.map(({ prompt_logprobs, ...choice }) => choice);
    assert.deepEqual(plain(theirs), plain(ours));
  }
  const references = await both(t, ReferenceClient, "reference", ["--model", model], ["--vllm-url", vllm.url]);
  const sampling = { prompt: [prompt, prompt], max_tokens: 60, n: 3, logprobs: 0, return_token_ids: true };
  for (const temperature of [1, 0.7]) {
    const { choices } = await policies[1].complete({ ...sampling, temperature, logprobs_mode: "processed_logprobs" });
    const sequences = choices.map(({ prompt_token_ids: opening, token_ids }) => ({
      token_ids: [...opening, ...token_ids],
      start: opening.length,
    }));
    const expected = await references[0].logprobs({ sequences, temperature });
    assertClose(
      choices.map(({ logprobs }) => logprobs.token_logprobs),
      expected,
      1e-3,
    );
    if (temperature === 1) assertClose(await references[1].logprobs({ sequences }), expected, 1e-3);
  }
});

test("the judge's pooled and marker scores on vLLM are those of the ONNX engine", async (t) => {
  const upstreams = ["--prm-vllm-url", pooling.url, "--judge-vllm-url", vllm.url];
  const judges = await both(t, JudgeClient, "judge", ["--prm-model", prm, "--judge-model", model], upstreams);
  const item = { completion: "3+8=11\n11*11=35\n<answer>(3+8)*11</answer>", task: { numbers: [3, 8, 11], target: 35 } };
  for (const reward of ["prm_head", { name: "prm_marker", prompt_name: "brief_steps" }]) {
    const [[ours], [theirs]] = await Promise.all(judges.map((judge) => judge.score(reward, [item])));
    assert.equal(theirs.steps?.length, 3, JSON.stringify(theirs));
    assertClose(theirs.steps, ours.steps, 1e-3);
  }
  const pairs = { ...item, completion: "<think><ask>3*8?</ask><reflect>24</reflect></think>" };
  const [ours, theirs] = await Promise.all(
    judges.map((judge) => judge.score({ name: "judge_qa", prompt_name: "brief_pairs" }, [pairs])),
  );
  assert.deepEqual([theirs, ours[0].error], [ours, undefined]);
});

test("a LoRA run samples each step's adapter from vLLM, learns, and leaves none loaded", async (t) => {
  const out = scratch();
  const set = [
    `model=${model}`,
    "lora.rank=8",
    "stages.rl.steps=25",
    "stages.rl.groups=16",
    "stages.rl.optimizer.learning_rate=0.002",
    "eval={count: 192, samples: 4}",
  ];
  const train = ["train", "quickstart", "--out", out, "--vllm-url", vllm.url];
  const { code, stderr } = await rewardloop([...train, ...set.flatMap((each) => ["--set", each])]);
  assert.equal(code, 0, stderr);
  const steps = readLines(join(out, "metrics.jsonl"));
  // Sampled from a stale adapter, the learner's logprobs would part from the sampler's.
  assert.ok(
    steps.every((step) => step.logprob_gap_max < 1e-3),
    JSON.stringify(steps),
  );
  const { change } = JSON.parse(readFileSync(join(out, "run.json"))).eval;
  t.diagnostic(JSON.stringify(change));
  assert.ok(change.reward_mean.low > 0 && steps.at(-1).kl > 0, JSON.stringify(change));
  assert.equal((await call(`${vllm.url}/v1/models`)).json.data.length, 1);
});

test("a judge does not start in front of a pooling server with other weights", async () => {
  const judge = ["serve", "judge", "--port", 0, "--prm-model", "searcher-prm", "--prm-vllm-url", pooling.url];
  const { code, stderr } = await rewardloop(judge);
  assert.equal(code, 1);
  assert.match(stderr, /which is not searcher-prm: its hidden states/);
});
