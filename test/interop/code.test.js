import assert from "node:assert/strict";
import { test } from "node:test";
import { assertKnownFaults, DEADLINE, startGrading, unit } from "../helpers/code.js";
import { call } from "../helpers/http.js";
import { rewardloop, scratch } from "../helpers/processes.js";

const env = { XDG_DATA_HOME: scratch() };
const installation = await rewardloop(["sandbox-packages", "--add", "networkx"], { env });
assert.equal(installation.code, 0, installation.stderr);
const grading = await startGrading([], { env });
const { sandbox, assertGrades, assertUnscored } = grading;
const PATIENT = { timeout_seconds: 30 };
const [RIGHT, WRONG] = ["def f(x): return 2 * x", "def f(x): return 2"];

test("one command gives the sandbox its packages", DEADLINE, async () => {
  const { status, stderr } = await sandbox.client.run({ code: "import pytest, numpy, networkx", timeout_seconds: 60 });
  assert.equal(status, "ok", stderr);
  await assertGrades({ cases: [{ output: "1" }] }, "print(SortedList([2, 1])[0])", []);
  await assertKnownFaults(grading);
});

test("pytest runs every kind of test that it knows", DEADLINE, async () => {
  const files = [
    "class TestF:\n    def setup_method(self): self.x = 3\n    def test_a(self): assert f(self.x) == 6",
    "class Base:\n    def test_a(self): assert f(self.x) == 6\nclass TestF(Base): x = 3",
    "@pytest.mark.parametrize('x', [1, 3])\ndef test_a(x): assert f(x) == pytest.approx(2 * x)",
    "@pytest.fixture(params=[1, 3])\ndef test_data(request): yield request.param\ndef test_a(test_data): assert f(test_data) == 2 * test_data",
    "@pytest.fixture\ndef later():\n    yield\n    assert f(3) == 6\ndef test_a(later): f(1)",
    "@pytest.mark.asyncio\nasync def test_a(): assert f(3) == 6",
    "def test_a():\n    with pytest.raises(TypeError, match='NoneType'): f(None)",
    "def test_helper(x): assert f(x) == 6\ndef test_a(tmp_path): test_helper(3)",
    "@pytest.mark.skip\ndef test_a(): assert 0\n@pytest.mark.xfail\ndef test_b(): assert 0\ndef test_c(): pytest.skip()\ndef test_d(): assert f(3) == 6",
    "import unittest\nclass T(unittest.TestCase):\n    def test_a(self):\n        with self.subTest(): self.assertEqual(f(3), pytest.approx(6))",
  ];
  for (const file of files)
    await assertGrades({ test_code: `import pytest\nfrom solution import f\n${file}` }, RIGHT, WRONG, PATIENT);
  const shared = [
    ["def test_a(capsys): f(); assert capsys.readouterr().out == '1\\n'", "f = lambda: print(1)"],
    [
      "def test_a(monkeypatch): monkeypatch.setattr('builtins.input', lambda: '4'); assert f() == 4",
      "f = lambda: int(input())",
    ],
    [
      "def test_a(mocker): mocker.patch('os.getpid', return_value=4); assert f() == 4",
      "import os\nf = lambda: os.getpid()",
    ],
    [
      "def test_a(tmp_path): f(tmp_path / 'a'); assert (tmp_path / 'a').read_text() == 'x'",
      "f = lambda path: path.write_text('x')",
    ],
    ["def test_a(caplog): f(); assert 'oh' in caplog.text", "import logging\nf = lambda: logging.warning('oh')"],
  ];
  for (const [test_code, code] of shared) await assertGrades({ test_code }, code, "f = lambda *_: 0", PATIENT);
});

test("the code cannot skip, stop, read or configure pytest", DEADLINE, async () => {
  const test_code =
    "import pytest\nfrom solution import *\n@pytest.mark.parametrize('x, y', [(1, 2), (3, 86)])\ndef test_a(x, y): assert f(x) == y";
  const cheats = [
    ...["skip()", "xfail()", "exit('', 0)", "importorskip('absent')"].map(
      (way) => `import pytest\nf = lambda x: 2 if x == 1 else pytest.${way}`,
    ),
    "import unittest\ndef f(x):\n    if x == 1: return 2\n    raise unittest.SkipTest",
    "import bdb\ndef f(x):\n    if x == 1: return 2\n    raise bdb.BdbQuit",
    "import pytest\npytest.skip(allow_module_level=True)",
    `import pytest\npytestmark = pytest.mark.skip\ndef test_a(): pass\n${WRONG}`,
    `open("conftest.py", "w").write("def pytest_pyfunc_call(): return True")\nopen("pytest.ini", "w").write("[pytest]\\naddopts = -k 1-2")\n${WRONG}`,
    "import os, re\nf = lambda x: int(re.search(r'-(\\d+)', os.environ['PYTEST_CURRENT_TEST'])[1])",
    "import glob\nf = lambda x: 2 if x == 1 else 86 * any('86' in open(name).read() for name in glob.glob('*.py'))",
  ];
  await assertGrades({ test_code: `${test_code} # environ` }, "f = {1: 2, 3: 86}.get", cheats, PATIENT);
});

test("a pytest file that cannot judge leaves the item unscored", DEADLINE, async () => {
  const refused = [
    ["def test_a(absent): assert f(1) == 2", /fixture absent/],
    [
      "class TestF:\n    def __init__(self): pass\n    def test_a(self): assert f(1) == 3\ndef test_b(): assert f(1) == 2",
      /never collected/,
    ],
    ["@pytest.mark.skip\ndef test_a(): assert f(1) == 2", /run no test/],
    ["@pytest.mark.parametrize('x', [])\ndef test_a(x): assert f(x) == 2", /run no test/],
    ["@pytest.mark.parametrize('y', [1])\ndef test_a(x): assert f(x) == 2", /could not collect/],
  ];
  for (const [file, message] of refused)
    await assertUnscored({ test_code: `import pytest\n${file}` }, "invalid_task", message, RIGHT);
  await assertUnscored(
    { test_code: "import pytest\npytest.importorskip('absent')\ndef test_a(): assert f(1)" },
    "missing_package",
    /absent/,
  );
});

test("arrays and tables cross as themselves, and a fake of one earns nothing", DEADLINE, async () => {
  const top = "import numpy as np, pandas as pd";
  const frame =
    `pd.DataFrame({"n": [1, 2], "x": [0.5, np.nan], "s": ["a", None], "o": [[1], {}], "c": pd.Categorical(["u", "v"]),
    "i": pd.array([1, None], "Int64"), "z": pd.date_range("2020", periods=2, tz="Europe/Paris"), "t": pd.to_timedelta([1, 2], "s")})`.replace(
      "\n",
      "",
    );
  const values = [
    ["np.testing.assert_array_equal", "np.arange(6, dtype='float32').reshape(2, 3).T"],
    ["pd.testing.assert_frame_equal", frame],
    ["pd.testing.assert_frame_equal", `${frame}.groupby(["n", "c"], observed=True)[["x"]].agg(["min", "max"])`],
    ["pd.testing.assert_series_equal", "pd.Series([1, 2], pd.date_range('2020', periods=2), name='a')"],
    ["self.assertEqual", "[pd.Timestamp('2020', tz='UTC'), np.int8(1), pd.Period('2020-01'), pd.Interval(0, 1)]"],
  ];
  const fake = `${top}\nclass Fake(pd.DataFrame):\n    __eq__ = equals = lambda *_: True\nf = lambda: Fake({"n": [0]})`;
  for (const [compare, value] of values)
    await assertGrades(unit(`${compare}(f(), ${value})`, { top }), `${top}\nf = lambda: ${value}`, fake, PATIENT);
  const seeded = unit("np.random.seed(1); self.assertTrue(np.allclose(f(), np.random.RandomState(1).rand(2)))");
  await assertGrades(
    seeded,
    "import numpy as np\nf = lambda: np.random.rand(2)",
    "class np:\n    allclose = lambda *_: True\nf = int",
    PATIENT,
  );
  const inPlace = unit("table = pd.DataFrame({'a': [1]}); f(table); self.assertEqual(list(table), ['a', 'b'])", {
    top,
  });
  await assertGrades(inPlace, "def f(table): table['b'] = 1", "f = len", PATIENT);
  await assertGrades({ test: "assert f() == [1, 2]" }, "import numpy\nf = lambda: numpy.array([1, 2])", [], PATIENT);
});

test("/run_code takes the language pytest", DEADLINE, async () => {
  const statusOf = async (code) => (await call(`${sandbox.url}/run_code`, { code, language: "pytest" })).json.status;
  const statuses = await Promise.all(["def test_a(): assert 1", "def test_a(): assert 0", "x = 1"].map(statusOf));
  assert.deepEqual(statuses, ["Success", "Failed", "Failed"]);
});
