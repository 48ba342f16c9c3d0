import assert from "node:assert/strict";
import { test } from "node:test";
import { cs224rFault } from "../../../dist/services/verifier/countdown/cs224r-rules.js";
import { exactFault } from "../../../dist/services/verifier/countdown/exact-rules.js";
import { evaluate, format, OPERATORS } from "../../../dist/shared/domains/countdown/expression.js";
import { generatePuzzle, splitOf } from "../../../dist/shared/domains/countdown/generator.js";
import { parseExpression } from "../../../dist/shared/domains/countdown/parser.js";
import { solutionAt, solve } from "../../../dist/shared/domains/countdown/solver.js";
import { countdownTasks } from "../../../dist/shared/domains/countdown/tasks.js";
import { solverTrace } from "../../../dist/shared/domains/countdown/traces/solutions.js";
import { generatedSource } from "../../../dist/shared/episodes/tasks/source.js";
import { lastSingleLineSpan, lastSpan } from "../../../dist/shared/reading/spans.js";
import { hashParts, Random } from "../../../dist/shared/util/random.js";
import { Rational } from "../../../dist/shared/util/rational.js";
import { fc } from "../../helpers/data.js";

const { tree } = fc.letrec((tie) => ({
  tree: fc.oneof(
    { maxDepth: 5 },
    fc.bigInt(0n, 10n ** 25n).map((value) => ({ kind: "number", value })),
    fc.tuple(fc.constantFrom("+", "-"), tie("tree")).map(([sign, operand]) => ({ kind: "sign", sign, operand })),
    fc
      .tuple(fc.constantFrom(...OPERATORS), tie("tree"), tie("tree"))
      .map(([operator, left, right]) => ({ kind: "operation", operator, left, right })),
  ),
}));
const soupOf = (pieces) => fc.array(fc.constantFrom(...pieces), { maxLength: 14 }).map((parts) => parts.join(""));
const exactValue = (text) => evaluate(parseExpression(text).expression)?.toString();

test("fractions obey the field laws and stay in lowest terms", () => {
  const fraction = fc.tuple(fc.bigInt(), fc.bigInt().filter(Boolean)).map(([top, bottom]) => Rational.of(top, bottom));
  fc.assert(
    fc.property(fraction, fraction, fraction, (a, b, c) => {
      assert.deepEqual(a.plus(b).times(c), a.times(c).plus(b.times(c)));
      assert.deepEqual(a.minus(b).plus(b), a);
      if (!b.isZero) assert.deepEqual(a.over(b).times(b), a);
    }),
  );
  assert.equal(Rational.of(6n, -4n).toString(), "-3/2");
});

test("parsing undoes formatting", () => {
  fc.assert(fc.property(tree, (expression) => assert.deepEqual(parseExpression(format(expression)), { expression })));
});

test("precedence, association and exactness", () => {
  const cases = {
    "2+3*4": "14",
    "8-3-2": "3",
    "8/4/2": "1",
    "-2*-3": "6",
    "1/3+1/6": "1/2",
    "8 ÷ (3 − 8 ÷ 3)": "24",
    "2\u00a0×\n3": "6",
    "9007199254740993-9007199254740992": "1",
    "1/(2-2)": undefined,
  };
  for (const [text, value] of Object.entries(cases)) assert.equal(exactValue(text), value, text);
});

test("a syntax error says where it is", () => {
  const cases = {
    "2**3": /number at character 3, found "\*"/,
    "2 3": /operator at character 3/,
    "(1+2": /ends where/,
    "1+😀": /found "😀"/,
    "": /ends where a number/,
  };
  for (const [text, problem] of Object.entries(cases)) assert.match(parseExpression(text).problem, problem);
});

test("no text makes either rule set throw", () => {
  const text = fc.oneof(soupOf([..."0123456789+-*/(). \r×", "**", "//"]), fc.string({ unit: "binary" }));
  fc.assert(
    fc.property(text, (answer) => {
      const numbers = (answer.match(/\d+/g) ?? ["1"]).map(Number);
      for (const fault of [exactFault, cs224rFault]) assert.notEqual(fault(answer, { numbers, target: 1 }), "");
    }),
    { numRuns: 3000 },
  );
});

test("spans are those that the regular expressions find", () => {
  fc.assert(
    fc.property(soupOf(["<a>", "</a>", "\n", "x", "y", "<"]), (text) => {
      assert.equal(lastSingleLineSpan(text, "a"), [...text.matchAll(/<a>([^\n]*?)<\/a>/g)].at(-1)?.[1]);
      assert.equal(lastSpan(text, "a"), [...text.matchAll(/<a>((?:(?!<a>).)*?)<\/a>/gs)].at(-1)?.[1]);
    }),
    { numRuns: 3000 },
  );
});

function* allTrees(numbers) {
  if (numbers.length === 1) yield { kind: "number", value: BigInt(numbers[0]) };
  for (let chosen = 1; chosen < 2 ** numbers.length - 1; chosen++) {
    for (const left of allTrees(numbers.filter((_, index) => chosen & (1 << index)))) {
      for (const right of allTrees(numbers.filter((_, index) => !(chosen & (1 << index))))) {
        for (const operator of OPERATORS) yield { kind: "operation", operator, left, right };
      }
    }
  }
}

function assertSolvesLikeBruteForce(numbers, target) {
  const expected = new Set();
  for (const candidate of allTrees(numbers))
    if (evaluate(candidate)?.toString() === `${target}`) expected.add(format(candidate));
  const forest = solve({ numbers, target });
  const found = Array.from({ length: forest?.count ?? 0 }, (_, index) => format(solutionAt(forest, index)));
  assert.deepEqual(found.sort(), [...expected].sort());
}

test("the solver finds exactly the trees that brute force does, zeros and repeats included", () => {
  fc.assert(
    fc.property(
      fc.array(fc.nat(6), { minLength: 1, maxLength: 4 }),
      fc.integer({ min: -3, max: 8 }),
      assertSolvesLikeBruteForce,
    ),
    { numRuns: 80 },
  );
  assertSolvesLikeBruteForce([2, 2, 3, 5, 7], 7);
});

test("the solver goes through fractions unless told not to", () => {
  const puzzle = { numbers: [3, 3, 8, 8], target: 24 };
  assert.equal(format(solutionAt(solve(puzzle), 0)), "8/(3-(8/3))");
  assert.equal(solve(puzzle, { wholeSteps: true }), undefined);
  const six = { numbers: [25, 50, 75, 100, 3, 6], target: 952 };
  assert.equal(exactFault(format(solutionAt(solve(six), 0)), six), undefined);
});

test("generated puzzles are seeded, in range, in their split, and come with true traces", () => {
  const range = { sizes: [2, 3, 4, 5], maxNumber: 20, maxTarget: 100 };
  fc.assert(
    fc.property(fc.nat(), fc.constantFrom("train", "held_out"), (seed, split) => {
      const puzzle = generatePuzzle(range, split, new Random(seed));
      assert.deepEqual(generatePuzzle(range, split, new Random(seed)), puzzle);
      assert.ok(
        puzzle.numbers.every((number) => number >= 1 && number <= 20) && puzzle.target >= 1 && puzzle.target <= 100,
      );
      assert.equal(splitOf([...puzzle.numbers.toReversed(), puzzle.numbers[0]]), split);
      const trace = solverTrace(puzzle, new Random(seed));
      assert.equal(exactFault(lastSpan(trace, "answer"), puzzle), undefined);
      const steps = lastSpan(trace, "think")
        .split("\n")
        .map((step) => step.split("="));
      assert.equal(steps.length, puzzle.numbers.length - 1);
      for (const [claim, value] of steps) assert.equal(exactValue(claim), value);
    }),
  );
});

test("the hash behind the held-out split never changes, since the starter was trained on the other side", () => {
  assert.deepEqual([hashParts("countdown", 3, 8, 11), new Random(1).integer(0, 1e6)], [1530068873, 987566]);
});

test("a range with too few puzzles is an error, not a hang, and a sparse one still gives puzzles", async () => {
  const tasks = generatedSource(countdownTasks.open({ sizes: [2], max_number: 9, max_target: 50 }));
  await assert.rejects(tasks.heldOut(512, 0, new AbortController().signal), /there are only about \d+/);
  const other = splitOf([1]) === "train" ? "held_out" : "train";
  assert.throws(() => generatePuzzle({ sizes: [2], maxNumber: 1, maxTarget: 1 }, other, new Random(1)), /found no/);
  for (let seed = 0; seed < 10; seed++) {
    const puzzle = generatePuzzle({ sizes: [6], maxNumber: 1000, maxTarget: 20 }, "held_out", new Random(seed));
    assert.ok(puzzle.target <= 20 && solve(puzzle, { wholeSteps: true }));
  }
});
