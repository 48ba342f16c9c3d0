import assert from "node:assert/strict";
import { test } from "node:test";
import { evaluate, format, numbersIn } from "../../../dist/shared/domains/countdown/expression.js";
import { generatePuzzle } from "../../../dist/shared/domains/countdown/generator.js";
import { MEASURES } from "../../../dist/shared/domains/countdown/measures.js";
import { parseExpression } from "../../../dist/shared/domains/countdown/parser.js";
import { anyBracketing } from "../../../dist/shared/domains/countdown/traces/bracketing.js";
import { labelledSearchTasks } from "../../../dist/shared/domains/countdown/traces/search-tasks.js";
import { drawSolution } from "../../../dist/shared/domains/countdown/traces/solutions.js";
import { labelledAnalysisTasks } from "../../../dist/shared/domains/omics/labelled-analyses.js";
import { Prompts } from "../../../dist/shared/judging/prompts.js";
import { Random } from "../../../dist/shared/util/random.js";
import { fc } from "../../helpers/data.js";

const prompts = await Prompts.load();
const open = (kind, settings) =>
  kind.open(kind.settings.parse({ source: kind.name, ...settings }), { loadPrompts: async () => prompts });
const sorted = (numbers) => numbers.map(Number).sort((a, b) => a - b);

/** Reads a search as a checker would, with nothing of how it was made. */
function firstWrongStep({ numbers, target, steps }) {
  let available = [...numbers];
  return steps.findIndex((step) => {
    const answer = /^<answer>(.*)<\/answer>$/.exec(step)?.[1];
    if (answer) {
      const { expression } = parseExpression(answer);
      return `${evaluate(expression)}` !== `${target}` || `${sorted(numbersIn(expression))}` !== `${sorted(numbers)}`;
    }
    const [, left, operator, right, result, verdict] = /^(\d+)(.)(\d+)=(\d+)(?: ([yn]))?$/.exec(step);
    for (const operand of [left, right].map(Number)) {
      if (!available.includes(operand)) return true;
      available.splice(available.indexOf(operand), 1);
    }
    available = verdict ? [...numbers] : [...available, Number(result)];
    const isTrue = `${evaluate(parseExpression(left + operator + right).expression)}` === result;
    return !isTrue || (verdict !== undefined && (verdict === "y") !== (Number(result) === target));
  });
}

test("a search's label is its first wrong step, and false steps come with either verdict", async () => {
  const generator = await open(labelledSearchTasks, { sizes: [2, 3, 4], wrong_share: 0.7 });
  const random = new Random("searches");
  const kinds = new Set();
  for (let draw = 0; draw < 600; draw++) {
    const search = generator.draw("train", random);
    assert.equal(search.label, firstWrongStep(search), JSON.stringify(search));
    kinds.add(search.label < 0 ? "sound" : (/ [yn]$|answer/.exec(search.steps[search.label])?.[0] ?? "inner"));
  }
  assert.deepEqual([...kinds].sort(), [" n", " y", "answer", "inner", "sound"]);
});

test("any bracketing keeps an expression's value and its numbers", () => {
  fc.assert(
    fc.property(fc.nat(), (seed) => {
      const random = new Random(seed);
      const puzzle = generatePuzzle({ sizes: [2, 3, 4], maxNumber: 20, maxTarget: 100 }, "train", random);
      const solution = drawSolution(puzzle, random);
      const { expression } = parseExpression(anyBracketing(solution, random));
      assert.deepEqual([`${evaluate(expression)}`, numbersIn(expression)], [`${puzzle.target}`, numbersIn(solution)]);
    }),
  );
  const { expression } = parseExpression("(1+2)+(3*4)");
  const random = new Random("ways");
  const ways = new Set(Array.from({ length: 300 }, () => anyBracketing(expression, random)));
  for (const way of [format(expression), "1+2+3*4", "(1+2)+3*4", "1 + 2 + 3 * 4", "(1+2+3*4)"])
    assert.ok(ways.has(way), way);
});

test("a judge of questions is taught that a false answer has quality -1, and a filler no relevance", async () => {
  const generator = await open(labelledSearchTasks, { teaches: "judge_qa", prompt_name: "brief_pairs" });
  const random = new Random("pairs");
  const qualities = new Set();
  for (let draw = 0; draw < 60; draw++) {
    const { prompt, turns } = generator.demonstrate(random).task;
    const scores = JSON.parse(turns[0].text).pairs;
    for (const [, place, ask, reflect] of prompt[0].content.matchAll(/(\d+)<ask>(.*)<\/ask><reflect>(.*)</g)) {
      const [, value, target] = /^(\d+)=(\d+)\?$/.exec(ask) ?? [];
      const expected = value === undefined ? 0 : (value === target) === (reflect === "Yes") ? 1 : -1;
      assert.equal(scores[place].quality, expected, prompt[0].content);
      qualities.add(expected);
    }
  }
  assert.equal(qualities.size, 3);
});

test("a verdict is false if the step before it, truly computed, says otherwise", () => {
  const { of } = MEASURES.find(({ name }) => name === "false_verdicts");
  const shareIn = (reasoning) => of({ task: { target: 35 }, completion: `<think>${reasoning}</think>` });
  assert.equal(shareIn("11+11=22 n\n24+11=35 y"), 0);
  assert.equal(shareIn("11+11=22 n\n24+10=35 y"), 0.5);
  assert.equal(shareIn("11+11=22<ask>What now?</ask><reflect>Yes</reflect>"), 1);
  assert.equal(
    shareIn("24+11=35<ask>35=35?</ask><reflect>No</reflect>1+2=3<ask>3=35?</ask><reflect>No</reflect>"),
    0.5,
  );
  assert.equal(shareIn("24+11=35"), undefined);
});

test("a judge of analyses is taught to fault a test on raw counts, and a count that is not corrected", async () => {
  const generator = await open(labelledAnalysisTasks, { prompt_name: "brief_step" });
  const random = new Random("analyses");
  const scores = new Set();
  for (let draw = 0; draw < 80; draw++) {
    const { prompt, turns } = generator.demonstrate(random).task;
    const [earlier, step] = prompt[0].content.split("\n? ");
    const isFlawed = (text) => (text.includes("welch") && !earlier.includes("log_")) || text.includes("below(p");
    const expected = isFlawed(step) ? 0 : isFlawed(earlier) ? 0.5 : 1;
    assert.ok(turns[0].text.endsWith(`<score>${expected}</score>`), prompt[0].content + turns[0].text);
    scores.add(expected);
  }
  assert.equal(scores.size, 3);
});
