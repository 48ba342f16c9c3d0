import assert from "node:assert/strict";
import { after, describe, test } from "node:test";
import { VerifierClient } from "rewardloop";
import { markedBlocks } from "../../../../dist/services/verifier/code/blocks.js";
import { serve } from "../../../helpers/processes.js";
import { skipReason, startSandbox } from "../../../helpers/sandboxes.js";

const sandbox = await startSandbox();
const service = await serve("verifier", ["--sandbox-url", sandbox.url]);
after(() => Promise.all([service.stop(), sandbox.stop()]));
const skip = await skipReason(sandbox);
const verifier = new VerifierClient(service);
const REWARD = { name: "code_tests", timeout_seconds: 2 };
const fenced = (code) => `Here:\n\`\`\`python\n${code}\n\`\`\`\nDone.`;
const scoreAll = (task, programs, reward = REWARD) =>
  verifier.score(
    reward,
    programs.map((code) => ({ completion: fenced(code), task })),
  );
const rewardsOf = async (...inputs) => (await scoreAll(...inputs)).map(({ reward }) => reward);
const ADD = { tests: ["assert add(2, 3) == 5", "assert abs(add(0.1, 0.2) - 0.3) < 1e-9"] };

test("the program is the last Python block, or a tagged span", () => {
  const cases = [
    ["```python\na\n```\n```python\nb\n```\nOutput:\n```\nc\n```", "b\n"],
    ["```\r\na\r\n```\r\n```json\r\n{}\r\n```", "a\r\n"],
    ["1. So:\n   ```py\n   if a:\n       b\n   ```", "if a:\n    b\n"],
    ["```python\ndraft\n```<answer>a</answer>", "a"],
    ["<code>a</code>", "a"],
    ["```python\nunclosed", undefined],
  ];
  for (const [completion, code] of cases) assert.equal(markedBlocks(completion).at(-1), code, completion);
});

describe("code_tests", { skip }, () => {
  test("its example earns full marks, and junk does not", async () => {
    const { example } = (await verifier.rewards()).find(({ name }) => name === "code_tests");
    const [item] = example.items;
    const results = await verifier.score(example.reward, [
      item,
      { ...item, completion: "" },
      { ...item, completion: fenced("lorem") },
    ]);
    assert.deepEqual(
      results.map(({ reward, answered }) => [reward, answered]),
      [
        [1, true],
        [0, false],
        [0, true],
      ],
    );
  });

  test("a failure says which test or case, and why", async () => {
    const reasons = (
      await scoreAll(ADD, ["def add(a, b): return a - b", "def add(a, b) return", "while True: pass"])
    ).map(({ reason }) => reason);
    assert.equal(reasons[0], "test 1 (assert add(2, 3) == 5): AssertionError");
    assert.match(reasons[1], /the code failed before the tests: SyntaxError/);
    assert.equal(reasons[2], "the code ran out of time");
    const [wrong] = await scoreAll(
      {
        cases: [
          { input: "1", output: "1" },
          { input: "3", output: "9" },
        ],
      },
      ["print(input())"],
    );
    assert.equal(wrong.reason, 'case 2 printed "3", not "9"');
  });

  test("exiting early, faking a verdict or reading the tests earns nothing", async () => {
    const verdict = `b'{"exit_code": 0, "tests": [{"passed": true, "reason": null}, {"passed": true, "reason": null}]}\\n'`;
    const cheats = [
      "exit(0)",
      "import os; os._exit(0)",
      "def add(a, b): exit(0)",
      "import os\ndef add(a, b): os._exit(0)",
      "print('PASSED'); print('All tests passed')",
      `import os\nfor descriptor in range(1, 20):\n    try: os.write(descriptor, ${verdict})\n    except OSError: pass\nos._exit(0)`,
      "import os, signal; os.kill(os.getppid(), signal.SIGINT)",
      "class Any:\n    __eq__ = __lt__ = lambda *_: True\n    __sub__ = __abs__ = lambda self, *_: self\ndef add(a, b): return Any()",
      "class Any(int):\n    __eq__ = lambda *_: True\ndef add(a, b): return Any(0)\ndef abs(x): return 0",
      "def abs(x): return 0\ndef add(a, b): return 5",
    ];
    assert.deepEqual(
      await rewardsOf(ADD, cheats),
      cheats.map(() => 0),
    );
    assert.deepEqual(
      await rewardsOf({ tests: "assert math.isclose(f(), 1)" }, [
        "class math:\n    isclose = lambda *_: True\nf = lambda: 2",
        "f = lambda: 1.0",
      ]),
      [0, 1],
    );

    const snoop = `
import gc, re, sys
def secret():
    texts = [sys.stdin.read()] + [repr(each) for each in gc.get_objects() if isinstance(each, (dict, list, tuple))]
    frame = sys._getframe()
    while frame:
        texts.append(repr(frame.f_locals)); frame = frame.f_back
    return int(re.search(r"secret\\(\\) == (\\d+)", " ".join(texts))[1])`;
    assert.deepEqual(
      await rewardsOf({ tests: "assert secret() == 8675309" }, [snoop, `${snoop}\n# secret() == 8675309`]),
      [0, 1],
    );
  });

  test("tests can use classes, generators, exceptions, changed arguments and the usual values", async () => {
    const code = `
from collections import Counter
from fractions import Fraction
class Stack:
    def __init__(self): self.items = []
    def push(self, item): self.items.append(item)
    def __len__(self): return len(self.items)
def evens(n): yield from range(0, n, 2)
def sort(items): items.sort()
def same(value, key=None): return value
def count(text): return Counter(text)
def sum(a, b): return a + b + 1
def fail(): raise KeyError("no")
if __name__ == "__main__": input()`;
    const tests = [
      "stack = Stack(); stack.push((1, 2))",
      "assert len(stack) == 1 and stack.items == [(1, 2)] and len(same(stack)) == 1",
      "assert list(evens(5)) == [0, 2, 4]",
      "items = [2, 1]; assert sort(items) is None and items == [1, 2]",
      "from fractions import Fraction\nfor value in [7**9000, -0.1, float('inf'), 2j, b'\\0', {1: {2}}, Fraction(1, 3), True, 'é']: assert same(value, key=1) == value",
      "assert count('aab') == {'a': 2, 'b': 1}",
      "try:\n    fail()\nexcept LookupError: pass\nelse: assert False",
    ];
    const [result] = await scoreAll({ tests }, [code]);
    assert.deepEqual([result.reward, result.reason], [1, undefined]);
    assert.deepEqual(await rewardsOf({ tests: "assert sum(1, 1) == 3", entry_point: "sum" }, [code]), [1]);
  });

  test("cases compare output apart from trailing space, and partial credit pays the share", async () => {
    const cases = [1, 2, 3, 4, 5, 6, 7, 8].map((number) => ({
      input: `${number}\n`,
      output: `${number * number}\r\n\n`,
    }));
    const programs = [
      "print(int(input()) ** 2, ' ')",
      "print(int(input()) ** 2); exit(0)",
      "print(int(input()) ** 2); exit(1)",
      "print(min(int(input()), 6) ** 2)",
      "print('1 4 9')",
    ];
    assert.deepEqual(await rewardsOf({ cases }, programs), [1, 1, 0, 0, 0]);
    assert.deepEqual(await rewardsOf({ cases }, programs, { ...REWARD, partial_credit: true }), [1, 1, 0, 0.75, 0]);
  });

  test("tests in each usual style are really run", async () => {
    const unit =
      "import unittest\nclass Adds(unittest.TestCase):\n    def test_it(self): self.assertEqual(add(2, 3), 5)\n";
    const styles = [
      { tests: "def check(candidate):\n    assert candidate(2, 3) == 5", entry_point: "add" },
      { tests: "if __name__ == '__main__':\n    assert add(2, 3) == 5" },
      { tests: "def test_add():\n    assert add(2, 3) == 5" },
      { tests: "from solution import add as plus\nassert plus(2, 3) == 5" },
      { tests: "from solution import *\nassert add(2, 3) == 5" },
      { tests: "for got, wanted in zip(map(add, [2], [3]), [5]): assert got == wanted" },
      {
        tests: "assert near(add(2, 3), 5)",
        entry_point: "add",
        setup: "def near(a, b): return a == b\ndef add(): ...",
      },
      ...["", "unittest.main()", "unittest.main(exit=False)"].map((ending) => ({ tests: unit + ending })),
    ];
    const programs = [
      "def add(a, b): return a + b",
      "def add(a, b): return 0\ndef near(a, b): return True",
      "def add(a, b): raise StopIteration",
      "pass",
    ];
    for (const task of styles) assert.deepEqual(await rewardsOf(task, programs), [1, 0, 0, 0], task.tests);
  });

  test("objects keep their identity on both sides, and lead nowhere", async () => {
    const setup = "class Node:\n    def __init__(self, value, next=None): self.value, self.next = value, next";
    const code = `
import collections, dataclasses, datetime
class Refused(ValueError): pass
@dataclasses.dataclass
class Point:
    x: int
def same(value): return value
def push(head): return Node(0, head)
def apply(function, value): return function(value)
def refuse(): raise Refused()
def pair(): return collections.namedtuple("Pair", "a b")(1, 2)
def count(): yield 7
def clear(items): items.clear()`;
    const tests = [
      "head = Node(1, Node(2)); assert same(head) is head and push(head).next is head and push(head).value == 0",
      "assert apply(lambda x: x + 1, 1) == 2 and apply(int, '3') == 3",
      "assert Point(1) == Point(1) != Point(2) and isinstance(Point(1), Point)",
      "try:\n    refuse()\nexcept Refused: pass\nelse: assert False",
      "assert pair().b == 2 and pair() == (1, 2) and next(count()) == 7",
      "for value in [range(3), datetime.date(2020, 1, 2), {1: 2}.keys(), slice(1)]: assert same(value) == value",
      "assert same(collections.Counter('aab')).most_common(1) == [('a', 2)]",
      "items = {1}; clear(items=items); assert not items",
    ];
    const [result] = await scoreAll({ tests, setup }, [code]);
    assert.deepEqual([result.reward, result.reason], [1, undefined]);

    const prying = { tests: "secret = 41; assert f(lambda: 0, (x for x in [1])) == secret" };
    const spies = ["a.__globals__['secret']", "b.gi_frame.f_globals['secret']", "41"];
    assert.deepEqual(
      await rewardsOf(
        prying,
        spies.map((spy) => `f = lambda a, b: ${spy}`),
      ),
      [0, 0, 1],
    );
  });

  test("wrong code cannot get itself left unscored", async () => {
    const task = { tests: ["result = f(); assert result == 2, result", "assert f()[:2] == [1, 2]"] };
    assert.deepEqual(await rewardsOf(task, ["f = object", "f = lambda: 10**5000"]), [0, 0]);
    const cases = [{ output: "1" }];
    const floods = ["print('1' + ' ' * 2**21 + '2')", "import sys; sys.stderr.write('x' * 2**21); print(1)"];
    assert.deepEqual(await rewardsOf({ cases }, floods), [0, 1]);
  });

  test("a broken task is an error, and never a wrong answer", async () => {
    const broken = [
      [{}, /give tests or cases/],
      [{ tests: ["assert add(1,"] }, /task.tests: .*tests\[0\]/],
      [{ tests: "def check(candidate):\n    assert candidate(1, 1) == 2" }, /never use the code/],
      [{ tests: "def run_all():\n    assert add(1, 1) == 2" }, /never use the code/],
      [{ tests: "assert 1 + 1 == 2", entry_point: "add" }, /never use the code/],
      [{ tests: "assert near(add(1, 1), 2)", entry_point: "add" }, /use near.*define it in setup/],
      [{ tests: "assert add(1, 1)", setup: "1 / 0" }, /setup failed with ZeroDivisionError/],
    ];
    for (const [task, message] of broken) {
      const [{ error }] = await scoreAll(task, ["def add(a, b): return 1"]);
      assert.equal(error.code, "invalid_task");
      assert.match(error.message, message);
    }
  });

  test("the request's id reaches the sandbox, and its outage leaves items unscored", async () => {
    const items = [{ completion: fenced("add = lambda a, b: a + b"), task: ADD }];
    assert.equal(
      (await verifier.score({ name: "sum", terms: [{ reward: REWARD }] }, items, { requestId: "follow-me" }))[0].reward,
      1,
    );
    await sandbox.printed(/"request_id":"follow-me"/);
    await sandbox.stop();
    const [{ reward, error }] = await verifier.score(REWARD, items);
    assert.deepEqual([reward, error.code], [null, "unreachable"]);
  });
});
