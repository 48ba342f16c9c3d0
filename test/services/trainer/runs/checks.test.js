import assert from "node:assert/strict";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { TrainerClient } from "rewardloop";
import { mockServer } from "../../../helpers/http.js";
import { assertOneMessage, ROOT, rewardloop, scratch, serve, up } from "../../../helpers/processes.js";
import { finished } from "../../../helpers/runs.js";
import { mockVllm } from "../../../helpers/vllm.js";

const codesOf = ({ mismatches }) => mismatches.map(({ service, code }) => `${service} ${code}`);

test("a policy does not start in front of another model, and does in front of its own under any name", async (t) => {
  const vllm = await mockVllm(t, { model: join(ROOT, "models/searcher") });
  const policy = ["serve", "policy", "--port", 0, "--log-level", "error", "--vllm-url", vllm.url];
  await assertOneMessage(policy, 1, /serves "base", which is not starter: .*off by [\d.]+.*start vLLM with starter/);
  await (await serve("policy", ["--model", "searcher", "--vllm-url", vllm.url])).stop();
});

test("train --check reports every mismatch at once, each with its cure, and does no work", async (t) => {
  const wrong = {
    model: join(ROOT, "models/searcher"),
    maxLength: 64,
    maxRank: 8,
    ignored: ["k_proj"],
    isProcessed: false,
  };
  const [vllm, out] = [await mockVllm(t, wrong), join(scratch(), "run")];
  const sets = ["lora.rank=16", "stages.rl.temperature=0.7"].flatMap((each) => ["--set", each]);
  const { code, stderr } = await rewardloop([
    "train",
    "quickstart",
    "--check",
    "--out",
    out,
    "--vllm-url",
    vllm.url,
    ...sets,
  ]);
  assert.equal(code, 1);
  for (const cure of [
    /cure: start vLLM with starter/,
    /cure: start it with --max-lora-rank 16/,
    /cure: add qkv_proj to its --lora-target-modules, or take k_proj out/,
    /cure: start it with --max-model-len \d+/,
    /cure: start it with --logprobs-mode processed_logprobs/,
    /cure: set temperature to 1 or kl_weight to 0/,
  ])
    assert.match(stderr, cure);
  assert.deepEqual([existsSync(out), vllm.adapters.size], [false, 0]);
});

test("a run is held against its services when it is checked, submitted and resumed", async (t) => {
  const [vllm, data] = [await mockVllm(t), scratch()];
  const stack = await up(["--vllm-url", vllm.url, "--data-dir", data]);
  t.after(() => stack.stop());
  const trainer = new TrainerClient({ url: stack.urls.trainer });
  const quick = { "lora.rank": 2, "eval.count": 0, "stages.rl.groups": 1, "stages.rl.group_size": 2 };
  const run = (set, steps = 1) => ({ recipe: "quickstart", steps, set: { ...quick, ...set } });

  await t.test("only what the run uses is asked", async () => {
    assert.deepEqual(await trainer.check(run()), {
      checked: ["policy", "reference", "verifier"],
      mismatches: [],
      notes: [],
    });
    assert.deepEqual((await trainer.check(run({ "stages.rl.kl_weight": 0 }))).checked, ["policy", "verifier"]);
  });

  await t.test("a fault of the recipe does not hide those of the services", async () => {
    const both = run({ max_tokens: 100_000, "lora.rank": 128 });
    assert.deepEqual(codesOf(await trainer.check(both)), ["recipe too_long", "policy rank_too_high"]);
    await assert.rejects(trainer.submit(both), { code: "too_long", message: /2 mismatches.*--max-lora-rank 128/s });
    assert.match(
      (await trainer.check(run({ model: "searcher" }))).mismatches[0].problem,
      /is not the policy's starter/,
    );
    assert.deepEqual(await trainer.runs(), []);
  });

  await t.test("a package that many tasks need refuses the run, and one that few need is a note", async () => {
    function coding(name, needing) {
      const tests = (row) =>
        row >= 100 - needing
          ? "import os, absent_package.part as part\nassert f() == 1"
          : "try:\n    import optional_package\nexcept ImportError:\n    pass\nassert f() == 1";
      const rows = Array.from({ length: 100 }, (_, row) =>
        JSON.stringify({ prompt: `Task ${row}`, tests: [tests(row)] }),
      );
      writeFileSync(join(data, name), rows.join("\n"));
      return trainer.check(run({ reward: "code_tests", tasks: { source: "file", path: name } }));
    }
    const [many, few] = [await coding("many.jsonl", 30), await coding("few.jsonl", 2)];
    assert.deepEqual(codesOf(many), ["sandbox missing_package"]);
    assert.match(many.mismatches[0].problem, /lacks absent_package, .*many.jsonl, line \d+, so 30 of \d+ sampled/);
    assert.match(many.mismatches[0].cure, /sandbox-packages --add absent_package/);
    assert.deepEqual(few.mismatches, []);
    assert.match(few.notes[0], /so 2 of \d+ sampled/);
    const tools = await trainer.check(run({ environment: { name: "tools", packages: ["json", "absent_package"] } }));
    assert.match(tools.mismatches[0].problem, /the environment needs absent_package,/);
  });

  await t.test(
    "a large gap between the sampler and the learner is a warning, and a changed vLLM stops a resume",
    async () => {
      const { id } = await trainer.submit(run({}, 1000));
      for await (const event of trainer.events(id)) if (event.type === "step") break;
      assert.match((await trainer.cancel(id)).notes.join(), /logprob_gap_max is over 1/);
      vllm.setup.ignored = ["down_proj"];
      const { error, progress } = await finished(trainer, trainer.resume(id));
      assert.deepEqual([error.code, progress.steps_done < 90], ["missing_target_module", true]);
    },
  );
});

test("a service that is down is a mismatch for a check, and one from an earlier release is not", async (t) => {
  const earlier = await mockServer(t, (_, response) =>
    response.json(404, { error: { code: "not_found", message: "no" } }),
  );
  const gone = await mockServer(t, (request) => request.socket.destroy());
  const verifier = await serve("verifier");
  const urls = ["--policy-url", earlier.url, "--reference-url", gone.url, "--verifier-url", verifier.url];
  const service = await serve("trainer", urls);
  t.after(() => Promise.all([service.stop(), verifier.stop()]));
  const check = await new TrainerClient(service).check({ recipe: "quickstart", set: { "eval.count": 0 } });
  assert.deepEqual(codesOf(check), ["reference unreachable"]);
});

test("a multimodal checkpoint is refused by name, from its config alone", async () => {
  const folder = scratch();
  const config = { model_type: "gemma3", architectures: ["Gemma3ForConditionalGeneration"], text_config: {} };
  writeFileSync(join(folder, "config.json"), JSON.stringify(config));
  writeFileSync(join(folder, "tokenizer.json"), readFileSync(join(ROOT, "models/starter/tokenizer.json")));
  const train = [
    "train",
    "quickstart",
    "--set",
    `model=${folder}`,
    "--set",
    "lora.rank=2",
    "--learner-url",
    "http://127.0.0.1:9",
  ];
  await assertOneMessage(train, 1, /multimodal checkpoint of model_type "gemma3".*its language model alone/);
});
