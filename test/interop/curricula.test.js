import assert from "node:assert/strict";
import { join } from "node:path";
import { after, test } from "node:test";
import { TrainerClient } from "rewardloop";
import { admit } from "../../dist/services/trainer/stages/curricula/admission.js";
import { fitTrees, predictRate } from "../../dist/services/trainer/stages/curricula/boosted-trees.js";
import { FIRST_STATE, proposalRound } from "../../dist/services/trainer/stages/curricula/proposal-round.js";
import { factorizedProposer, ucbProposer } from "../../dist/services/trainer/stages/curricula/proposers.js";
import { stratifiedDraw } from "../../dist/services/trainer/stages/curricula/rate-predictor.js";
import { screen } from "../../dist/services/trainer/stages/curricula/screening.js";
import { adaptedSize, SelfPlayRunner } from "../../dist/services/trainer/stages/curricula/self-play.js";
import { curriculumSchema } from "../../dist/shared/contracts/curricula.js";
import { generatePuzzle, splitOf } from "../../dist/shared/domains/countdown/generator.js";
import { readConjecture, writeConjecture } from "../../dist/shared/domains/countdown/self-play/conjecture-text.js";
import { featuresOf } from "../../dist/shared/domains/countdown/self-play/features.js";
import { MUTATIONS } from "../../dist/shared/domains/countdown/self-play/mutations.js";
import { puzzleKit } from "../../dist/shared/domains/countdown/self-play/puzzle-kit.js";
import { solve } from "../../dist/shared/domains/countdown/solver.js";
import { isHeldOutPuzzle } from "../../dist/shared/domains/countdown/tasks.js";
import { TEXT_ONLY } from "../../dist/shared/episodes/rollouts/sampler.js";
import { Stopwatch } from "../../dist/shared/episodes/rollouts/stopwatch.js";
import { taskKey } from "../../dist/shared/episodes/tasks/source.js";
import { resolveRecipe } from "../../dist/shared/recipes/recipes.js";
import { Random } from "../../dist/shared/util/random.js";
import { mean, sum } from "../../dist/shared/util/statistics.js";
import { fc, readLines } from "../helpers/data.js";
import { scratch, up } from "../helpers/processes.js";
import { finished } from "../helpers/runs.js";

const { signal } = new AbortController();
const BOUNDS = { maxNumber: 20, maxTarget: 100 };
const puzzlesUpTo = (max_number) => ({ ...puzzleKit.open({ max_number }, {}), isHeldOut: isHeldOutPuzzle });

function assertFit(puzzles, { maxNumber, maxTarget }) {
  assert.equal(new Set(puzzles.map((puzzle) => taskKey(puzzle))).size, puzzles.length);
  for (const { numbers, target } of puzzles) {
    assert.ok(
      solve({ numbers, target }) && splitOf(numbers) === "train" && !numbers.includes(target),
      `${numbers} ${target}`,
    );
    assert.ok(Math.max(...numbers) <= maxNumber && target <= maxTarget);
  }
}

test("every admitted puzzle is solvable, new, in range and outside the held-out set, and every candidate is accounted for", async () => {
  const choices = fc.record({
    proposer: fc.constantFrom("ucb", "factorized"),
    pass_rate: fc.constantFrom("rollouts", "predictor"),
    admission: fc.constantFrom("top_k", "band", "unranked"),
  });
  let total = 0;
  await fc.assert(
    fc.asyncProperty(choices, fc.integer({ min: 5, max: 30 }), fc.integer(), async (choice, maxNumber, seed) => {
      const [random, bounds] = [new Random(seed), { ...BOUNDS, maxNumber }];
      const inputs = {
        ...{
          puzzles: puzzlesUpTo(maxNumber),
          random,
          signal,
          settings: curriculumSchema.parse({ ...choice, candidates: 20, admit: 6, refresh_every: 2 }),
        },
        drawSeed: () => generatePuzzle({ ...bounds, sizes: [2, 3, 4] }, "train", random),
        measure: async (puzzles) => puzzles.map(() => (random.next() < 0.1 ? undefined : random.next())),
      };
      let state = FIRST_STATE;
      for (let round = 0; round < 3; round++) {
        state = await proposalRound(state, inputs);
        const rejected = Object.entries(state.metrics).filter(([name]) => name.startsWith("rejections_"));
        assert.equal(state.admitted.length + sum(rejected.map(([, count]) => count)), 20);
      }
      assertFit(
        state.archive.map(({ puzzle }) => puzzle),
        bounds,
      );
      total += state.archive.length;
    }),
    { numRuns: 40 },
  );
  assert.ok(total > 300);
});

test("with keep, a round adds to the puzzles that are trained on, and the oldest go first", async () => {
  const random = new Random("keep");
  const inputs = {
    puzzles: puzzlesUpTo(20),
    random,
    signal,
    settings: curriculumSchema.parse({ candidates: 40, admit: 4, keep: 10 }),
    drawSeed: () => generatePuzzle({ ...BOUNDS, sizes: [4] }, "train", random),
    measure: async (puzzles) => puzzles.map(() => 0.4),
  };
  let state = FIRST_STATE;
  for (const size of [4, 8, 10]) {
    state = await proposalRound(state, inputs);
    assert.deepEqual(
      state.admitted,
      state.archive.slice(-size).map(({ puzzle }) => puzzle),
    );
    assert.equal(state.admitted.length, size);
  }
});

test("any puzzle at all that passes the filters is fit to train on", () => {
  const puzzles = fc.record({
    numbers: fc.array(fc.integer({ min: -1, max: 22 }), { maxLength: 4 }),
    target: fc.integer({ min: -1, max: 30 }),
  });
  const [seen, drawn] = [new Set(), fc.sample(puzzles, 3000)];
  const causes = drawn.map((puzzle) => screen(puzzle, puzzlesUpTo(BOUNDS.maxNumber), seen));
  assertFit(
    drawn.filter((_, index) => !causes[index]),
    BOUNDS,
  );
  assert.equal(new Set(causes).size, 6);
});

test("the bandit and the trained proposer each move toward the better-paid action", () => {
  const settings = curriculumSchema.parse({});
  const shareAfter = (proposer, isBetter, gap, seed) => {
    const random = new Random(seed);
    let [state, chosen] = [];
    for (let round = 0; round < 12; round++) {
      const situations = Array.from({ length: 64 }, () => [1, random.next()]);
      chosen = proposer.choose(state, situations, random);
      state = proposer.learn(
        state,
        chosen.map((mutation, index) => ({
          mutation,
          situation: situations[index],
          reward: gap * isBetter(mutation) - random.next() / 2,
        })),
      );
    }
    return mean(chosen.map((mutation) => Number(isBetter(mutation))));
  };
  const gaps = fc.double({ min: 0.3, max: 1, noNaN: true });
  fc.assert(
    fc.property(
      fc.constantFrom(...MUTATIONS.arms),
      fc.constantFrom("numbers", "expression"),
      gaps,
      fc.integer(),
      (arm, factor, gap, seed) =>
        [ucbProposer, factorizedProposer].every(
          (make) =>
            shareAfter(make(settings, MUTATIONS), (mutation) => mutation[factor] === arm[factor], gap, seed) > 0.55,
        ),
    ),
    { numRuns: 40 },
  );
});

test("top-k ranks by difficulty and diversity, the band also has gates, and a refresh draws evenly from each region", () => {
  const candidates = [
    [0.4, 0.3],
    [0, 1],
    [0.9, 0.2],
    [0.3, 0.05],
    [undefined, 1],
  ].map(([rate, diversity]) => ({ rate, diversity }));
  const gates = (admission) => admit(candidates, curriculumSchema.parse({ admission, admit: 2 }));
  assert.deepEqual(gates("top_k"), [undefined, undefined, "outranked", "outranked", "unmeasured"]);
  assert.deepEqual(gates("band"), [undefined, "too_hard", "too_easy", "low_diversity", "unmeasured"]);
  const reservoir = [...Array(50).fill(0), ...Array(50).fill(0.4), 1, 1].map((predicted) => ({ predicted }));
  assert.deepEqual(
    stratifiedDraw(reservoir, 8, [0.2, 0.6], new Random(1))
      .map(({ predicted }) => predicted)
      .sort(),
    [0, 0, 0, 0.4, 0.4, 0.4, 1, 1],
  );
  assert.equal(featuresOf({ numbers: [3, 8, 11], target: 35 }, BOUNDS).novelty.length, 13);
});

test("a conjecture is read leniently, and what is not a puzzle is not made into one", () => {
  const puzzle = { numbers: [3, 8], target: 24 };
  const readable = [
    writeConjecture(puzzle),
    "Sure!\n```json\n{'target': 24.0, 'nums': ['3', 8,],}\n```",
    '<answer>{numbers: [1], target: 1}</answer><answer>{Numbers: [3, 8], target: "24"}</answer>',
  ];
  for (const text of readable) assert.deepEqual(readConjecture(text), puzzle, text);
  const unreadable = [
    '{"numbers": [3, 8.5], "target": 24}',
    '{"numbers": [3, x], "target": 24}',
    '{"numbers": [], "target": 2}',
    '{"numbers": [3, 8], "target": 3*8}',
    '{"numbers": [3, 8]}',
  ];
  for (const text of unreadable) assert.equal(readConjecture(text), undefined, text);
  fc.assert(
    fc.property(fc.array(fc.nat(999), { minLength: 1 }), fc.nat(), (numbers, target) =>
      assert.deepEqual(readConjecture(writeConjecture({ numbers, target })), { numbers, target }),
    ),
  );
});

test("conjecturers learn from their own frontier puzzles, provers from their own successes, and tiers adapt", async () => {
  const stages = [
    {
      type: "self_play",
      steps: 1,
      conjecturers: ["low", "high"],
      provers: ["main", "other"],
      tiers: [2, 3],
      conjectures: 3,
      min_valid: 3,
      group_size: 2,
      optimizer: { learning_rate: 1 },
    },
  ];
  const recipe = resolveRecipe({ stages }, {}, "test");
  // Token 1 marks the puzzle that half the attempts solve, since only `main` can. Both solve every other small one.
  const written = {
    low: [writeConjecture({ numbers: [3, 8], target: 24 }), writeConjecture({ numbers: [3, 8], target: 11 }), "Hmm"],
    high: Array(3).fill(writeConjecture({ numbers: [2, 7], target: 9 })),
  };
  const samplerOf = (name) => ({
    ...TEXT_ONLY,
    sample: async (prompts, { n, weightsVersion }) =>
      Array.from({ length: prompts.length * n }, (_, index) => ({
        text: written[name]?.[index] ?? weightsVersion,
        tokenIds: [index + 1],
        logprobs: [0],
        length: 1,
      })),
  });
  const solves = ({ task: { numbers, target }, completion }) =>
    numbers.length === 2 && (target !== 24 || completion === "main");
  const context = {
    ...{ recipe, scenario: recipe, files: {}, tasks: { isHeldOut: isHeldOutPuzzle } },
    samplers: new Map(["low", "high", "main", "other"].map((name) => [name, samplerOf(name)])),
    environment: { prompt: () => [], start: () => ({ step() {} }) },
    clients: {
      verifier: {
        score: async (_, items) => items.map((item) => ({ reward: Number(solves(item)), correct: solves(item) })),
      },
    },
  };
  const [runner, taught] = [await SelfPlayRunner.open(context, recipe.stages[0]), {}];
  const update = async (examples, _, model) =>
    Object.assign(taught, { [model]: examples.map(({ tokenIds }) => tokenIds[0]) });
  const { metrics } = await runner.step({
    number: 1,
    random: new Random(1),
    call: { signal },
    stopwatch: new Stopwatch(),
    currentVersion: async (name) => name,
    update,
  });
  assert.deepEqual(taught, { low: [1], main: [1, 3, 5], other: [3, 5] });
  const names = [
    "valid_share",
    "rejections_unreadable",
    "rejections_wrong_size",
    "generated_puzzles",
    "tier_0_pass_rate",
    "tier_1_pass_rate",
  ];
  assert.deepEqual(
    [names.map((name) => metrics[name]), runner.save().sizes],
    [
      [2 / 6, 1, 3, 4, 2.5 / 3, 0],
      [3, 2],
    ],
  );
  assert.deepEqual(
    [
      [2, 0],
      [6, 1],
      [3, 0.7],
      [3, undefined],
    ].map(([size, rate]) => adaptedSize(size, rate, recipe.stages[0])),
    [2, 6, 3, 3],
  );
});

const cwd = scratch();
const stack = await up([], { cwd });
after(() => stack.stop());
const trainer = new TrainerClient({ url: stack.urls.trainer });

test("the predictor beats a constant on held-out pass rates of the starter", async () => {
  const { groups } = await trainer.rollouts({ tasks: { sizes: [3, 4, 4] }, groups: 400, group_size: 4, seed: 1 });
  const rows = groups.map(({ task, rollouts }) => ({
    features: featuresOf(task, BOUNDS).difficulty,
    value: mean(rollouts.map(({ correct }) => Number(correct))),
  }));
  const model = await fitTrees(rows.slice(0, 280), signal);
  const errorOf = (guess) => mean(rows.slice(280).map(({ features, value }) => (guess(features) - value) ** 2));
  assert.ok(errorOf((features) => predictRate(model, features)) < 0.85 * errorOf(() => model.base));
});

test("proposed puzzles are a quarter of each batch, and a round that admits nothing says so and falls back", async () => {
  const linesOf = async (id, curriculum) => {
    const set = {
      "eval.count": 0,
      "stages.rl.groups": 8,
      "stages.rl.group_size": 2,
      "stages.rl.curriculum": { candidates: 16, rollouts: 2, ...curriculum },
    };
    await finished(trainer, trainer.submit({ recipe: "self-play-ucb", steps: 2, id, set }));
    return readLines(join(cwd, "runs", id, "metrics.jsonl"));
  };
  const [first, second] = await linesOf("mixed", {});
  assert.deepEqual([first.proposed_groups, second.proposed_groups, first.notice], [2, 2, undefined]);
  assert.deepEqual([first.fresh_evaluations, second.fresh_evaluations], [16 + 2 * first.admitted, 16]);
  const [unranked] = await linesOf("unranked", { admission: "unranked" });
  assert.deepEqual([unranked.proposed_groups, unranked.fresh_evaluations, unranked.admitted_pass_rate], [2, 16, null]);
  const [{ admitted, proposed_groups, fresh_groups, notice }] = await linesOf("bare", {
    admission: "band",
    min_diversity: 9,
  });
  assert.deepEqual([admitted, proposed_groups, fresh_groups], [0, 0, 8]);
  assert.match(notice, /round 1 admitted no puzzle, so its steps train on the original tasks alone/);
  await assert.rejects(
    trainer.submit({ recipe: "self-play-ucb", set: { tasks: { source: "trials" } } }),
    /task.numbers is missing/,
  );
});

test("with no conjectures the provers train on the generator's puzzles alone", async () => {
  const set = {
    "eval.count": 0,
    "stages.low": null,
    "stages.high": null,
    "stages.self_play.conjectures": 0,
    "stages.self_play.min_valid": 5,
  };
  await finished(trainer, trainer.submit({ recipe: "conjecturer", steps: 1, id: "generated", set }));
  const [round] = readLines(join(cwd, "runs", "generated", "metrics.jsonl"));
  assert.deepEqual(
    [round.generated_puzzles, round.fresh_evaluations, round.valid_share, round.notice],
    [10, 80, null, undefined],
  );
});
