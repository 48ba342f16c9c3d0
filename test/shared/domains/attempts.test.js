import assert from "node:assert/strict";
import { test } from "node:test";
import { copying } from "../../../dist/shared/domains/copying/domain.js";
import { evaluate } from "../../../dist/shared/domains/countdown/expression.js";
import { generatePuzzle } from "../../../dist/shared/domains/countdown/generator.js";
import { MEASURES } from "../../../dist/shared/domains/countdown/measures.js";
import { parseExpression } from "../../../dist/shared/domains/countdown/parser.js";
import { askRetryTrace, longSearchTurns, searchTrace } from "../../../dist/shared/domains/countdown/traces/attempts.js";
import { Environments } from "../../../dist/shared/episodes/environments/catalog.js";
import { TAG_TOKENS } from "../../../dist/shared/model/byte-tokenizer.js";
import { Random } from "../../../dist/shared/util/random.js";
import { mean } from "../../../dist/shared/util/statistics.js";
import { fc } from "../../helpers/data.js";

const RANGE = { sizes: [2, 3, 4, 4, 5], maxNumber: 20, maxTarget: 100 };
const computed = (text) => Number(`${evaluate(parseExpression(text).expression)}`);

function draws(count, write, range = { ...RANGE, sizes: [4] }) {
  const random = new Random("attempts");
  return Array.from({ length: count }, () => write(generatePuzzle(range, "train", random), random));
}

test("a search trace is true arithmetic, checks each attempt rightly, and answers with the last", () => {
  fc.assert(
    fc.property(fc.nat(), (seed) => {
      const random = new Random(seed);
      const puzzle = generatePuzzle(RANGE, "train", random);
      const [, reasoning, answer] = /^<think>(.*)<\/think><answer>(.*)<\/answer>$/s.exec(searchTrace(puzzle, random));
      const results = reasoning.split(/(?<= [yn])\n/).map((attempt) => {
        const available = [...puzzle.numbers];
        for (const step of attempt.slice(0, -2).split("\n")) {
          const [sum, result] = step.split("=");
          assert.equal(computed(sum), Number(result));
          for (const operand of sum.split(/\D/).map(Number)) {
            assert.ok(available.includes(operand), step);
            available.splice(available.indexOf(operand), 1);
          }
          available.push(Number(result));
        }
        assert.deepEqual([available.length, attempt.at(-1)], [1, available[0] === puzzle.target ? "y" : "n"]);
        return available[0];
      });
      assert.equal(new Set(results).size, results.length);
      assert.ok(!results.slice(0, -1).includes(puzzle.target));
      assert.equal(computed(answer), results.at(-1));
    }),
    { numRuns: 150 },
  );
});

test("about two first attempts in five miss, and a reflection says No to each miss", () => {
  const firsts = draws(300, (puzzle, random) => {
    const trace = askRetryTrace(puzzle, random, 0);
    const pairs = [...trace.matchAll(/=(\d+)<ask>(\d+)=(\d+)\?<\/ask><reflect>(\w+)</g)];
    for (const [, result, asked, target, said] of pairs)
      assert.deepEqual([asked, Number(target), said], [result, puzzle.target, result === target ? "Yes" : "No"]);
    return Number(pairs[0][4] === "No");
  });
  assert.ok(Math.abs(mean(firsts) - 0.4) < 0.08, `${mean(firsts)}`);
});

test("a long search trains what follows its given misses, and gives up only after twelve", () => {
  const counts = draws(100, (puzzle, random) => {
    const [given, rest] = longSearchTurns(puzzle, random);
    assert.deepEqual([given.trained, rest.trained, given.text.includes(" y")], [false, undefined, false]);
    const verdicts = (given.text + rest.text).match(/ [yn](?=\n|<\/think><answer>)/g);
    assert.ok(verdicts.at(-1) === " y" || verdicts.length === 12);
    return verdicts.length;
  });
  assert.equal(Math.max(...counts), 12);
});

test("retries are counted among right answers, and false last steps among wrong ones", () => {
  const [retried, falseStep] = MEASURES;
  for (const [reasoning, correct, expected] of [
    ["3+8=11 n\n3*8=24 y", true, [true, undefined]],
    ["3*8=24 y", true, [false, undefined]],
    ["3*8=24", true, [undefined, undefined]],
    ["3*8=25 n\n3+8=11 n", false, [undefined, false]],
    ["3*8=24 n\n8/3=2 y", false, [undefined, true]],
    ["I give up.", false, [undefined, undefined]],
  ]) {
    const sample = { correct, completion: `<think>${reasoning}</think><answer>3*8</answer>` };
    assert.deepEqual([retried.of(sample), falseStep.of(sample)], expected, reasoning);
  }
});

const open = async (environment) => (await Environments.load()).open({ environment }, {});

test("retry traces of tool use train their misses, keep to a stated budget, and answer after an error", async () => {
  const free = await open({ name: "tools", trace: "retry", max_calls: 2 });
  const outputs = draws(300, (puzzle, random) => {
    const turns = free.demonstrate(puzzle, random);
    const shown = turns.filter(({ role }) => role === "inline").map(({ text }) => text.replace(/<.*?>/g, ""));
    assert.ok(turns.every(({ trained }) => trained !== false));
    assert.ok(shown.filter((output) => !output.startsWith("Error")).length <= 2);
    for (const [call, output] of shown.entries()) {
      if (output.startsWith("Error")) assert.equal(call, shown.length - 1);
      else assert.equal(Number(output), computed(/<python>(.*)<\/python>/.exec(turns[2 * call].text)[1]));
    }
    assert.match(turns.at(-1).text, /<\/answer>$/);
    return shown.at(-1);
  });
  assert.ok(outputs.includes("Error: no calls left") && outputs.includes("Error: the interpreter is unavailable"));

  const stated = await open({ name: "tools", trace: "retry", budget: "prompted" });
  for (const tool_budget of [0, 1, 3]) {
    const calls = draws(
      100,
      (puzzle, random) => (stated.demonstrate({ ...puzzle, tool_budget }, random).length - 1) / 2,
    );
    assert.deepEqual([Math.min(...calls), Math.max(...calls)], [Math.min(1, tool_budget), tool_budget]);
  }
});

test("retry traces on the clock are right more often with more time", async () => {
  const clock = await open({ name: "clock", trace: "retry" });
  const accuracyAt = (time_budget) =>
    mean(
      draws(200, (puzzle, random) => {
        const turns = clock.demonstrate({ ...puzzle, time_budget }, random, (text) => text.length - 13);
        return Number(computed(/<answer>(.*)<\/answer>/.exec(turns.at(-1).text)[1]) === puzzle.target);
      }),
    );
  const [short, long] = [accuracyAt(1), accuracyAt(6)];
  assert.ok(short < 0.7 && long > 0.95, `${short} ${long}`);
});

test("copying reaches every tag, and every byte that UTF-8 can hold", () => {
  const generator = copying.sources[0].open({ max_length: 16 });
  const random = new Random("copying");
  const text = Array.from({ length: 8000 }, () => generator.demonstrate(random).completion).join("");
  assert.ok(text.isWellFormed());
  assert.ok(TAG_TOKENS.every((tag) => text.includes(tag)));
  assert.equal(new Set(Buffer.from(text)).size, 256 - 13);
});
