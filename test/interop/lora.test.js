import assert from "node:assert/strict";
import { cpSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { after, test } from "node:test";
import { PolicyClient, ReferenceClient, TrainerClient } from "rewardloop";
import { HeldVersions } from "../../dist/shared/serving/held-versions.js";
import { assertClose, readLines, TINY } from "../helpers/data.js";
import { metric } from "../helpers/http.js";
import { ROOT, rewardloop, scratch, serve, up } from "../helpers/processes.js";

const cwd = scratch();
cpSync(join(ROOT, "models/starter"), join(cwd, "models/base"), { recursive: true });
const stack = await up([], { cwd });
after(() => stack.stop());
const trainer = new TrainerClient({ url: stack.urls.trainer });
const RECIPE = {
  model: "base",
  lora: { rank: 4, alpha: 12, target_modules: ["q_proj", "down_proj"] },
  eval: { count: 0 },
  stages: [
    { type: "sft", steps: 3, batch_size: 4, optimizer: { learning_rate: 0.01 } },
    { type: "rl", steps: 12, groups: 4, group_size: 4, optimizer: { learning_rate: 0.003 } },
  ],
};
const REQUEST = { sequences: [{ prompt: "<|user|>3 8 11 -> 35<|end|><|assistant|>", completion: "<think>11-3=8" }] };
const pulls = (url) => metric(url, "rewardloop_weights_pulls_total", "ok");

async function follow(submitted, stopAt = Infinity) {
  const { id } = await submitted;
  for await (const event of trainer.events(id)) if (event.progress?.steps_done >= stopAt) return trainer.cancel(id);
  return trainer.run(id);
}

async function logprobsFrom(args, request = REQUEST) {
  const service = await serve("reference", args, { cwd });
  const logprobs = await new ReferenceClient(service).logprobs(request);
  return Object.assign(logprobs, { pulls: await pulls(service.url).finally(() => service.stop()) });
}

test("an adapter trains over a constant base, which replicas pull once, and resumes exactly", async () => {
  const run = await follow(trainer.submit({ recipe: RECIPE, id: "whole" }));
  assert.equal(run.status, "completed", JSON.stringify(run.error));
  assert.deepEqual(readdirSync(join(cwd, "runs/whole/model")), ["adapter_config.json", "adapter_model.safetensors"]);
  const steps = readLines(join(cwd, "runs/whole/metrics.jsonl")).slice(3);
  assert.ok(
    steps.every(({ logprob_gap_max }) => logprob_gap_max < 1e-3),
    "the policy ran each adapter",
  );
  assert.ok(steps[0].kl < 1e-8 && steps.at(-1).kl > 1e-5);
  assert.deepEqual([await pulls(stack.urls.policy), await pulls(stack.urls.reference)], [1 + steps.length, 2]);

  assert.equal((await follow(trainer.submit({ recipe: RECIPE, id: "broken" }), 5)).status, "cancelled");
  const resumed = await follow(trainer.resume("broken"));
  assert.deepEqual([resumed.status, resumed.weights_version], ["completed", run.weights_version]);
});

test("the adapter gives the same logprobs pulled, on a service's own base, from its folder, and merged", async () => {
  const { weights_version } = await trainer.run("whole");
  const [versioned, fromTrainer] = [{ ...REQUEST, weights_version }, ["--trainer-url", trainer.url]];
  const pulled = await logprobsFrom(fromTrainer, versioned);
  const onOwn = await logprobsFrom([...fromTrainer, "--model", "models/base", "--enable-lora"], versioned);
  assert.deepEqual([pulled.pulls, onOwn.pulls], [2, 1]);
  assert.equal((await rewardloop(["merge", "runs/whole/model", "--out", "merged"], { cwd })).code, 0);
  for (const other of [
    onOwn,
    await logprobsFrom(["--model", "runs/whole/model"]),
    await logprobsFrom(["--model", "merged"]),
  ])
    assertClose(other, pulled, 1e-4);
  const [base] = await new ReferenceClient({ url: stack.urls.reference }).logprobs(REQUEST);
  assert.ok(base.some((logprob, index) => Math.abs(logprob - pulled[0][index]) > 0.01));
  const reply = await new PolicyClient({ url: stack.urls.policy }).chat({
    messages: [{ role: "user", content: "2 3 -> 6" }],
    max_tokens: 4,
    weights_version,
  });
  assert.equal(reply.weights_version, weights_version);
});

test("an adapter that cannot be used as it is, or whose base is wrong, is refused by name", async () => {
  const edited = (changes) => {
    const path = join(cwd, "models/edited/adapter_config.json");
    cpSync(join(cwd, "runs/whole/model"), join(cwd, "models/edited"), { recursive: true });
    writeFileSync(path, JSON.stringify({ ...JSON.parse(readFileSync(path)), ...changes }));
    return trainer.submit({ recipe: { ...RECIPE, model: "edited" } });
  };
  await assert.rejects(edited({ use_dora: true }), { message: /use_dora: is not supported/ });
  await assert.rejects(edited({ r: 8 }), { message: /lora_A.weight has shape \[4,96\]/ });
  await assert.rejects(edited({ base_model_name_or_path: join(ROOT, "models/starter") }), { code: "forbidden_path" });
  await assert.rejects(edited({ base_model_name_or_path: "edited" }), { message: /leads to no base model/ });
  await assert.rejects(edited({ base_model_name_or_path: "gone" }), { message: /base model "gone"/ });
  assert.equal(
    (await rewardloop(["merge", "models/edited", "--base", "starter", "--out", "rebased"], { cwd })).code,
    0,
  );
  assert.match(
    (await rewardloop(["merge", "models/edited", "--out", "merged"], { cwd })).stderr,
    /merged is not empty/,
  );
  await assert.rejects(trainer.submit({ recipe: { ...RECIPE, model: TINY } }), {
    message: /lora needs a trained model/,
  });
  await assert.rejects(trainer.submit({ recipe: { ...RECIPE, model: "acme/absent" } }), {
    message: /rewardloop download acme\/absent/,
  });

  await follow(trainer.submit({ recipe: RECIPE, id: "orphan" }), 4);
  cpSync(join(cwd, "merged"), join(cwd, "models/base"), { recursive: true });
  assert.equal((await follow(trainer.resume("orphan"))).error.code, "base_changed");
});

test("a version stays while it is in use, and a base while its adapters do", async () => {
  const dropped = [];
  const versions = new HeldVersions(1, {
    load: async (version, _, holdBase) => (version.startsWith("adapter") ? holdBase("base") : version),
    unload: (version) => dropped.push(version),
  });
  const touch = async (version) => (await versions.lease(version)).release();
  const busy = await versions.lease("adapter 1");
  for (const version of ["adapter 2", "adapter 3"]) await touch(version);
  assert.deepEqual(dropped, ["adapter 2"]);
  busy.release();
  await touch("whole");
  assert.deepEqual(dropped, ["adapter 2", "adapter 1", "adapter 3", "base"]);
});
