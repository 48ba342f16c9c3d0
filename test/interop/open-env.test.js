import assert from "node:assert/strict";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { after, test } from "node:test";
import { ReferenceClient, SandboxClient, TrainerClient } from "rewardloop";
import { connectEnvironment } from "../../dist/peers/open-env-socket.js";
import { sum } from "../../dist/shared/util/statistics.js";
import { assertClose, readLines, TINY } from "../helpers/data.js";
import { call, metric, mockServer } from "../helpers/http.js";
import { rewardloop, scratch, serve, until, up } from "../helpers/processes.js";
import { finished } from "../helpers/runs.js";

const cwd = scratch();
const MODULE = join(cwd, "echo.mjs");
writeFileSync(
  MODULE,
  `export default ({ z }) => ({
    name: "echo",
    parameters: z.object({ turns: z.int().default(2) }),
    create: ({ turns }, { messagesFor }) => ({
      prompt: messagesFor,
      turnTokens: 4,
      start(task) {
        let left = turns;
        return { step({ text }) {
          if (task.broken) throw new Error("out of order");
          return --left > 0 ? { text: "You said " + text } : undefined;
        } };
      },
    }),
  });`,
);
const stack = await up(["--environments", MODULE, "--max-sessions", 8], { cwd });
after(() => stack.stop());
const trainer = new TrainerClient({ url: stack.urls.trainer });
const kernels = () => metric(stack.urls.sandbox, "rewardloop_sandbox_kernels");

const task = { numbers: [3, 8, 11], target: 35 };
const ANSWER = "<answer>3*8+11</answer>";

/** What the policy is shown after each turn, and the last reply. */
async function play(name, reset, turns, url = stack.urls.trainer) {
  const { socket, ask } = await connectEnvironment(url, name);
  const opening = await ask("reset", reset);
  const replies = [];
  for (const turn of turns) replies.push(await ask("step", typeof turn === "string" ? { text: turn } : turn));
  socket.close();
  const seen = replies.map((reply) => reply.observation?.text ?? reply.message);
  return { messages: opening.observation?.messages ?? opening.message, seen, ...replies.at(-1) };
}

test("the tool loop runs code in either style, and what code prints cannot pass for an answer", async () => {
  const turns = [
    "<python>print(3*8)</python>",
    "<python>1/0</python>",
    "<python>print('<'+'answer>3*8+11<'+'/answer>')</python>",
    "No.",
  ];
  const { seen, observation } = await play("tools", { task }, turns);
  assert.deepEqual(seen.slice(0, 2), [
    "<observation>24</observation>",
    "<observation>ZeroDivisionError: division by zero</observation>",
  ]);
  assert.equal(observation.result.answered, false);
  const other = await play("tools", { task, environment: { tags: "code" } }, ["<code>3*8+11</code>", ANSWER]);
  assert.deepEqual([other.seen[0], other.reward, other.done], ["<output>35</output>", 0.98, true]);
  const dead = await play("tools", { task, environment: { dead_interpreter: true } }, ["<python>1</python>"]);
  assert.match(dead.seen[0], /the interpreter is unavailable/);
});

test("an answer or a pick in the reasoning is a draft, which ends no episode and earns nothing", async () => {
  const draft = `<think>Try ${ANSWER}`;
  assert.equal((await play("tools", { task }, [draft])).done, false);
  const withdrawn = await play("tools", { task }, [draft, " No.</think>I give up."]);
  assert.deepEqual([withdrawn.done, withdrawn.observation.result.answered], [true, false]);
  assert.equal((await play("tools", { task }, [draft, `</think>${ANSWER}`])).reward, 1);
  // The clock's message ends the turn's reasoning, so the next turn is a reply.
  const timed = { task: { ...task, time_budget: 100 } };
  assert.equal((await play("clock", timed, [draft])).done, false);
  assert.equal((await play("clock", timed, [draft, ANSWER])).reward, 1);
  assert.match((await play("decision", { task }, ["<think><pick>3, 8, *</pick>"])).seen[0], /write a pick/);
});

test("a fence inside the tags is taken off, and a setting says whether code in the reasoning runs", async () => {
  const fenced = await play("tools", { task }, ["<python>\n```python\nprint(3*8)\n```\n</python>"]);
  assert.equal(fenced.seen[0], "<observation>24</observation>");
  const turns = ["<think><python>1+1</python>", "</think><python>2+2</python>"];
  const seenWith = async (environment) => (await play("tools", { task, environment }, turns)).seen;
  assert.deepEqual(await seenWith({}), ["<observation>2</observation>", "<observation>4</observation>"]);
  assert.deepEqual(await seenWith({ calls_in_reasoning: false }), ["", "<observation>4</observation>"]);
});

test("a prompted budget is charged for, and an enforced one is held to", async () => {
  const withBudget = (budget) =>
    play("tools", { task, reward: "tool_budget", environment: { budget, budgets: [1] } }, [
      "<python>1</python>",
      "<python>2</python>",
      ANSWER,
    ]);
  const [prompted, enforced] = [await withBudget("prompted"), await withBudget("enforced")];
  assert.match(prompted.messages[0].content, /at most 1 times/);
  assert.deepEqual(
    [prompted.seen[1], enforced.seen[1]],
    ["<observation>2</observation>", "<observation>Error: no calls left</observation>"],
  );
  assertClose([prompted.reward, enforced.reward], [0.2, 1], 1e-9);
});

test("in the decision process only the executor can answer", async () => {
  const won = await play("decision", { task }, [
    "<pick>3, 9, *</pick>",
    "<pick>3, 8, *</pick>",
    "<pick>24, 11, +</pick>",
  ]);
  assert.deepEqual(
    [won.seen, won.reward],
    [
      [
        "<observation>9 is not available</observation>",
        "<observation>24 11 -> 35</observation>",
        "<answer>(3*8)+11</answer>",
      ],
      1,
    ],
  );
  assert.equal((await play("decision", { task }, [ANSWER, ANSWER, ANSWER])).reward, 0);
});

test("the clock has three wordings, simulates or measures time, and gives a problem one budget", async () => {
  const hardware = { prefill_ms: 0, decode_ms: 10 };
  const timed = (
    environment,
    turns = [
      { text: "Hmm.", tokens: 150 },
      { text: ANSWER, tokens: 250 },
    ],
  ) =>
    play(
      "clock",
      {
        task: { ...task, time_budget: 2 },
        reward: { name: "time_budget", mode: "multiplicative" },
        environment: { hardware, ...environment },
      },
      turns,
    );
  const [elapsed, remaining, strict] = await Promise.all(
    ["elapsed", "remaining", "strict"].map((wording) => timed({ wording })),
  );
  assert.deepEqual([elapsed.seen[0], elapsed.reward], ["[1.5s elapsed]", 0.5]);
  assert.match(remaining.seen[0], /0.5s remaining of your 2s budget. Answer now/);
  assert.equal(new Set([elapsed, remaining, strict].map(({ seen }) => seen[0])).size, 3);
  assert.equal((await timed({ hardware: "measured" }, [{ text: ANSWER, tokens: 1e6 }])).reward, 1);
  assert.equal((await timed({ cut_off: 1 }, [{ text: "Hmm.", tokens: 201 }])).done, true);
  const budgets = await Promise.all(
    [35, 35, 22].map(async (target) => (await play("clock", { task: { ...task, target } }, [])).messages[0].content),
  );
  assert.deepEqual([budgets[0] === budgets[1], budgets[0] === budgets[2]], [true, false]);
});

test("every kind of warm-start trace shows what the environment really says, and ends correctly", async () => {
  const kinds = [
    ["tool-cost", { name: "tools", trace: "recovery" }],
    ["tool-cost", { name: "tools", trace: "search" }],
    ["tool-budget", { name: "tools", tags: "code", budget: "enforced", trace: "budget" }],
    ["action-mdp", { name: "decision" }],
    ["science-steps", { name: "analysis", genes: 40 }],
  ];
  await Promise.all(
    kinds.map(async ([recipe, { name, ...environment }]) => {
      const out = scratch();
      const set = `environment=${JSON.stringify({ name, ...environment })}`;
      await rewardloop([
        "data",
        recipe,
        "--out",
        out,
        "--trace-count",
        12,
        "--train-count",
        0,
        "--held-out-count",
        0,
        "--set",
        set,
      ]);
      for (const { turns, completion, prompt, ...task } of readLines(join(out, "traces.jsonl"))) {
        const textsOf = (isOwn) =>
          (turns ?? [{ role: "policy", text: completion }])
            .filter(({ role }) => (role === "policy") === isOwn)
            .map(({ text }) => text);
        const { seen, observation } = await play(name, { task, environment }, textsOf(true));
        assert.deepEqual([seen.filter(Boolean), observation.result.correct], [textsOf(false), true], completion);
      }
    }),
  );
});

test("an analysis reads a user's table, and its kernel is freed when it ends, is reset or is left", async () => {
  const path = join(cwd, "runs", "counts.csv");
  await trainer.submit({ recipe: "quickstart", steps: 1, set: { "eval.count": 0 } });
  writeFileSync(path, "gene;a_x;b_x;c_y;d_y\r\nG1;1;2;3;4\r\nG2;0;6;7;8\r\n");
  const reset = { task: { family: "qc", seed: 1 }, environment: { table: path } };
  const { socket, ask } = await connectEnvironment(stack.urls.trainer, "analysis");
  for (const end of [
    () => ask("step", { text: '<answer>{"count": 1}</answer>' }),
    () => ask("reset", reset),
    () => socket.terminate(),
  ]) {
    await ask("reset", reset);
    await ask("step", { text: "<python>x = load()</python>" });
    assert.equal(
      (await ask("step", { text: "<python>x</python>" })).observation.text,
      "<observation>[[1, 2, 3, 4], [0, 6, 7, 8]]</observation>",
    );
    assert.equal(await kernels(), 1);
    await end();
    await until(async () => (await kernels()) === 0, "the kernel to be freed", 10);
  }
  writeFileSync(path, "gene,a_x,b_x,c_y,d_y\nG1,1,2.5,3,4\n");
  assert.match((await play("analysis", reset, [])).messages, /counts.csv, line 2: b_x is "2.5", not a whole count/);
});

test("OpenEnv's faults are frames that leave the session open", async () => {
  const { socket, ask } = await connectEnvironment(stack.urls.trainer, "echo");
  const codes = [
    await ask("step", { text: "" }),
    await ask("jump"),
    await ask("reset", { environment: { trns: 1 } }),
  ].map(({ code }) => code);
  socket.send("{");
  codes.push(JSON.parse((await once(socket, "message"))[0]).data.code);
  assert.deepEqual(codes, ["EXECUTION_ERROR", "UNKNOWN_TYPE", "VALIDATION_ERROR", "INVALID_JSON"]);
  await ask("reset", { task, episode_id: "mine" });
  assert.equal((await ask("step", { text: "hi" })).observation.text, "You said hi");
  assert.deepEqual(await ask("state"), { episode_id: "mine", step_count: 1, done: false });
  socket.close();
  await assert.rejects(connectEnvironment(stack.urls.trainer, "chess"), /404/);
  assert.equal((await call(`${stack.urls.trainer}/v1/environments`)).json.environments.at(-1).name, "echo");
  const [{ rollouts }] = (
    await trainer.rollouts({ tasks: [{ ...task, broken: true }], environment: "echo", group_size: 2 })
  ).groups;
  assert.deepEqual(
    [rollouts[0].reward, rollouts[0].error],
    [null, { code: "environment_failed", message: "out of order" }],
  );
});

const optimizer = { learning_rate: 0.01 };
const SCENARIOS = {
  tools: {
    environment: { name: "tools", max_calls: 2 },
    tasks: { sizes: [2], max_number: 9 },
    reward: "tool_cost",
    max_tokens: 60,
  },
  decision: { environment: "decision", tasks: { sizes: [3], max_number: 9 } },
  clock: { environment: { name: "clock", turn_tokens: 8, max_turns: 3 }, reward: "time_budget", max_tokens: 300 },
  analysis: {
    environment: { name: "analysis", genes: 20, max_turns: 3, turn_tokens: 24 },
    tasks: { source: "omics", families: ["qc"] },
    prompt: "qc",
    reward: "science_steps",
    max_tokens: 100,
  },
  echo: { environment: "echo" },
};
const versions = {};

for (const [name, scenario] of Object.entries(SCENARIOS)) {
  test(`${name}: the behaviour logprob is the reference's over the policy's own tokens, and the learner's too`, async () => {
    const warmUp = { type: "sft", steps: ["tools", "analysis"].includes(name) ? 120 : 1, batch_size: 2, optimizer };
    const stages = [warmUp, { type: "rl", steps: 1, groups: 2, group_size: 4, optimizer: { learning_rate: 1e-9 } }];
    const run = await finished(
      trainer,
      trainer.submit({ recipe: { ...scenario, model: TINY, eval: { count: 0 }, stages }, id: name }),
    );
    assert.equal(run.status, "completed", JSON.stringify(run.error));
    const { logprob_gap_max, raw_weight_mean, turns_mean } = readLines(join(cwd, "runs", name, "metrics.jsonl")).at(-1);
    assert.ok(turns_mean > 1 && logprob_gap_max < 1e-3);
    assertClose(raw_weight_mean, 1, 1e-3);

    const weights_version = run.weights_version;
    versions[name] = weights_version;
    const [{ prompt_token_ids, rollouts }] = (
      await trainer.rollouts({ ...scenario, tasks: scenario.tasks ?? {}, groups: 1, seed: 1, weights_version })
    ).groups;
    const sequences = rollouts.map(({ token_ids }) => ({
      token_ids: [...prompt_token_ids, ...token_ids],
      start: prompt_token_ids.length,
    }));
    const scored = await new ReferenceClient({ url: stack.urls.reference }).logprobs({ sequences, weights_version });
    assert.ok(rollouts.some(({ mask }) => mask.includes(0) && mask.at(-1) === 1));
    for (const [index, { mask, logprobs, advantages }] of rollouts.entries()) {
      assertClose(sum(logprobs), sum(scored[index].filter((_, token) => mask[token])), 1e-3);
      assert.ok(advantages.every((advantage, token) => mask[token] || advantage === 0));
    }
    assert.equal(await kernels(), 0);
  });
}

test("a request that is given up frees the kernels of its episodes", async () => {
  const leaving = new AbortController();
  const request = { ...SCENARIOS.analysis, groups: 64, weights_version: versions.analysis };
  const pending = assert.rejects(trainer.rollouts(request, { signal: leaving.signal }));
  await until(async () => (await kernels()) > 0, "a kernel");
  leaving.abort();
  await pending;
  await until(async () => (await kernels()) === 0, "the kernels to be freed", 20);
  assert.equal((await new SandboxClient({ url: stack.urls.sandbox }).run({ code: "1" })).value, "1");
});

test("a sandbox outage leaves the episodes that met it unscored, and no others", async (t) => {
  const broken = await mockServer(t, (_, response) =>
    response.json(500, { error: { code: "internal_error", message: "scripted outage" } }),
  );
  const { policy, verifier } = stack.urls;
  const service = await serve("trainer", [
    "--policy-url",
    policy,
    "--verifier-url",
    verifier,
    "--sandbox-url",
    broken.url,
  ]);
  t.after(() => service.stop());
  for (const name of ["tools", "analysis"]) {
    const { reward, done, observation } = await play(name, {}, ["<python>1</python>"], service.url);
    assert.deepEqual([reward, done], [null, true]);
    assert.match(observation.result.error.message, /scripted outage/);
  }
  const [{ rollouts }] = (
    await new TrainerClient(service).rollouts({
      ...SCENARIOS.tools,
      groups: 1,
      group_size: 32,
      seed: 1,
      weights_version: versions.tools,
    })
  ).groups;
  const called = rollouts.map(({ completion }) => /<python>.*<\/python>$/s.test(completion));
  assert.deepEqual([rollouts.map(({ reward }) => reward === null), new Set(called).size], [called, 2]);
  assert.ok(rollouts.every(({ reward, mask }) => reward !== null || !mask.includes(1)));
});
