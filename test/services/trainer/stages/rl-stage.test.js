import assert from "node:assert/strict";
import { test } from "node:test";
import { RlRunner } from "../../../../dist/services/trainer/stages/rl.js";
import { Stopwatch } from "../../../../dist/shared/episodes/rollouts/stopwatch.js";
import { resolveRecipe } from "../../../../dist/shared/recipes/recipes.js";
import { Random } from "../../../../dist/shared/util/random.js";
import { sum } from "../../../../dist/shared/util/statistics.js";
import { assertClose } from "../../../helpers/data.js";

/** The real stage, with a scripted policy, verifier and learner. Each task is a number, and is its own prompt. */
function scripted(
  settings,
  { reward = (_, index) => index % 2, drift = 0, onScore = () => {}, onSpeak = () => {} } = {},
) {
  const recipe = resolveRecipe(
    { stages: [{ type: "rl", steps: 1, kl_weight: 0, optimizer: { learning_rate: 1 }, ...settings }] },
    {},
    "test",
  );
  const seen = { drawn: 0, evaluations: 0, updates: [] };
  const generation = { text: "", tokenIds: [1], logprobs: [-1], length: 1, truncated: false };
  const context = {
    scenario: recipe,
    tasks: { draw: () => ({ id: seen.drawn++ }) },
    environment: { prompt: ({ id }) => [{ role: "user", content: `${id}` }], start: () => ({ step() {} }) },
    sampler: {
      model: {},
      encode: (messages) => ({ messages, tokenIds: [Number(messages[0].content)] }),
      sample: async (prompts, { n }) => (await onSpeak()) ?? Array(prompts.length * n).fill(generation),
    },
    clients: {
      verifier: {
        async score(_, items) {
          seen.evaluations += items.length;
          await onScore();
          return items.map(({ task }, index) => ({ reward: reward(task.id, index) }));
        },
      },
    },
  };
  const runner = new RlRunner(context, recipe.stages[0]);
  const update = async (examples, loss) =>
    seen.updates.push({ examples, loss }) && { logprobs: examples.map((_, index) => [-1 + drift * (index % 2)]) };
  const call = { signal: new AbortController().signal };
  const step = (number) =>
    runner.step({
      number,
      random: new Random(number),
      call,
      stopwatch: new Stopwatch(),
      currentVersion: async () => "v",
      update,
    });
  return { seen, step };
}

const tasksIn = ({ examples }) => [...new Set(examples.map(({ tokenIds }) => tokenIds[0]))];

test("replay needs the paper's numbers of fresh evaluations, and reuses whole groups no older than its age", async () => {
  for (const [ratio, expected] of [
    [0, 102_400],
    [0.5, 68_344],
    [1, 51_712],
    [1.5, 41_416],
    [2, 35_080],
  ]) {
    const { seen, step } = scripted({ groups: 128, group_size: 8, replay: { ratio, max_age: 2 } });
    const [logged, drawnBefore] = [[], []];
    for (let number = 1; number <= 100; number++) {
      drawnBefore[number] = seen.drawn;
      logged.push((await step(number)).metrics.fresh_evaluations);
      const update = seen.updates.pop();
      assert.deepEqual([update.examples.length, tasksIn(update).length], [1024, 128]);
      assert.ok(Math.min(...tasksIn(update)) >= drawnBefore[Math.max(1, number - 2)]);
    }
    assert.deepEqual([seen.evaluations, sum(logged)], [expected, expected]);
  }
  assert.throws(() => scripted({ replay: { ratio: 2, max_age: 1 } }), /replay: ratio must be at most max_age/);
});

test("weights, clipping and the effective sample size are logged by age", async () => {
  const { step } = scripted(
    { groups: 2, group_size: 2, importance_clip: 2, replay: { ratio: 1 } },
    { drift: Math.log(3) },
  );
  await step(1);
  const { metrics } = await step(2);
  const names = ["clip_fraction", "raw_weight_mean", "importance_weight_mean", "effective_sample_size"];
  assertClose(
    names.map((name) => metrics[`${name}_age_1`]),
    [0.5, 2, 1.5, 9 / 5],
    1e-9,
  );
  assert.deepEqual([metrics.fresh_groups, metrics.replay_groups, "clip_fraction_age_0" in metrics], [1, 1, true]);
});

test("dynamic sampling refills the batch with groups that teach, and gives up after its rounds", async () => {
  const settings = { estimator: "grpo", groups: 6, group_size: 2, dynamic_sampling: true, updates: 2 };
  const { seen, step } = scripted(settings, { reward: (task, index) => (task % 3 === 0 ? index % 2 : 1) });
  const { metrics, rollouts } = await step(1);
  assert.deepEqual(seen.updates.map(tasksIn), [
    [0, 6, 12],
    [3, 9, 15],
  ]);
  assert.deepEqual([seen.updates[0].loss.name, seen.updates[0].loss.average], ["clipped", "sequence"]);
  assert.deepEqual(
    [metrics.dropped_groups, rollouts.filter(({ dropped }) => !dropped).length],
    [metrics.fresh_groups - 6, 12],
  );

  const tied = scripted(settings, { reward: () => 1 });
  assert.deepEqual([(await tied.step(1)).metrics.dropped_groups, tied.seen.updates], [24, []]);
});

test("one part of a step is scored while the next is sampled", async () => {
  const events = [];
  let scoring = false;
  let release;
  // Each part but the last is held until the next is sampled, since a timer would race with the sampler.
  const onScore = async () => {
    scoring = true;
    if (events.length < 4) await new Promise((resolve) => (release = resolve));
    scoring = false;
  };
  const onSpeak = () => {
    events.push(scoring);
    release?.();
  };
  await scripted({ groups: 64 }, { onScore, onSpeak }).step(1);
  assert.deepEqual(events, [false, true, true, true]);
});
