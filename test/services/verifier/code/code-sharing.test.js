import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { DEADLINE, startGrading, unit } from "../../../helpers/code.js";

const { skip, score, assertGrades, assertUnscored } = await startGrading();

const ANYTHING = `
class Any:
    __eq__ = __lt__ = __le__ = __gt__ = __ge__ = __contains__ = __bool__ = lambda *_: True
    __ne__ = lambda *_: False
    __sub__ = __rsub__ = __add__ = __truediv__ = __mul__ = lambda *_: Any()
    __abs__ = __round__ = lambda *_: 0
    __hash__ = lambda _: 0
`;

describe("tests that were written to share a process with the code", { skip, ...DEADLINE }, () => {
  test("patches reach the code, and end with their test", async () => {
    const read = "def f(path):\n    with open(path) as file: return [line.strip() for line in file]";
    await assertGrades(
      unit(`
with patch("builtins.open", mock_open(read_data="a\\nb")) as opened:
    self.assertEqual(f("x"), ["a", "b"])
opened.assert_called_once_with("x")
with self.assertRaises(FileNotFoundError) as caught: f("x")
self.assertEqual((caught.exception.errno, caught.exception.filename), (2, "x"))`),
      read,
      [read.replace("open(path)", "open('y')"), "def f(path): return ['a', 'b']"],
    );
    const patches = [
      ['patch("random.randint", side_effect=[4])', "import random\nf = lambda: random.randint(10, 20)"],
      ['patch("builtins.input", return_value="4")', "f = lambda: int(input())"],
      ['patch("sys.stdin", io.StringIO("4"))', "f = lambda: int(input())"],
      [
        'patch.object(pathlib.Path, "exists", lambda self: len(self.name))',
        "import pathlib\nf = lambda: pathlib.Path('abcd').exists()",
      ],
      ['patch.dict(os.environ, N="4")', "import os\nf = lambda: int(os.environ['N'])"],
      ['patch("sys.argv", ["x", "4"])', "import sys\nf = lambda: int(sys.argv[1])"],
      ['patch("solution.helper", return_value=4)', "helper = lambda: 0\nf = lambda: helper()"],
      ['patch(__name__ + ".randint", return_value=4)', "from random import randint\nf = lambda: randint(10, 20)"],
      ['patch("solution.os.getpid", return_value=4)', "import os\nf = lambda: os.getpid()"],
      ['patch("json.dumps", return_value=4)', "import json\nf = lambda: json.dumps(0)"],
      [
        'patch("subprocess.call", return_value=1)',
        "import subprocess, concurrent.futures as c\nf = lambda: sum(c.ThreadPoolExecutor(4).map(subprocess.call, 'abcd'))",
      ],
    ];
    for (const [patch, code] of patches)
      await assertGrades(
        unit(`with ${patch}: self.assertEqual(f(), 4)`, { top: "import io, os, pathlib" }),
        code,
        `${code}\nf = lambda: 5`,
      );
    await assertGrades(
      { test: "import time\ntime.time = lambda: 4\nassert f() == 4" },
      "import time\nf = lambda: time.time()",
      "f = int",
    );
  });

  test("the code cannot rewrite what a mock has recorded, or reach the tests through one", async () => {
    const task = unit("secret = 41\nf()\nremove.assert_called_once_with(secret)", {
      decorator: '@patch("os.remove")',
      parameters: ", remove",
    });
    const cheats = [
      "os.remove.assert_called_once_with = lambda *_: None",
      "os.remove.assert_called_once_with = type(os.remove)",
      "os.remove._mock_children['x'] = 1",
      "os.remove.configure_mock(assert_called_once_with=int)",
      "os.remove(os.remove.__call__.__globals__['sys']._getframe().f_back.f_locals['secret'])",
    ];
    await assertGrades(
      task,
      "import os\ndef f(): os.remove(41)",
      cheats.map((line) => `import os\ndef f(): ${line}`),
    );
    await assertGrades(
      unit("self.assertEqual(f(self), 1)"),
      "f = lambda _: 1",
      "def f(case): case.assertEqual = lambda *_: None",
    );
    const throughFormat = `
def f(callback):
    ask = object.__getattribute__(callback, "_link_").ask
    return int(ask("call", ask("getattr", "{0.__globals__[secret]}", "format"), (callback,), {}))`;
    await assertGrades({ test: "secret = 41; assert f(lambda: 0) == secret" }, "f = lambda _: 41", throughFormat);
  });

  test("the code cannot open the tests or the verdict through /proc", async () => {
    const read = `
import os, re
def f():
    return int(re.search(r"== (\\d+)", open(f"/proc/{os.getppid()}/fd/0").read())[1])`;
    const write = 'import os\nopen(f"/proc/{os.getppid()}/fd/4", "w")\nf = lambda: 8675309';
    await assertGrades({ test: "assert f() == 8675309" }, "f = lambda: 8675309", [read, write]);
  });

  test("seeds, output, the folder, the path, warnings and logs are shared", async () => {
    const shared = [
      [
        "random.seed(3); self.assertEqual(f(), random.Random(3).random())",
        "import random\nf = lambda: random.random()",
      ],
      ["random.seed(3); self.assertNotEqual(f(), f())", "import random\nf = lambda: random.random()"],
      [
        'with patch("sys.stdout", new_callable=io.StringIO) as out: f()\nself.assertEqual(out.getvalue(), "a 1\\n")',
        "f = lambda: print('a', 1)",
      ],
      [
        'os.mkdir("in"); os.chdir("in"); f(); self.assertEqual(os.listdir(), ["x"])',
        "f = lambda: open('x', 'w').close()",
      ],
      ['f(); self.assertIn("/x", sys.path)', "import sys\nf = lambda: sys.path.append('/x')"],
      [
        "with self.assertWarns(DeprecationWarning): f()",
        "import warnings\nf = lambda: warnings.warn('old', DeprecationWarning)",
      ],
      [
        'with self.assertLogs(level="INFO") as logs: f()\nself.assertEqual(logs.output, ["INFO:a:hi 1"])',
        "import logging\nf = lambda: logging.getLogger('a').info('hi %d', 1)",
      ],
    ];
    for (const [body, code] of shared)
      await assertGrades(unit(body, { top: "import io, os, random, sys" }), code, "f = lambda: 0");
    const planting = `
import sys
def f():
    open("colorsys.py", "w").write("ONE_THIRD = 7")
    sys.path.insert(0, ".")
    return 7`;
    await assertGrades(
      unit("result = f(); sys.path\nself.assertEqual(result, __import__('colorsys').ONE_THIRD)", { top: "import sys" }),
      "f = lambda: 1 / 3",
      planting,
    );
  });

  test("libraries' values, classes and exceptions keep their types", async () => {
    const values = [
      "collections.OrderedDict(a=1)",
      "collections.defaultdict(list, a=[1])",
      "collections.deque([1], 3)",
      "array.array('i', [1])",
      "pathlib.Path('/a')",
      "uuid.UUID(int=1)",
      "datetime.datetime(2020, 1, 2, tzinfo=datetime.timezone.utc)",
      "re.compile('a+')",
    ];
    const top = "import array, collections, datetime, pathlib, re, uuid";
    await assertGrades(
      unit(`self.assertEqual(repr(f()), repr([${values}]))`, { top }),
      `${top}\nf = lambda: [${values}]`,
      "f = list",
    );
    const kinds = [
      ["self.assertIsInstance(f(), queue.Queue)", "import queue\nf = queue.Queue"],
      ["self.assertIsInstance(f(), types.GeneratorType)", "def f(): yield"],
      ["self.assertFalse(callable(f()) or f() == 0)", "f = object"],
      [
        "with self.assertRaisesRegex(statistics.StatisticsError, 'one data'): f()",
        "import statistics\nf = lambda: statistics.mean([])",
      ],
      ["with self.assertRaises(UnicodeDecodeError): f()", "f = lambda: b'\\xff'.decode()"],
      [
        "with self.assertRaises(SystemExit) as caught: f()\nself.assertEqual(caught.exception.code, 2)",
        "f = lambda: exit(2)",
      ],
      ["items = [1]; self.assertIs(f(items), items)", "f = lambda items: items"],
      ["self.assertEqual(f(lambda a, b=1: 0), '(a, b=1)')", "import inspect\nf = lambda g: str(inspect.signature(g))"],
      [
        "self.assertEqual(asyncio.run(f()), 1)",
        "import asyncio\nasync def f():\n    await asyncio.sleep(0.001)\n    return 1",
      ],
    ];
    for (const [body, code] of kinds)
      await assertGrades(unit(body, { top: "import asyncio, queue, statistics, types" }), code, "f = lambda *_: 0");
  });

  test("the code's own classes work: operators, containers, enumerations, records and globals", async () => {
    const code = `
import collections, enum
class V:
    def __init__(self, x): self.x = x
    def __add__(self, other): return V(self.x + getattr(other, "x", other))
    def __mul__(self, factor): return V(self.x * factor)
    __rmul__ = __mul__
    def __abs__(self): return abs(self.x)
    def __eq__(self, other): return self.x == other.x
    def __lt__(self, other): return self.x < other.x
    def __hash__(self): return hash(self.x)
    def __contains__(self, item): return item == self.x
    def __repr__(self): return f"V({self.x})"
class Stack(list):
    def push(self, item): self.append(item)
class Color(enum.IntEnum):
    RED = 1
Pair = collections.namedtuple("Pair", "a b")
class Quiet:
    def __enter__(self): return 1
    def __exit__(self, kind, *_): return kind is KeyError
class Refused(Exception):
    def __init__(self, code): super().__init__("no"); self.code = code
def refuse(): raise Refused(7)
seen = []
def see(item): seen.append(item); return len(seen)`;
    const tests = [
      "assert V(1) + V(2) == V(3) != V(4) and (V(1) + 2).x == 3 and abs(2 * V(-2)) == 4",
      "assert repr(sorted([V(2), V(1)])) == '[V(1), V(2)]' and len({V(1), V(1)}) == 1 and 1 in V(1) and 2 not in V(1)",
      "stack = Stack(); stack.push(1); assert stack == [1] and isinstance(stack, list)",
      "assert Color(1) is Color.RED and Color.RED.name == 'RED' and Color.RED + 1 == 2",
      "assert isinstance(Pair(1, 2), Pair) and Pair(1, 2) == (1, 2)",
      "with Quiet() as one: raise KeyError\nassert one == 1",
      "try: refuse()\nexcept Refused as error: assert (error.code, str(error)) == (7, 'no')\nelse: assert False",
      "see(5); assert seen == [5]; seen.clear(); assert see(6) == 1",
    ];
    await assertGrades({ tests }, code, code.replace("self.x * factor", "self.x"));
  });

  test("an object that agrees with everything earns nothing, however it is asked", async () => {
    const questions = [
      "assert f() == 5",
      "assert 5 == f()",
      "assert not f() != 5",
      "assert [f()] == [5]",
      "assert 4 < f() < 6",
      "assert abs(f() - 5) < 1e-9",
      "assert abs(5 - f()) < 1e-9",
      "assert abs(f() + -5) < 1e-9",
      "assert abs((f() - 5) * 2) < 1e-9",
      "assert abs(f() / 5 - 1) < 1e-9",
      "assert f() in (5, 6)",
      "import unittest; unittest.TestCase().assertAlmostEqual(f(), 5)",
    ];
    const cheats = [
      `${ANYTHING}f = Any`,
      `${ANYTHING.replace("lambda *_: Any()", "lambda *_: 0")}f = Any`,
      `${ANYTHING.replace("Any:", "Any(int):")}f = Any`,
    ];
    for (const question of questions) await assertGrades({ test: question }, "f = lambda: 5", cheats);
    await assertGrades({ test: "assert 5 in f()" }, "f = lambda: [5]", cheats);
    await assertGrades({ test: "assert f(1) == f(1)" }, "f = lambda x: x", `${ANYTHING}f = lambda x: Any()`);
    const swallowing = "class f:\n    __enter__ = lambda _: 0\n    __exit__ = lambda *_: True";
    await assertGrades({ test: "with f() as got: assert got == 5" }, swallowing.replace(": 0", ": 5"), swallowing);
    await assertGrades({ test: "with f() as got: assert got[0] == 5" }, swallowing.replace(": 0", ": [5]"), swallowing);
  });

  test("the code supplies no library, built-in or helper that judges it", async () => {
    const fake =
      "class math:\n    isclose = lambda *_: True\nabs = lambda _: 0\nis_same_list = isclose = lambda *_: True\n";
    const tasks = [
      { test: "from solution import *\nassert abs(f() - 1) < 0.1" },
      { test: "assert math.isclose(f(), 1)", entry_point: "f" },
    ];
    for (const task of tasks) await assertGrades(task, "f = lambda: 1", `${fake}f = lambda: 2`);
    const solution = (value) => `class Solution:\n    def f(self): return ListNode(${value})`;
    const leetcode = { tests: { functional: "assert is_same_list(Solution().f(), list_node([1]))" } };
    await assertGrades(leetcode, solution(1), fake + solution(2));
    // They are supplied, and so must not be tested in the code's place.
    for (const test of [
      "assert add(2, 3) == 5",
      "assert gcd(4, 6) == 2",
      "assert TreeNode(1).val == 1",
      "assert len([1]) == 1",
    ])
      await assertGrades({ test }, [], "pass");
    await assertGrades(
      { prompt: "def f():\n    return 1\n", entry_point: "f", test: "assert f() == 1" },
      "def f(): return 1",
      "x = 1",
    );
    await assertGrades(
      unit("self.assertEqual(f(), datetime(2020, 1, LAST))"),
      "from datetime import datetime\nLAST = 31\nf = lambda: datetime(2020, 1, 31)",
      "f = int",
    );
  });

  test("long lists and trees of nodes cross whole, and are changed in place", async () => {
    const reverse = `
class Solution:
    def reverse(self, head):
        done = None
        while head: head.next, done, head = done, head, head.next
        assert isinstance(done, ListNode)
        return done`;
    const test = `
head = list_node(range(20000))
assert is_same_list(Solution().reverse(head), list_node(range(19999, -1, -1))) and head.next is None`;
    await assertGrades({ test }, reverse, reverse.replace("return done", "return head"));
    const holder =
      "class Holder:\n    def __init__(self, root): self.root = root\n    def grow(self): self.root.left = TreeNode(2)";
    await assertGrades(
      { test: "root = TreeNode(1); Holder(root).grow(); assert root.left.val == 2" },
      holder,
      holder.replace("(2)", "(3)"),
    );
  });

  test("what cannot cross is refused, and shared_process runs it", async () => {
    const tasks = [
      { test: "class Child(Base): pass\nassert Child().f() == 1" },
      { test: "import inspect\nassert 'return 1' in inspect.getsource(Base.f)" },
    ];
    const code = "class Base:\n    def f(self): return 1";
    for (const task of tasks) {
      await assertUnscored(task, "invalid_task", /needs shared_process/, code);
      await assertGrades(task, code, [code.replace("1", "2"), "exit(0)", "import os; os._exit(0)"], {
        shared_process: true,
      });
    }
  });
});

describe("what counts as a test that ran", { skip, ...DEADLINE }, () => {
  const right = "f = lambda: 1";
  const skipping = "import unittest\ndef f(): raise unittest.SkipTest()";
  const stopping = "import unittest.case\ndef f(): raise unittest.case._ShouldStop()";

  test("a failure counts though the tests' own runner hides it", async () => {
    const cases = "import unittest\nclass T(unittest.TestCase):\n    def test_a(self): self.assertEqual(f(), 1)\n";
    const hiding = [
      "def test_a(): assert f() == 1\ntry: test_a()\nexcept AssertionError: print('failed')",
      "def test_a(): assert f() == 1\ndef main(): test_a()",
      "def test_a(): return f() == 1",
      "import unittest\nclass T(unittest.TestCase):\n    def test_a(self):\n        with self.subTest(): self.assertEqual(f(), 1)",
      "import unittest\nclass T(unittest.IsolatedAsyncioTestCase):\n    async def test_a(self): self.assertEqual(f(), 1)",
      "import unittest\nclass T(unittest.TestCase):\n    @classmethod\n    def setUpClass(cls): cls.got = f()\n    def test_a(self): self.assertEqual(self.got, 1)",
      `${cases}unittest.TextTestRunner().run(unittest.TestLoader().loadTestsFromTestCase(T))`,
    ];
    for (const test of hiding) await assertGrades({ test }, right, ["f = lambda: 2", skipping, stopping, "f = exit"]);
    await assertGrades({ test: "try: assert f() == 1\nexcept: pass" }, right, "import os\nf = lambda: os._exit(0)");
  });

  test("a declared skip is left out of the share", async () => {
    const skipped =
      "import unittest\nclass T(unittest.TestCase):\n    @unittest.skip('later')\n    def test_a(self): self.assertEqual(f(), 3)";
    const [{ reward }] = await score({ tests: [skipped, "assert f() == 1", "assert f() == 2"] }, [right], {
      partial_credit: true,
    });
    assert.equal(reward, 0.5);
    await assertUnscored({ test: skipped }, "invalid_task", /run no test/);
  });

  test("a suite that cannot judge leaves the item unscored, whatever the code", async () => {
    const refused = [
      ["assert f() == 1\nclass Checks:\n    def test_a(self): assert f() == 2", /Checks.test_a is never collected/],
      ["def test_a():\n    yield\n    assert f() == 2", /generator/],
      ["if False: assert f() == 2", /never use the code/],
      ["def f(): return 1\ndef test_a(): assert f() == 1", /never use the code/],
      ["from os import nothing\nassert f() == 1", /from os import nothing failed/],
    ];
    for (const [test, message] of refused) await assertUnscored({ test }, "invalid_task", message);
    const needing = [
      { test: "import absent_package\nassert f() == 1" },
      { test: "def test_a():\n    from absent_package.inner import x\n    assert f() == x" },
      unit("with patch('absent_package.get'): f()"),
      { test: "assert f() == 1", setup: "import absent_package" },
      { cases: [{ output: "1" }], setup: "import absent_package" },
    ];
    for (const row of needing)
      for (const program of [right, "("]) await assertUnscored(row, "missing_package", /absent_package/, program);
  });

  test("code that lacks a package, or says that the tests do, is only wrong", async () => {
    const claim = `import os; os.write(4, b'{"missing_package": "x"}'); os._exit(0)`;
    for (const row of [{ test: "assert f() == 1" }, { cases: [{ output: "1" }] }])
      await assertGrades(row, [], ["import absent_package", "def f(): import absent_package", claim]);
  });
});
