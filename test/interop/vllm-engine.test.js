import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { PolicyClient, ReferenceClient, TrainerClient } from "rewardloop";
import { ROOT, scratch, until, up } from "../helpers/processes.js";
import { finished } from "../helpers/runs.js";
import { mockVllm } from "../helpers/vllm.js";

test("on vLLM each version is an adapter: loaded once, again after a restart, and gone at the end", async (t) => {
  const [vllm, folder] = [await mockVllm(t), scratch()];
  const stack = await up([
    "--vllm-url",
    vllm.url,
    "--vllm-key",
    "theirs",
    "--adapter-dir",
    folder,
    "--api-key",
    "ours",
  ]);
  t.after(() => stack.stop());
  const [trainer, policy, reference] = Object.entries({
    trainer: TrainerClient,
    policy: PolicyClient,
    reference: ReferenceClient,
  }).map(([name, Client]) => new Client({ url: stack.urls[name], apiKey: "ours" }));
  const stages = [{ type: "sft", steps: 1, batch_size: 1, optimizer: { learning_rate: 0.001 } }];
  const train = (lora) => finished(trainer, trainer.submit({ recipe: { lora, stages, eval: { count: 0 } } }));
  const [adapted, whole] = [await train({ rank: 2 }), await train()];
  const request = {
    prompt: [
      [1, 2],
      [1, 2],
    ],
    n: 2,
    seed: 1,
    weights_version: adapted.weights_version,
  };
  const sent = (path) => vllm.requests.filter(({ url }) => url === path).map(({ body }) => JSON.parse(body));
  const loads = () => sent("/v1/load_lora_adapter").filter(({ lora_name }) => !lora_name.includes("probe")).length;

  assert.equal((await policy.complete(request)).choices.length, 4);
  const [first, second] = sent("/v1/completions").filter(({ seed }) => seed);
  assert.deepEqual([first.prompt, first.model, loads()], [[1, 2], [...vllm.adapters][0], 1]);
  assert.ok(Math.abs(first.seed - second.seed) >= 2, "equal prompts must not share a sample's seed");
  vllm.adapters.clear();
  await policy.complete(request);
  assert.equal(loads(), 2);
  vllm.adapters.clear();
  vllm.isBusy = true;
  const impatient = new PolicyClient({ url: stack.urls.policy, apiKey: "ours", retries: 0 });
  await assert.rejects(impatient.complete(request), ({ status }) => status >= 502);
  vllm.isBusy = false;
  await policy.complete(request);

  for (const [refused, message] of [
    [() => policy.complete({ ...request, weights_version: whole.weights_version }), /only adapters of starter/],
    [() => policy.complete({ ...request, temperature: 0.5, logprobs: 0 }), /--logprobs-mode raw_logprobs/],
    [() => reference.logprobs({ sequences: [{ token_ids: [1, 2], start: 1 }], temperature: 2 }), /temperature 1/],
  ])
    await assert.rejects(refused, { code: "unsupported_by_vllm", message });

  // Restarted with other flags, or with another model under the same name.
  for (const [changes, message] of [
    [{ ignored: ["down_proj"] }, /ignores an adapter's down_proj/],
    [{ model: join(ROOT, "models/searcher") }, /which is not starter/],
  ]) {
    Object.assign(vllm.setup, changes);
    vllm.adapters.clear();
    await assert.rejects(policy.complete(request), { code: "unsupported_by_vllm", message });
  }
  assert.deepEqual([...new Set(vllm.requests.map(({ headers }) => headers.authorization))], ["Bearer theirs"]);
  await stack.stop();
  await until(() => vllm.adapters.size + readdirSync(folder).length === 0, "the adapter to be removed", 5);
});
