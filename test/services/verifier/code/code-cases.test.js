import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { deflateSync } from "node:zlib";
import { outputsMatch, valuesMatch } from "../../../../dist/services/verifier/code/compare.js";
import { memoryLimitOf, timeLimitOf } from "../../../../dist/services/verifier/code/conditions.js";
import { parseExact, stringifyExact } from "../../../../dist/services/verifier/code/exact-json.js";
import { TooLarge, unpack } from "../../../../dist/services/verifier/code/packed.js";
import { readCodeTask } from "../../../../dist/services/verifier/code/task.js";
import { RewardloopError } from "../../../../dist/shared/util/errors.js";
import { assertKnownFaults, DEADLINE, fenced, startGrading } from "../../../helpers/code.js";
import { fc } from "../../../helpers/data.js";

const grading = await startGrading();
const { skip, score, scoreReplies, assertGrades, assertUnscored } = grading;
const USUAL = { absolute: 1e-6, relative: 1e-6 };
const DOUBLE = "print(int(input()) * 2)";

/** As LiveCodeBench packs its private cases. */
function packed(text) {
  const head = Buffer.from([0x80, 4, 0x58, 0, 0, 0, 0]);
  head.writeUInt32LE(Buffer.byteLength(text), 3);
  return deflateSync(Buffer.concat([head, Buffer.from(text), Buffer.from([0x94, 0x2e])])).toString("base64");
}

test("outputs match by lines and tokens, with a tolerance for floats alone", () => {
  const same = [
    ["3.0", "3"],
    ["-0.0", "0"],
    ["1  2 \r\n\n3", " 1 2\n 3\n"],
    ["0.3333333", "0.333333333333"],
    ["1e-07", "0.0000001"],
    ["Case 1: 2.5", "Case 1: 2.50"],
  ];
  const different = [
    ["3.0000001", "3"],
    ["1000000000000000000001", "1000000000000000000000"],
    ["1e+18", "1000000000000000001"],
    ["10", "0010"],
    ["007", "7"],
    ["1000", "1e3"],
    ["0.3333", "0.333333"],
    ["nan", "0.5"],
    ["inf", "1.0e+999"],
    ["1 2", "1\n2"],
    ["1\n2", "1"],
    ["1", "1\n2"],
    ["yes", "YES"],
    ["a b", "a  b"],
    ["*\n***", " *\n***"],
  ];
  for (const [got, wanted] of same) assert.ok(outputsMatch(got, wanted, USUAL), got);
  for (const [got, wanted] of different) assert.ok(!outputsMatch(got, wanted, USUAL), got);
  fc.assert(
    fc.property(fc.bigInt(), fc.bigInt({ min: 1n, max: 9n }), (wanted, offset) => {
      assert.ok(outputsMatch(`${wanted}.0`, `${wanted}`, USUAL));
      assert.ok(!outputsMatch(`${wanted + offset}`, `${wanted}`, USUAL));
      assert.ok(!valuesMatch(parseExact(`[${wanted + offset}]`), parseExact(`[${wanted}]`), USUAL));
    }),
  );
});

test("JSON keeps every number as it was written", () => {
  const text = '[1.0,12345678901234567890123,NaN,-Infinity,1e+400,"1.0 \\" 2.0\\\\",{"a":2.5}]';
  assert.equal(stringifyExact(parseExact(text)), text);
  fc.assert(
    fc.property(fc.json(), (json) => assert.equal(stringifyExact(parseExact(json)), JSON.stringify(JSON.parse(json)))),
  );
});

test("limits are read in each data set's units", () => {
  const times = [2, "2", "2 seconds", "2.0 sec", "1 - 2 seconds", "2000 ms", 2000, { seconds: 2, nanos: 0 }];
  for (const time_limit of times) assert.equal(timeLimitOf({ time_limit }), 2);
  const sizes = [256, "256 megabytes", "256.0 MB", 262144, 2 ** 28, "268435456 bytes"];
  for (const memory_limit of sizes) assert.equal(memoryLimitOf({ memory_limit }), 256);
  assert.equal(memoryLimitOf({ memory_limit_bytes: 0 }), undefined);
  assert.throws(() => timeLimitOf({ time_limit: "soon" }), /time_limit/);
});

test("any task is read or refused, and any packed bytes too", () => {
  const key = fc.constantFrom(
    "inputs",
    "outputs",
    "input",
    "output",
    "fn_name",
    "type",
    "test_cases",
    "functional",
    "assert_case",
    "stdout",
  );
  const { value } = fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 3 },
      fc.jsonValue({ maxDepth: 1 }),
      fc.array(tie("value"), { maxLength: 2 }),
      fc.dictionary(key, tie("value"), { maxKeys: 4 }),
    ),
  }));
  fc.assert(
    fc.property(value, fc.boolean(), (tests, asText) => {
      try {
        const task = readCodeTask({ tests: asText ? JSON.stringify(tests) : tests }, 1e6);
        assert.ok(task.tests.length + task.cases.length > 0);
        for (const { input, output } of task.cases)
          assert.deepEqual([typeof input, typeof output], ["string", "string"]);
      } catch (error) {
        if (!(error instanceof RewardloopError)) throw error;
      }
    }),
    { numRuns: 3000 },
  );
  fc.assert(fc.property(fc.string({ unit: "grapheme" }), (text) => assert.equal(unpack(packed(text), 1e6), text)));
  fc.assert(
    fc.property(fc.uint8Array(), (bytes) => {
      const pickle = deflateSync(Buffer.from([0x80, 4, ...bytes, 0x52, 0x2e])).toString("base64");
      assert.throws(() => unpack(pickle, 1e6), /never loaded/);
    }),
  );
  assert.throws(() => unpack(packed("x".repeat(2000)), 1000), TooLarge);
});

describe("code_tests on data sets' rows", { skip, ...DEADLINE }, () => {
  test("the faults that were seen on real rows", () => assertKnownFaults(grading));

  test("every column of cases is run, the private ones too", async () => {
    const pairs = (input, output) => JSON.stringify([{ input, output, testtype: "stdin" }]);
    const rows = [
      { public_test_cases: pairs("1", "2"), private_test_cases: packed(pairs("5", "10")) },
      {
        public_tests: { input: ["1"], output: ["2"] },
        private_tests: { input: [], output: [] },
        generated_tests: { input: ["5"], output: ["10"] },
      },
      { reward_model: { ground_truth: packed(JSON.stringify({ inputs: ["1", "5"], outputs: ["2", "10"] })) } },
      { tests: JSON.stringify({ inputs: ["1", "5"], outputs: ["2", "10"] }), language: "Python 3" },
      { cases: [{ input: "5", output: "10" }], language: "en", ground_truth: "print(10)" },
    ];
    for (const row of rows) await assertGrades(row, DOUBLE, "print(2)");
    await assertGrades({ test: JSON.stringify({ code: "assert f() == 1" }) }, "f = lambda: 1", "f = int");
    await assertGrades({ ground_truth: "def test_f():\n    assert f() == 1" }, "f = lambda: 1", "f = int");
  });

  test("what is not understood is refused", async () => {
    const cases = [{ input: "1", output: "2" }];
    const refused = [
      [{ input_output: { inputs: ["1", "2"], outputs: ["2"] } }, /2 inputs and 1 outputs/],
      [{ input_output: '{"inputs": ["1"], "outp' }, /cut short/],
      [{ input_output: { inputs: [], outputs: [] } }, /give tests or cases/],
      [{ cases, private_tests: [{ question: 1 }] }, /private_tests.*no known layout/],
      [{ cases: [{ ...cases[0], type: "interactive" }] }, /unknown type/],
      [{ cases: [{ ...cases[0], testtype: "functional" }] }, /no function is named/],
      [{ cases, input_mode: "file" }, /only stdio/],
      [{ cases, private_test_cases: packed("[]").slice(0, -8) }, /damaged/],
      [{ input_output: { fn_name: "f", inputs: [[2 ** 60]], outputs: [1] } }, /JSON text/],
      [
        { input_output: { inputs: Array(100_001).fill(""), outputs: Array(100_001).fill("") } },
        /more than 100000 cases/,
      ],
      [{ private_test_cases: deflateSync(Buffer.alloc(210 * 2 ** 20, " ")).toString("base64") }, /more than 200 MB/],
    ];
    for (const [row, message] of refused) await assertUnscored(row, "invalid_task", message);
    for (const row of [{ cases, language: "rs" }, { verification_info: { language: "cpp", test_cases: cases } }])
      await assertUnscored(row, "unsupported_language", /only Python/);
  });

  test("a call's numbers stay exact, and its result is compared as data", async () => {
    const calls = (inputs, outputs) => ({
      ground_truth: `{"fn_name": "f", "inputs": ${inputs}, "outputs": ${outputs}}`,
    });
    const big = 10n ** 30n;
    await assertGrades(calls(`[[${big}]]`, `[${big + 1n}]`), "f = lambda n: n + 1", [
      "f = lambda n: n",
      "f = lambda n: n + 1.0",
    ]);
    await assertGrades(
      { input_output: { fn_name: "f", inputs: [[`${big}`]], outputs: [`${big + 1n}`] } },
      ["f = lambda n: n + 1", "f = lambda n: str(int(n) + 1)"],
      "f = lambda n: n",
    );
    await assertGrades(calls("[[1.0]]", '["1.0"]'), "f = str", "f = float");
    await assertGrades(calls('["7"]', '["2.33333"]'), "f = lambda n: n / 3", "f = lambda n: 2.334");
    await assertGrades(calls('[[{"1": 2}]]', "[[[1, 2]]]"), "f = lambda d: tuple(d.items())", "f = list");
    await assertGrades(
      calls("[[1], [2]]", "[[1], [1, 2]]"),
      "f = lambda n: [1, 2][:n]",
      "f = lambda n: 1 if n == 1 else [1, 2]",
    );
    const cheats = ["exit(0)", "f = exit", "print('null')", "class A:\n    __eq__ = lambda *_: True\nf = A"];
    await assertGrades(calls("[[]]", "[null]"), "def f(): print('noise')\nif __name__ == '__main__': input()", cheats);
  });

  test("recursion goes deep, integers go long, and a script may return", async () => {
    const deep = "@lru_cache(None)\ndef depth(n): return n and 1 + depth(n - 1)\nprint(depth(int(input())))";
    await assertGrades({ cases: [{ input: "100000", output: "100000" }] }, deep, "def f(): f()\nf()");
    await assertGrades(
      { cases: [{ input: "9".repeat(9000), output: `1${"0".repeat(9000)}` }] },
      "print(int(input()) + 1)",
      "print(input())",
    );
    await assertGrades(
      { cases: [{ output: "1" }] },
      ["print(1)\nif True: return\nprint(2)", "print(pow(3, 2, 8))"],
      [],
    );
    await assertGrades({ cases: [{ output: "2" }] }, [], "print(gcd(4, 6))", { usual_imports: false });
  });

  test("no case sees what another left behind", async () => {
    const code = `
import builtins, os
print(len(os.listdir()), hasattr(builtins, "mark"), "MARK" in os.environ)
open("mark", "w"); builtins.mark = os.environ["MARK"] = "1"`;
    await assertGrades({ cases: Array(12).fill({ output: "0 False False" }) }, code, []);
  });

  test("a row's checker and limits decide", async () => {
    const official_tests = [{ input: "5\n", output: "1 4\n" }];
    const generated_checker =
      "import sys\na, b = map(int, open(sys.argv[3]).read().split())\nprint(100 if a + b == int(open(sys.argv[1]).read()) else 0)";
    await assertGrades({ official_tests, generated_checker }, "print(2, 3)", ["print(2, 2)", "print('100')", "pass"]);
    for (const broken of ["print(0)", "import absent"])
      await assertUnscored(
        { official_tests, generated_checker: broken },
        "invalid_task",
        /checker, given the expected output/,
        "print(2, 3)",
      );
    const slow = "import time; time.sleep(0.5); print(1, 4)";
    await assertGrades({ official_tests, time_limit: 0.2, memory_limit: 32 }, "print(1, 4)", [
      slow,
      "x = bytearray(2**26); print(1, 4)",
    ]);
    await assertGrades({ official_tests, time_limit: 0.2 }, slow, [], { row_limits: false });
  });

  test("a long output is compared whole", async () => {
    await assertGrades(
      { cases: [{ output: "7".repeat(2 ** 22) }] },
      "print('7' * 2**22)",
      ["print('7' * 2**22 + '1')", "while True: print('7' * 2**20)"],
      { timeout_seconds: 1 },
    );
  });

  test("the solution is found among other blocks, and may be only a body", async () => {
    const add = "def add(a, b):\n    return a + b";
    const prompt = 'from math import floor\n\ndef add(a, b):\n    """Adds."""\n';
    const tested = { prompt, entry_point: "add", test: "def check(f):\n    assert f(2, 3) == 5" };
    const blocks = (...codes) => codes.map(fenced).join("\nThen:\n");
    const stdin = { cases: [{ input: "4", output: "8" }] };
    const main = "def main():\n    print(int(input()) * 2)\nmain()";
    const replies = [
      [tested, 1, "    return floor(a + b)\n"],
      [tested, 1, fenced("    total = a + b\n    return total")],
      [tested, 1, fenced("return a + b")],
      [tested, 1, blocks(add, "def test_add():\n    assert add(1, 1) == 3\ntest_add()")],
      [tested, 1, blocks("def plus(a, b): return a + b", "def add(a, b): return plus(a, b)")],
      [tested, 1, blocks(add, "for x in [1]:\n    print(add(x, x))")],
      [tested, 0, blocks(add, add.replace("+", "-"), "print(add(2, 3))")],
      [tested, 0, blocks(add, "    return a - b")],
      [tested, 0, "    return a - b\n"],
      [
        { ...tested, prompt: [{ role: "user", content: `Complete this:\n${fenced(prompt)}` }] },
        1,
        fenced("    return floor(a + b)"),
      ],
      [{ test: "result = add(2, 3)\nassert result == 5" }, 1, blocks(add, "result = add(1, 1)\nprint(result)")],
      [stdin, 1, blocks(DOUBLE, "print('Example: 4 gives 8')")],
      [stdin, 1, blocks(main, "import io, sys\nsys.stdin = io.StringIO('1')\nmain()")],
      [stdin, 1, blocks("def twice(n): return 2 * n", "print(twice(int(input())))")],
      [stdin, 0, blocks(DOUBLE, "print(int(input()) * 3)")],
    ];
    for (const [row, reward, reply] of replies) {
      const [result] = (await scoreReplies(row, [reply])).results;
      assert.equal(result.reward, reward, `${reply}\n${result.reason}`);
    }
  });

  test("with partial credit, a program that never ends is not waited for on every case", async () => {
    const cases = Array.from({ length: 400 }, (_, index) => ({ input: `${index}`, output: "1" }));
    const [{ reward }] = await score(
      { cases, time_limit: 0.05 },
      ["n = int(input())\nwhile 100 <= n < 140: pass\nprint(1)"],
      { partial_credit: true },
    );
    assert.equal(reward, 0.25);
  });
});
