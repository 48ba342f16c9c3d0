import assert from "node:assert/strict";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { after, test } from "node:test";
import { JudgeClient, TrainerClient, VerifierClient } from "rewardloop";
import { OnnxLearner } from "../../dist/services/trainer/learner/onnx-learner.js";
import { Critic } from "../../dist/services/trainer/stages/prm/critic.js";
import { cornerCorrection, objectiveSlopes, scoreTerms } from "../../dist/services/trainer/stages/prm/estimator.js";
import { headExample } from "../../dist/services/trainer/stages/prm/traces.js";
import { measuresFor } from "../../dist/shared/episodes/evaluation/measures.js";
import { pointValue } from "../../dist/shared/episodes/evaluation/report.js";
import { stepSearch } from "../../dist/shared/episodes/evaluation/step-search.js";
import { TEXT_ONLY } from "../../dist/shared/episodes/rollouts/sampler.js";
import { Stopwatch } from "../../dist/shared/episodes/rollouts/stopwatch.js";
import { firstWrongStepLogprobs } from "../../dist/shared/judging/steps.js";
import { newStepHead } from "../../dist/shared/model/step-head.js";
import { Random } from "../../dist/shared/util/random.js";
import { sum } from "../../dist/shared/util/statistics.js";
import { assertClose, readLines, TINY, tinyModel } from "../helpers/data.js";
import { mockServer } from "../helpers/http.js";
import { rewardloop, scratch, up } from "../helpers/processes.js";
import { finished, outcomeOf } from "../helpers/runs.js";

const oddsOf = (logOdds) => logOdds.map((z) => [-Math.log1p(Math.exp(z)), -Math.log1p(Math.exp(-z))]);

test("over every draw of a small pack, with the corner correction active, the estimator's mean is the exact gradient", () => {
  const [logOdds, share, gamma] = [
    [
      [0.3, -0.8],
      [1.1, 0.2, -0.4],
      [-0.5, 0.9],
    ],
    0.25,
    3,
  ];
  const draws = logOdds.reduce(
    (all, { length }) =>
      all.flatMap((drawn) => Array.from({ length: length + 1 }, (_, position) => [...drawn, position])),
    [[]],
  );
  // The markers, and the critic's guess, depend on everything that was drawn before.
  const history = (drawn, index, purpose) => new Random(purpose, index, ...drawn.slice(0, index));
  const packOf = (zs, drawn) =>
    zs.map((steps, index) => {
      const random = history(drawn, index, "markers");
      return { odds: oddsOf(steps), drawn: drawn[index], markers: oddsOf(steps.map(() => 2 * random.normal())) };
    });
  const chance = (pack) => Math.exp(sum(pack.map(({ odds, drawn }) => firstWrongStepLogprobs(odds)[drawn])));
  const correction = (drawn) => {
    const weights = logOdds.map(({ length }) => 1 + Math.log(Math.sqrt(length + 1)));
    return -Math.max(
      0,
      sum(weights.filter((_, index) => [0, logOdds[index].length].includes(drawn[index]))) - (1 - share) * sum(weights),
    );
  };
  const objective = (zs) => {
    const score = (drawn) =>
      (sum(packOf(zs, drawn).map((trace) => firstWrongStepLogprobs(trace.markers)[trace.drawn])) + correction(drawn)) /
      3;
    const entropy = -sum(
      zs.flatMap((steps) => firstWrongStepLogprobs(oddsOf(steps)).map((logprob) => Math.exp(logprob) * logprob)),
    );
    return sum(draws.map((drawn) => chance(packOf(zs, drawn)) * score(drawn))) + (gamma * entropy) / 3;
  };
  const nudged = (trace, step, by) => logOdds.with(trace, logOdds[trace].with(step, logOdds[trace][step] + by));
  const exact = logOdds.flatMap((steps, trace) =>
    steps.map((_, step) => (objective(nudged(trace, step, 1e-5)) - objective(nudged(trace, step, -1e-5))) / 2e-5),
  );
  const meanSlopes = (cornerShare) =>
    exact.map((_, at) =>
      sum(
        draws.map((drawn) => {
          const pack = packOf(logOdds, drawn);
          const values = pack.map((_, index) => history(drawn, index, "critic").normal());
          return chance(pack) * objectiveSlopes(pack, scoreTerms(pack, cornerShare), values, gamma).flat()[at];
        }),
      ),
    );
  assert.equal(draws.filter((drawn) => cornerCorrection(packOf(logOdds, drawn), share) < 0).length, 8);
  assertClose(meanSlopes(share), exact, 1e-8);
  assert.throws(() => assertClose(meanSlopes(0), exact, 1e-3));
});

test("the learner's step losses have the gradients of the labels' likelihood and of the log-odds", async () => {
  const model = tinyModel();
  const weights = new Map([...model.weights, ...newStepHead(model.config, new Random(1))]);
  const reading = { tokenIds: [5, 6, 9, 7, 8, 9], places: [2, 5] };
  const cases = {
    step_labels: [headExample(reading, [1, 0])],
    step_slopes: [headExample(reading, [1, 1], [0.7, -2]), headExample(reading, [0, 0], [-0.7, 2])],
  };
  for (const [name, examples] of Object.entries(cases)) {
    const learner = new OnnxLearner({
      config: model.config,
      trainable: weights,
      stepHead: true,
      runtime: { threads: 1 },
      microBatchTokens: 99,
    });
    const { loss, logprobs } = await learner.forwardBackward(examples, { name });
    const at = (example, step) => logprobs[example][3 * step];
    assertClose(
      loss,
      name === "step_labels" ? -(at(0, 0) + at(0, 1)) / 2 : -0.7 * (at(0, 0) - at(1, 0)) + 2 * (at(0, 1) - at(1, 1)),
      1e-6,
    );
    const slopes = new Map([...learner.gradient].map(([key, { data }]) => [key, data.slice()]));
    for (const key of ["score.0.weight", "score.2.bias", "model.layers.0.mlp.up_proj.weight"]) {
      const [{ data }, index] = [weights.get(key), slopes.get(key).indexOf(Math.max(...slopes.get(key)))];
      const losses = [];
      for (const by of [1e-3, -2e-3, 1e-3]) {
        data[index] += by;
        losses.push((await learner.forwardBackward(examples, { name })).loss);
      }
      assertClose(slopes.get(key)[index], (losses[0] - losses[1]) / 2e-3, 5e-4, `${name} ${key}`);
    }
  }
});

test("the critic learns returns that only the pack's other traces give away", async () => {
  const [critic, random] = [await Critic.compile({ hiddenSize: 4, size: 16 }, "1", { threads: 1 }), new Random(1)];
  const pack = (sign) => ({
    histories: Array(3).fill([1, 0, 0, 0]),
    traces: [
      [0, 1, 0, 0],
      [sign, -sign, 0, 0],
      [sign, -sign, 0, 0],
    ],
    returns: [sign, sign, 0],
  });
  const losses = [];
  for (let step = 1; step <= 80; step++) {
    losses.push((await critic.estimate([pack(random.pick([-1, 1])), pack(random.pick([-1, 1]))])).loss);
    critic.step(
      { learningRate: 0.01, beta1: 0.9, beta2: 0.98, epsilon: 1e-8, weightDecay: 0, maxGradientNorm: 1 },
      step,
    );
  }
  assert.deepEqual([losses[0], losses.at(-1) < 0.05], [1, true]);
});

test("F1 is the harmonic mean of two accuracies, and majority vote and best-of-N choose as they should", () => {
  const values = (samples, each) =>
    Object.fromEntries(measuresFor(samples, each).map((measure) => [measure.name, pointValue(measure, samples)]));
  const traces = [
    [-1, 1],
    [-1, 1],
    [0, 1],
    [1, 0],
    [1, 0],
    [0, 0],
  ].map(([label, reward], group) => ({ group, label, reward, correct: reward, task: { steps: ["a", "b", "c"] } }));
  assert.deepEqual(values(traces, 1), {
    first_wrong_step_f1: 0.4,
    accuracy_on_wrong: 0.25,
    accuracy_on_sound: 1,
    chance_f1: 0.25,
  });
  const samples = [
    ["1+2", 0.2],
    ["2+1", 0.1],
    ["1*2", 0.9],
    ["", 0.3],
  ].map(([answer, selector]) => ({
    ...{
      group: 0,
      task: {},
      reward: 0,
      selector,
      completion: `<answer>${answer}</answer>`,
      answered: answer !== "",
      correct: answer === "1*2",
    },
  }));
  const chosen = values(samples, 4);
  assert.deepEqual(
    ["majority_of_4", "best_of_2", "best_of_4", "best_of_4_minus_pass_at_1", "best_of_4_minus_majority"].map(
      (name) => chosen[name],
    ),
    [0, 0.5, 1, 0.75, 1],
  );
});

test("a beam follows the best steps overall, and separate trees keep a start that looks worse", async () => {
  const scores = { "a\n": 0.9, "b\n": 0.8, "c\n": 0.3, "d\n": 0.1, "a\n!": 0.4, "b\n!": 0.5, "c\n!": 1 };
  const sample = async (prompts, { n }) =>
    Array.from({ length: prompts.length * n }, (_, index) => ({
      text: prompts[0].messages.length > 1 ? "!" : `${"abcd"[index]}\n`,
      tokenIds: [],
      logprobs: [],
      length: 1,
    }));
  const context = {
    environment: { prompt: () => [{ role: "user", content: "" }] },
    sampler: { ...TEXT_ONLY, sample },
    scenario: { max_tokens: 9 },
    clients: {
      verifier: { score: async (_, items) => items.map(({ completion }) => ({ reward: scores[completion] })) },
    },
  };
  const found = async (method) =>
    (
      await stepSearch({ method, width: 2, samples: 2, step_end: "\n" }, "prm")(
        context,
        [{}],
        { n: 1, seed: 0 },
        new AbortController(),
        new Stopwatch(),
      )
    )[0].completion;
  assert.deepEqual([await found("beam"), await found("dvts")], ["b\n!", "c\n!"]);
});

const cwd = scratch();
const stack = await up([], { cwd });
after(() => stack.stop());
const [trainer, verifier] = [
  new TrainerClient({ url: stack.urls.trainer }),
  new VerifierClient({ url: stack.urls.verifier }),
];
const optimizer = { learning_rate: 0.01 };
const PRM = {
  model: TINY,
  tasks: { source: "traces" },
  reward: { name: "prm_head", weights_version: "@main" },
  eval: { first_wrong_step: true, count: 16 },
};

async function succeed(...args) {
  const { code, stdout, stderr } = await rewardloop(args, { cwd });
  assert.equal(code, 0, stderr);
  return stdout;
}

/** Cancels a second run of the recipe after `steps`, resumes it, and compares the two. */
async function assertResumes(recipe, id, steps, file) {
  const whole = await finished(trainer, trainer.submit({ recipe, id }));
  assert.equal(whole.status, "completed", JSON.stringify(whole.error));
  await trainer.submit({ recipe, id: `${id}-cut` });
  for await (const event of trainer.events(`${id}-cut`)) if (event.progress?.steps_done >= steps) break;
  assert.equal((await trainer.cancel(`${id}-cut`)).status, "cancelled");
  await finished(trainer, trainer.resume(`${id}-cut`));
  const [first, second] = [id, `${id}-cut`]
    .map((name) => join(cwd, "runs", name))
    .map((folder) => [outcomeOf(folder), readFileSync(join(folder, file))]);
  assert.deepEqual(second, first);
}

test("an unsupervised PRM resumes exactly, with its critic", async () => {
  const unsupervised = {
    type: "unsupervised_prm",
    steps: 12,
    packs: 2,
    pack_steps: 9,
    critic_size: 8,
    prompt_name: "brief_steps",
    optimizer,
  };
  await assertResumes({ ...PRM, stages: [unsupervised] }, "unsupervised", 3, "model/step_head.safetensors");
  assert.ok(
    readLines(join(cwd, "runs/unsupervised/metrics.jsonl")).every(
      ({ reward_mean, critic_loss }) => reward_mean < 0 && critic_loss > 0,
    ),
  );
});

test("a pack of one trace is all in the corners or not at all, so it is penalized unless corner_share is 0", async () => {
  const correctionWith = async (id, more) => {
    const stage = {
      type: "unsupervised_prm",
      steps: 1,
      packs: 8,
      critic_size: 8,
      prompt_name: "brief_steps",
      optimizer,
    };
    await finished(
      trainer,
      trainer.submit({ recipe: { ...PRM, stages: [{ ...stage, pack_traces: 1, ...more }] }, id }),
    );
    return readLines(join(cwd, "runs", id, "metrics.jsonl"))[0].corner_correction;
  };
  // A trace of four steps weighs 1.8, and a quarter of that is the most that it can lose.
  const penalized = await correctionWith("single", {});
  assert.ok(penalized < 0 && penalized > -0.46, `${penalized}`);
  assertClose(await correctionWith("distilled", { corner_share: 0 }), 0, 1e-12);
});

test("a finished PRM among a recipe's models keeps its head, and a model with none is refused", async () => {
  const recipeWith = (model) => ({
    model: "searcher",
    models: { prm: { model } },
    max_tokens: 60,
    reward: { name: "prm_head", aggregate: "min", weights_version: "@prm" },
    eval: { count: 0 },
    stages: [{ type: "rl", steps: 1, groups: 8, group_size: 2, estimator: "min_form", optimizer }],
  });
  await finished(trainer, trainer.submit({ recipe: recipeWith("searcher-prm"), id: "lent" }));
  // The searcher's first steps are nearly all true, and a new head would give them about a half.
  const firstSteps = readLines(join(cwd, "runs/lent/rollouts.jsonl")).map(({ steps }) => steps[0]);
  assert.ok(sum(firstSteps) / firstSteps.length > 0.8, `${firstSteps}`);
  const { error } = await finished(trainer, trainer.submit({ recipe: recipeWith("searcher") }));
  assert.match(error.message, /"prm", which has no step head/);
});

test("an earlier stage trains the judge that a later one is rewarded by, and eval finds it in the run", async () => {
  const stages = [
    {
      type: "sft",
      name: "judge",
      trains: "judge",
      steps: 4,
      batch_size: 2,
      tasks: { source: "traces", teaches: "prm_marker", prompt_name: "brief_steps", pack: 2 },
      optimizer,
    },
    { type: "rl", steps: 10, groups: 2, group_size: 2, estimator: "min_form", optimizer: { learning_rate: 1e-4 } },
  ];
  const recipe = {
    models: { judge: { model: TINY } },
    max_tokens: 24,
    reward: { name: "prm_marker", prompt_name: "brief_steps", weights_version: "@judge" },
    eval: { count: 4, samples: 2 },
    stages,
  };
  await assertResumes(recipe, "judged", 6, "models/judge/model.safetensors");
  const { targets } = JSON.parse(await succeed("eval", "runs/judged", "--json"));
  assertClose(targets[0].measures.reward.mean, (await trainer.run("judged")).eval.after.reward_mean, 1e-4);
  await assert.rejects(
    trainer.submit({ recipe, set: { "stages.judge.trains": "jugde" } }),
    /stage judge names the model "jugde"; choose from main, judge/,
  );
  await assert.rejects(
    trainer.submit({ recipe, set: { "reward.weights_version": "@main" } }),
    /rewarded by the model that it trains/,
  );
});

test("a head learns a file's step labels over an adapter, and serves the same from its folder", async () => {
  const rows = Array.from({ length: 60 }, (_, index) => ({
    problem: `Case ${index}`,
    steps: ["fine", index % 2 ? "WRONG" : "good", "end"],
    label: index % 2 ? 1 : -1,
  }));
  const path = join(cwd, "runs", "labels.jsonl");
  writeFileSync(path, rows.map((row) => JSON.stringify(row)).join("\n"));
  const recipe = {
    ...PRM,
    model: "starter",
    lora: { rank: 2 },
    tasks: { path, held_out_share: 0.3 },
    stages: [{ type: "prm", steps: 25, batch_size: 4, optimizer }],
  };
  const { eval: result, weights_version, error } = await finished(trainer, trainer.submit({ recipe, id: "labelled" }));
  assert.deepEqual([error, result.before.reward_mean, result.after.reward_mean], [null, 0, 1]);
  assert.ok(existsSync(join(cwd, "runs/labelled/model/adapter_config.json")));
  const [served] = await new JudgeClient({ url: stack.urls.judge }).score({ name: "prm_head", weights_version }, [
    { prompt: "Case 1", completion: "fine\nWRONG", task: {} },
  ]);
  assert.equal(served.first_wrong_step, 1);
  assert.match(
    await succeed("eval", "runs/labelled/model", "--first-wrong-step", "--tasks", path),
    /first_wrong_step_f1 +1.000.*60 traces/s,
  );
  writeFileSync(path, JSON.stringify({ ...rows[0], label: 3 }));
  await assert.rejects(
    trainer.submit({ recipe, set: { "tasks.held_out_share": 0 } }),
    /labels.jsonl, line 1: label must be the first wrong step/,
  );
});

test("generated labels agree with the rules, and each lesson is its trace's verdict", async () => {
  await succeed(
    "data",
    "traces",
    "--out",
    "steps",
    "--train-count",
    300,
    "--trace-count",
    40,
    "--held-out-count",
    0,
    "--set",
    "tasks.grounded=true",
  );
  const traces = readLines(join(cwd, "steps/train.jsonl"));
  const items = traces.map((task) => ({ completion: task.steps.join("\n"), task }));
  const [claims, answers] = await Promise.all(
    ["arithmetic_steps", "countdown"].map((reward) => verifier.score(reward, items)),
  );
  for (const [index, { label }] of traces.entries()) {
    const falseClaim = claims[index].first_wrong_step;
    assert.ok(
      falseClaim === null ? answers[index].correct === (label === -1) : falseClaim === label,
      JSON.stringify(traces[index]),
    );
  }
  assert.deepEqual([...new Set(traces.map(({ label }) => label))].sort(), [-1, 0, 1, 2, 3]);
  for (const { turns, label, steps, prompt } of readLines(join(cwd, "steps/traces.jsonl"))) {
    assert.deepEqual(
      [turns.map(({ role }) => role), turns[2].text],
      [["policy", "user", "policy"], `<score>${Number(label === -1)}</score>`],
    );
    assert.ok(label === -1 || prompt[1].content.includes(`Latest step:\n${steps[label]}\n`));
  }
});

test("ask-and-reflect traces come from the solver, or from a teacher whose bad rewrites are dropped", async (t) => {
  await succeed(
    "data",
    "structured-qa",
    "--out",
    "solver",
    "--train-count",
    0,
    "--trace-count",
    30,
    "--held-out-count",
    0,
    "--set",
    "tasks.trace=ask_reflect",
  );
  const own = readLines(join(cwd, "solver/traces.jsonl")).map((task) => ({ completion: task.completion, task }));
  assert.deepEqual([...new Set((await verifier.score("structured_qa", own)).map(({ reward }) => reward))], [1.1]);

  writeFileSync(join(cwd, "sums.csv"), 'question,answer\n1+1?,"So\n#### 2"\n2+2?,"So\n#### 4"\n3+3?,"So\n#### 6"\n');
  const rewrites = {
    1: "<think><ask>Sum?</ask><reflect>2</reflect></think><answer>2</answer>",
    2: "<answer>4</answer>",
    3: "<think><ask>Sum?</ask><reflect>7</reflect></think><answer>7</answer>",
  };
  const teacher = await mockServer(t, ({ body }, response) =>
    response.json(200, {
      choices: [{ message: { reasoning_content: "Hmm.", content: rewrites[/Problem: (\d)/.exec(body)[1]] } }],
    }),
  );
  const { stderr } = await rewardloop(
    ["data", "sums.csv", "--out", "taught", "--teacher-endpoint", teacher.url, "--teacher-endpoint-model", "big"],
    { cwd },
  );
  assert.match(stderr, /2 of 3 rewrites were dropped/);
  assert.deepEqual(
    readLines(join(cwd, "taught/traces.jsonl")).map(({ prompt, completion }) => [prompt, completion]),
    [["1+1?", rewrites[1]]],
  );
});
