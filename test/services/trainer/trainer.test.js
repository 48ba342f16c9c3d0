import assert from "node:assert/strict";
import { existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { after, test } from "node:test";
import { PolicyClient, ReferenceClient, TrainerClient, VerifierClient } from "rewardloop";
import { splitOf } from "../../../dist/shared/domains/countdown/generator.js";
import { mean } from "../../../dist/shared/util/statistics.js";
import { assertClose, readLines, TINY } from "../../helpers/data.js";
import { assertError, call, mockServer } from "../../helpers/http.js";
import { freePorts, ROOT, scratch, serve, until, up } from "../../helpers/processes.js";
import { finished, outcomeOf } from "../../helpers/runs.js";

const apiKey = "trainer-test-key";
const cwd = scratch();
const stack = await up(["--log-level", "info"], { cwd, env: { REWARDLOOP_API_KEY: apiKey } });
after(() => stack.stop());
const connect = (Client, name) => new Client({ url: stack.urls[name], apiKey });
const trainer = connect(TrainerClient, "trainer");
const fileOf = (id, ...parts) => join(cwd, "runs", id, ...parts);

const optimizer = { learning_rate: 0.01 };
const SMALL = {
  model: TINY,
  eval: { count: 8, samples: 2 },
  checkpoint_every: 5,
  stages: [
    { type: "sft", steps: 60, batch_size: 4, optimizer },
    { type: "rl", steps: 20, groups: 4, group_size: 4, optimizer },
  ],
};

async function eventsOf(id, client = trainer) {
  const events = [];
  for await (const event of client.events(id)) events.push(event);
  return events;
}

const finish = (submitted, client = trainer) => finished(client, submitted);

async function reach(id, steps) {
  for await (const event of trainer.events(id)) if (event.progress?.steps_done >= steps) return;
  assert.fail(`run ${id} ended before step ${steps}`);
}

test("RLOO runs through the services, and the folder tells the story", async () => {
  const set = { "eval.count": 32, "eval.samples": 4, "stages.rl.groups": 8 };
  const { id } = await trainer.submit({ recipe: "quickstart", steps: 4, seed: 3, set });
  const events = await eventsOf(id);
  const { run } = events.at(-1);
  assert.equal(run.status, "completed", JSON.stringify(run.error));
  assert.deepEqual(JSON.parse(readFileSync(fileOf(id, "run.json"))), run);
  assert.deepEqual([run.format, run.seed, run.recipe.stages[0].steps], [1, 3, 4]);
  assert.deepEqual(readdirSync(fileOf(id)).sort(), [
    "checkpoints",
    "eval",
    "metrics.jsonl",
    "model",
    "rollouts.jsonl",
    "run.json",
  ]);

  const [metrics, rollouts, before, afterwards] = ["metrics", "rollouts", "eval/before", "eval/after"].map((name) =>
    readLines(fileOf(id, `${name}.jsonl`)),
  );
  assert.deepEqual(
    events.filter(({ type }) => type === "step").map((event) => event.metrics),
    metrics,
  );
  for (const line of metrics) {
    assertClose(
      line.reward_mean,
      mean(rollouts.filter(({ step }) => step === line.step).map(({ reward }) => reward)),
      1e-9,
    );
    assert.ok(line.logprob_gap_max < 1e-3, "the learner's logprobs are the sampler's");
  }
  assert.ok(metrics[0].kl < 1e-8 && metrics.at(-1).kl > 1e-4, "the reference stays where the stage began");
  assert.ok(rollouts.every(({ task }) => splitOf(task.numbers) === "train"));
  assert.ok(before.every(({ task }) => splitOf(task.numbers) === "held_out"));
  assert.deepEqual(
    afterwards.map(({ task }) => task),
    before.map(({ task }) => task),
  );
  const rescored = await connect(VerifierClient, "verifier").score("countdown", afterwards);
  assertClose(mean(rescored.map(({ correct }) => Number(correct))), run.eval.after.pass_at_1, 1e-9);

  const services = stack.stderr
    .split("\n")
    .filter((line) => line.includes(`"request_id":"${id}/rl/2"`))
    .map((line) => JSON.parse(line).service);
  assert.deepEqual([...new Set(services)].sort(), ["policy", "reference", "trainer", "verifier"]);

  // The finished weights are still served by their version, and are those in the folder.
  const fromFolder = await serve("reference", ["--model", fileOf(id, "model")]);
  const request = { sequences: [{ prompt: "<|user|>3 8 11 -> 35<|end|><|assistant|>", completion: "<think>11-3=8" }] };
  const saved = await new ReferenceClient(fromFolder).logprobs(request).finally(() => fromFolder.stop());
  const reference = connect(ReferenceClient, "reference");
  assertClose(await reference.logprobs({ ...request, weights_version: run.weights_version }), saved, 1e-4);
  assert.notDeepEqual(await reference.logprobs(request), saved);
});

test("SFT teaches a new model, and a later stage is anchored to what it taught", async () => {
  const run = await finish(trainer.submit({ recipe: SMALL, id: "unbroken" }));
  assert.equal(run.status, "completed", JSON.stringify(run.error));
  const metrics = readLines(fileOf("unbroken", "metrics.jsonl"));
  assert.ok(metrics[59].loss < metrics[0].loss / 2);
  assert.deepEqual([metrics[60].stage, metrics[60].step, metrics[60].kl < 1e-8], ["rl", 1, true]);
  assert.equal(readdirSync(fileOf("unbroken", "checkpoints")).length, 1);
  assert.deepEqual(await trainer.resume("unbroken"), run);
});

test("a run that is cancelled, or whose services are killed, ends exactly as an unbroken one", async () => {
  await trainer.submit({ recipe: SMALL, id: "broken" });
  await reach("broken", 7);
  assert.equal((await trainer.cancel("broken")).status, "cancelled");

  const kill = (name) =>
    process.kill(
      JSON.parse(stack.stderr.split("\n").findLast((line) => line.includes(`"service":"${name}"`))).pid,
      "SIGKILL",
    );
  await trainer.resume("broken");
  await reach("broken", 62);
  kill("policy");
  await reach("broken", 65);
  kill("verifier");
  await reach("broken", 68);
  kill("trainer");
  const hasResumed = ({ status, restarts }) => status === "completed" && restarts.count === 1;
  await until(() => trainer.run("broken").then(hasResumed, () => false), "the trainer to resume the run by itself");
  assert.deepEqual(outcomeOf(fileOf("broken")), outcomeOf(fileOf("unbroken")));
});

test("runs queue, and a queued one can be cancelled", async () => {
  const first = await trainer.submit({ recipe: SMALL, set: { "stages.sft.steps": 1e6 } });
  const second = await trainer.submit({ recipe: SMALL });
  await reach(first.id, 1);
  assert.deepEqual(
    (await trainer.runs()).slice(0, 2).map(({ id, status }) => [id, status]),
    [
      [second.id, "queued"],
      [first.id, "running"],
    ],
  );
  await assert.rejects(trainer.resume(first.id), { status: 409, code: "run_active" });

  const other = await serve("trainer", [], { cwd });
  await assert
    .rejects(new TrainerClient(other).resume(first.id), { code: "run_active", message: /being written by process/ })
    .finally(() => other.stop());
  for (const { id } of [second, first]) assert.equal((await trainer.cancel(id)).status, "cancelled");
});

test("a run can be cancelled while it draws its held-out tasks", async () => {
  const { id } = await trainer.submit({ recipe: "quickstart", set: { "eval.count": 2000 } });
  for await (const { run } of trainer.events(id)) if (run.progress.phase === "evaluating") break;
  assert.equal((await trainer.cancel(id)).status, "cancelled");
  assert.doesNotMatch(stack.stderr, /AbortError/);
});

test("a bad submission is refused before any folder is made", async () => {
  mkdirSync(join(cwd, "models"));
  symlinkSync(join(ROOT, "models/starter"), join(cwd, "models/link"));
  const refusals = [
    [{ recipe: "../package" }, "unknown_recipe", /choose from .*quickstart/],
    [{ recipe: { ...SMALL, sead: 1 } }, "invalid_recipe", /unknown key sead/],
    [{ set: { reward: "nope" } }, "unknown_reward", /"nope" does not exist/],
    [{ set: { prompt: "{{question}}" } }, "invalid_recipe", /no field "question"; it has numbers, target/],
    [{ set: { max_tokens: 5000 } }, "too_long", /4096 positions/],
    [{ set: { model: "absent" } }, "model_not_found", /does not exist/],
    [{ set: { model: join(ROOT, "models/starter") } }, "forbidden_path", /outside/],
    [{ set: { model: "../outside" } }, "forbidden_path", /outside/],
    [
      { recipe: SMALL, set: { "model.num_key_value_heads": 3 } },
      "invalid_recipe",
      /model: num_key_value_heads must divide/,
    ],
    [{ recipe: SMALL, set: { "model.max_position_embeddings": 30, max_tokens: 1 } }, "too_long", /with its trace/],
    [{ id: "../escape" }, "invalid_request", /^id: /],
  ];
  for (const [changes, code, message] of refusals)
    await assert.rejects(trainer.submit({ recipe: "quickstart", id: "refused", ...changes }), { code, message });
  await assert.rejects(trainer.submit({ recipe: "quickstart", id: "refused", set: { model: "link" } }), {
    code: /forbidden_path|model_not_found/,
  });
  assert.ok(!existsSync(fileOf("refused")));
});

test("a folder that holds anything is never written over", async () => {
  await assert.rejects(trainer.submit({ recipe: SMALL, id: "unbroken" }), {
    status: 409,
    message: /already holds a run/,
  });
  mkdirSync(fileOf("notes"));
  writeFileSync(fileOf("notes", "mine.txt"), "keep");
  await assert.rejects(trainer.submit({ recipe: SMALL, id: "notes" }), { status: 409, message: /is not empty/ });
  assert.deepEqual(readdirSync(fileOf("notes")), ["mine.txt"]);
});

test("the WebSocket needs the key, and unknown runs and weights are named", async () => {
  await assert.rejects(eventsOf("unbroken", new TrainerClient({ url: trainer.url, apiKey: "wrong" })), {
    code: "unauthorized",
  });
  await assert.rejects(eventsOf("nope"), { status: 404, code: "unknown_run" });
  await assert.rejects(trainer.run("../runs/unbroken"), { code: "unknown_run" });
  assertError(await call(`${trainer.url}/v1/runs/unbroken/events?key=${apiKey}`), 426, "upgrade_required", /WebSocket/);
  await assert.rejects(connect(PolicyClient, "policy").complete({ prompt: "x", weights_version: "0-abc" }), {
    code: "unknown_weights_version",
  });
});

test("each service's documented examples are accepted", async () => {
  for (const url of Object.values(stack.urls)) {
    assert.match((await call(`${url}/docs?key=${apiKey}`)).text, /<h1>rewardloop/);
    for (const [path, { post }] of Object.entries((await call(`${url}/openapi.json?key=${apiKey}`)).json.paths)) {
      // The sandbox may have no Python here, and has tests of its own.
      if (!post?.requestBody || url === stack.urls.sandbox) continue;
      const { status, json, text } = await call(
        `${url}${path.replace("{reward}", "math")}?key=${apiKey}`,
        post.requestBody.content["application/json"].example,
      );
      assert.ok(String(status) in post.responses, text);
      if (path === "/v1/runs") await trainer.cancel(json.id);
    }
  }
});

test("unscored rollouts stay out of the baseline, and a verifier that scores nothing fails the run", async (t) => {
  let outage = false;
  const unscored = { reward: null, error: { code: "reward_failed", message: "scripted outage" } };
  const verifier = await mockServer(t, (request, response) => {
    const { items } = JSON.parse(request.body);
    if (!items) return response.json(404, { error: { code: "not_found", message: "no such route" } });
    const results = items.map((_, index) =>
      outage || index % 4 > 1 ? unscored : { reward: index % 4, correct: false },
    );
    response.json(200, { results });
  });
  const port = await freePorts(1);
  const policy = await serve("policy", ["--trainer-url", `http://127.0.0.1:${port}`]);
  const service = await serve("trainer", ["--port", port, "--policy-url", policy.url, "--verifier-url", verifier.url], {
    cwd,
  });
  t.after(() => Promise.all([policy.stop(), service.stop()]));
  const client = new TrainerClient(service);
  const submission = { recipe: SMALL, steps: 1, set: { "eval.count": 0, "stages.rl.kl_weight": 0 } };

  const { id } = await finish(client.submit(submission), client);
  assert.deepEqual(
    readLines(fileOf(id, "rollouts.jsonl"))
      .slice(0, 4)
      .map(({ advantage }) => advantage),
    [-1, 1, null, null],
  );
  const { reward_mean, unscored: count } = readLines(fileOf(id, "metrics.jsonl")).at(-1);
  assert.deepEqual([reward_mean, count], [0.5, 8]);

  outage = true;
  const failed = await finish(client.submit(submission), client);
  assert.deepEqual([failed.status, failed.error.code], ["failed", "nothing_scored"]);
  assert.match(failed.error.message, /scripted outage/);
});

const linesOf = (id, name = "metrics") => readLines(fileOf(id, `${name}.jsonl`));

function dataFile(name, rows) {
  mkdirSync(join(cwd, "data"), { recursive: true });
  writeFileSync(join(cwd, "data", name), rows.map((row) => JSON.stringify(row)).join("\n"));
  return name;
}

test("stages chain over a file of problems, each against the reference that it names", async () => {
  const sums = Array.from({ length: 40 }, (_, index) => ({ question: `${index}+1?`, answer: `So\n#### ${index + 1}` }));
  const pairs = dataFile(
    "pairs.jsonl",
    sums.map(({ question, answer }) => ({ prompt: question, chosen: answer, rejected: "No idea" })),
  );
  // These leave the weights as DPO left them.
  const rl = { type: "rl", steps: 2, groups: 4, group_size: 4, optimizer: { learning_rate: 1e-12 } };
  const stages = [
    { type: "sft", steps: 10, batch_size: 4, optimizer },
    { type: "dpo", steps: 8, groups: 4, pairs, optimizer },
    { ...rl, name: "own", estimator: "grpo", updates: 2, overlong_penalty: 1 },
    { ...rl, name: "to-dpo", reference: "dpo" },
    { ...rl, name: "to-sft", estimator: "reward_to_go", reference: "sft" },
    { ...rl, name: "to-start", estimator: "min_form", reference: "initial", reward: "arithmetic_steps" },
  ];
  const recipe = {
    ...SMALL,
    tasks: dataFile("sums.jsonl", sums),
    reward: "math",
    max_tokens: 12,
    keep_checkpoints: 2,
    stages,
  };
  const run = await finish(trainer.submit({ recipe, id: "chain" }));
  assert.equal(run.status, "completed", JSON.stringify(run.error));
  const stage = (name) => linesOf("chain").filter((line) => line.stage === name);
  assertClose(stage("dpo")[0].loss, Math.LN2, 1e-4);
  assert.ok(stage("dpo").at(-1).chosen_log_ratio > stage("dpo").at(-1).rejected_log_ratio + 1);
  const isNear = ["own", "to-dpo", "to-sft", "to-start"].map((name) => stage(name)[0].kl < 1e-6);
  assert.deepEqual([isNear, stage("own")[0].updates], [[true, true, false, false], 2]);
  const heldOut = new Set(linesOf("chain", "eval/after").map(({ task }) => task.prompt));
  assert.ok(heldOut.size > 0 && linesOf("chain", "rollouts").every(({ task }) => !heldOut.has(task.prompt)));
  assert.equal(readdirSync(fileOf("chain", "checkpoints")).length, 2);

  const refusals = [
    [
      {
        tasks: dataFile("long.jsonl", [...sums, { question: "x".repeat(600), answer: 1 }]),
        "tasks.held_out_share": 0,
        "eval.count": 0,
        stages: [rl],
      },
      /long.jsonl, line 41: prompt has 603 tokens/,
    ],
    [
      {
        tasks: dataFile(
          "bare.jsonl",
          sums.map(({ question }) => ({ question, answer: 1 })),
        ),
      },
      /bare.jsonl, line \d+: there is no completion/,
    ],
    [{ "stages.dpo.pairs": "sums.jsonl" }, /sums.jsonl, line 1: a pair needs/],
    [{ reward: "countdown" }, /cannot score the recipe's tasks: task.numbers is missing/],
    [{ tasks: join(ROOT, "package.json") }, /outside the trainer's data_dir/],
    [
      { "stages.own.reference": "to-sft" },
      /stages\[2\].reference: expected stage_start, initial, or the name of an earlier stage/,
    ],
  ];
  for (const [set, message] of refusals) await assert.rejects(trainer.submit({ recipe, set }), { message });
});

test("a step whose only task is unreadable is counted, and a run whose held-out file changed is not resumed", async () => {
  const path = dataFile("gaps.jsonl", [
    { question: "1+1?", answer: 2 },
    { question: "2+2?", answer: "" },
  ]);
  const heldOut = (question) => dataFile("held.jsonl", [{ question, answer: 6 }]);
  const stages = [{ type: "rl", steps: 5000, groups: 1, group_size: 2, optimizer }];
  const recipe = { ...SMALL, tasks: { path, eval_path: heldOut("3+3?") }, reward: "math", max_tokens: 4, stages };
  await trainer.submit({ recipe, id: "gaps" });
  await reach("gaps", 3);
  await trainer.cancel("gaps");
  assert.deepEqual(
    linesOf("gaps")
      .slice(0, 2)
      .map(({ unscored }) => unscored)
      .sort(),
    [0, 2],
  );
  heldOut("2+4?");
  const { error } = await finish(trainer.resume("gaps"));
  assert.deepEqual(error, {
    code: "tasks_changed",
    message: "held.jsonl has changed since the run read it; restore it",
  });
});

test("a run that only gets worse stops early, and keeps its best model", async () => {
  const set = {
    "stages.rl.optimizer": { learning_rate: 0.05 },
    "stages.rl.groups": 4,
    eval: { count: 8, every: 2, validation_count: 16, patience: 2 },
  };
  const run = await finish(trainer.submit({ recipe: "quickstart", set, id: "worse" }));
  assert.deepEqual(
    [run.status, run.eval.validations.map(({ step }) => step), run.eval.best_step, linesOf("worse").length],
    ["completed", [0, 2, 4], 0, 4],
  );
  assert.deepEqual(
    readFileSync(fileOf("worse", "best/model.safetensors")),
    readFileSync(join(ROOT, "models/starter/model.safetensors")),
  );
});

test("POST /v1/rollouts gives all that an update needs, lined up", async () => {
  const request = {
    tasks: { sizes: [4] },
    groups: 3,
    group_size: 6,
    temperature: 1.2,
    estimator: "dr_grpo",
    seed: 1,
    reference_logprobs: true,
  };
  const { groups } = await trainer.rollouts(request);
  assert.deepEqual(await trainer.rollouts(request), { groups });
  for (const { task, prompt_token_ids, rollouts } of groups) {
    assert.equal(
      await connect(PolicyClient, "policy").detokenize({ tokens: prompt_token_ids }),
      `<|user|>${task.numbers.join(" ")} -> ${task.target}<|end|><|assistant|>`,
    );
    const baseline = mean(rollouts.map(({ reward }) => reward));
    for (const { token_ids, mask, logprobs, reference_logprobs, advantages, reward } of rollouts) {
      assert.deepEqual(
        mask,
        token_ids.map(() => 1),
      );
      assertClose(logprobs, reference_logprobs, 1e-3);
      assertClose(
        advantages,
        token_ids.map(() => reward - baseline),
        1e-12,
      );
    }
  }
  const [
    {
      rollouts: [unscored],
    },
  ] = (await trainer.rollouts({ tasks: [{ prompt: "2 3 -> 6" }], group_size: 2 })).groups;
  assert.deepEqual(
    [unscored.reward, unscored.error.code, new Set([...unscored.mask, ...unscored.advantages])],
    [null, "invalid_task", new Set([0])],
  );
});
