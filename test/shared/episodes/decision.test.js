import assert from "node:assert/strict";
import { test } from "node:test";
import { tasksSchema } from "../../../dist/shared/contracts/tasks.js";
import { countdownProcess } from "../../../dist/shared/domains/countdown/decision/environment.js";
import {
  actionValue,
  describeState,
  execute,
  initialState,
  isOver,
  isWon,
  legalActions,
} from "../../../dist/shared/domains/countdown/decision/process.js";
import { levelOf } from "../../../dist/shared/domains/countdown/levels.js";
import { solve } from "../../../dist/shared/domains/countdown/solver.js";
import { countdownTasks } from "../../../dist/shared/domains/countdown/tasks.js";
import { actionSearch } from "../../../dist/shared/episodes/evaluation/action-search.js";
import { TEXT_ONLY } from "../../../dist/shared/episodes/rollouts/sampler.js";
import { Stopwatch } from "../../../dist/shared/episodes/rollouts/stopwatch.js";
import { Random } from "../../../dist/shared/util/random.js";
import { assertClose, fc } from "../../helpers/data.js";

const puzzle = { numbers: [3, 8, 11], target: 35 };
const pick = (state, text) => execute(state, `<pick>${text}</pick>`);

test("the executor replaces two numbers exactly, or says why not", () => {
  const start = initialState({ numbers: [3, 3, 8, 8], target: 24 });
  const third = pick(pick(start, "8, 3, /"), "3, 8/3, -");
  assert.equal(describeState(third), "<observation>1/3 8 -> 24</observation>");
  assert.deepEqual(
    [describeState(pick(third, "8,1/3,÷")), isWon(pick(third, "8,1/3,/"))],
    ["<answer>8/(3-(8/3))</answer>", true],
  );
  assert.deepEqual(
    [pick(third, "8, 8, +"), pick(start, "3 + 8"), pick(pick(start, "3, 3, -"), "8, 0, /")].map(({ cause }) => cause),
    ["unavailable", "unreadable", "undefined"],
  );
});

test("some action has a value exactly when the solver finds a solution", () => {
  const puzzles = fc.record({
    numbers: fc.array(fc.integer({ min: 1, max: 9 }), { minLength: 2, maxLength: 4 }),
    target: fc.integer({ min: 1, max: 40 }),
  });
  fc.assert(
    fc.property(puzzles, (each) => {
      let state = initialState(each);
      while (!isOver(state)) {
        const actions = legalActions(state);
        state = execute(state, (actions.find(({ next }) => actionValue(next, "binary")) ?? actions[0]).text);
      }
      assert.equal(isWon(state), Boolean(solve(each)));
    }),
  );
  const next = pick(initialState(puzzle), "3, 8, *");
  assertClose(
    [actionValue(next, "soft"), actionValue(pick(next, "24, 11, -"), "soft")],
    [0.8 + 0.05 * Math.LN2, 0],
    1e-12,
  );
});

test("puzzles are generated at each of the nine levels", () => {
  assert.deepEqual(
    [puzzle, { numbers: [1, 2, 4], target: 7 }, { numbers: [20, 4, 17], target: 22 }].map(levelOf),
    [3, 1, 4],
  );
  for (let level = 1; level <= 9; level++) {
    const task = countdownTasks.open(tasksSchema.parse({ levels: [level] })).draw("train", new Random(level));
    assert.deepEqual([task.level, levelOf(task), task.numbers.length], [level, level, level <= 4 ? 3 : 4]);
  }
});

test("a wider beam, or the values, rescue a policy that prefers a losing move", async () => {
  const moves = {
    1: [
      ["3, 8, +", -0.1],
      ["3, 8, *", -0.5],
      ["9, 9, +", 0],
    ],
    3: [
      ["11, 11, +", -0.1],
      ["24, 11, +", -0.1],
      ["?", 0],
    ],
  };
  const sample = async (prompts) =>
    prompts.flatMap(({ messages }) =>
      moves[messages.length].map(([text, logprob]) => ({
        text: `<pick>${text}</pick>`,
        tokenIds: [],
        logprobs: [logprob],
        length: 1,
      })),
    );
  const context = {
    environment: { process: countdownProcess, prompt: () => [{ role: "user", content: "" }] },
    sampler: { ...TEXT_ONLY, sample },
    scenario: { max_tokens: 99 },
  };
  const search = async (width, value) => {
    const player = actionSearch({ width, samples: 3, value, value_weight: 1 });
    const [{ completion, episode }] = await player(
      context,
      [puzzle],
      { n: 1, seed: 0 },
      new AbortController(),
      new Stopwatch(),
    );
    return [/<answer>(.*)</.exec(completion)[1], episode.rejections.length];
  };
  assert.deepEqual(
    [await search(1, "none"), await search(1, "binary"), await search(2, "none")],
    [
      ["(3+8)+11", 3],
      ["(3*8)+11", 3],
      ["(3*8)+11", 5],
    ],
  );
});

test("random moves ask no model, and independent paths never branch", async () => {
  const requests = [];
  const sample = async (prompts, { n }) => {
    requests.push([prompts.length, n]);
    // Only the last of the first moves leads to the target.
    return prompts.map(({ messages }, index) => {
      const opening = index === prompts.length - 1 ? "3, 8, *" : "3, 8, +";
      const closing = messages.at(-1).content.includes("24") ? "24, 11, +" : "11, 11, +";
      const text = `<pick>${messages.length === 1 ? opening : closing}</pick>`;
      return { text, tokenIds: [], logprobs: [-index], length: 1 };
    });
  };
  const context = {
    environment: { process: countdownProcess, prompt: () => [{ role: "user", content: "" }] },
    sampler: { ...TEXT_ONLY, sample },
    scenario: { max_tokens: 999 },
  };
  const search = async (rules) => {
    const player = actionSearch({ value: "none", ...rules });
    const [only] = await player(context, [puzzle], { n: 1, seed: 0 }, new AbortController(), new Stopwatch());
    return only;
  };
  const { completion, episode } = await search({ width: 3, samples: 16, independent: true });
  assert.deepEqual([/<answer>(.*)</.exec(completion)[1], episode.actions], ["(3*8)+11", 6]);
  const random = await search({ width: 256, samples: 256, moves: "random" });
  assert.match(random.completion, /<answer>(\((3\*8|8\*3)\)\+11|11\+\((3\*8|8\*3)\))<\/answer>/);
  assert.deepEqual(requests, [
    [3, 1],
    [3, 1],
  ]);
});
