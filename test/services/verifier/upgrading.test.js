/** Holds the rule rewards' table in docs/upgrading.md against the verifier. Verdicts and settings come from the page. */
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, test } from "node:test";
import { DEADLINE, fenced, startGrading } from "../../helpers/code.js";
import { ROOT } from "../../helpers/processes.js";

const { verifier, skip } = await startGrading();

const math = (completion, answer = "14", more = {}) => ({ completion, answer, ...more });
const program = (code, task) => ({ completion: fenced(code), ...task });
const printing = (output) => ({ cases: [{ input: "", output }] });
const IDENTITY = "def f(x):\n    return x";
const TESTS = { tests: ["assert f(2) == 2"] };

/** The page's examples as rows of a data set, by the words that open each change. */
const EXAMPLES = {
  "Only [the reply]": [math("<think>\\boxed{14}</think>I cannot say.")],
  "A draft spoils nothing": [math("<think>\\boxed{19}</think>\\boxed{14}")],
  "A cut-off answer": [math("\\boxed{14}. Checking gives \\boxed{1")],
  "Text after an end token": [math("\\boxed{14}<|endoftext|>\\boxed{9}")],
  "More hedges": [math("\\boxed{14}, or it could be 11")],
  "Unknown words": [math("\\boxed{14\\text{ sevenths}}")],
  Lookalikes: [math("\\boxed{2f}", "f(2)"), math("\\boxed{6}", "6 s^2")],
  "More forms": [math("14"), math("\\boxed{2x=28 \\Rightarrow x=14}")],
  "A rounded gold": [math("\\boxed{\\frac{100}{7}}", "14.29")],
  "A gold that could not be read": [math("\\boxed{5}", "\\mathbb{Z}")],
  "A placeholder": [math("\\boxed{5}", "n/a"), math("\\boxed{5}", "NA")],
  "`ground_truth`": [math("\\boxed{8}", 8, { ground_truth: 7 })],
  "An empty column": [math("\\boxed{14}", null, { solution: "So \\boxed{14}." })],
  "A list of completions": [math(["\\boxed{14}", "\\boxed{9}"])],
  "The final label": [
    {
      completion: "<think>\nIdentify_randomization_report: not_reported\n<answer>moderate</answer></think>",
      rulebook: "risk_of_bias",
      domain: "A",
      label: "moderate",
      steps: [{ name: "Identify_randomization_report", label: "not_reported" }],
    },
  ],
  "Pairs count": [
    {
      completion: "<ask>What is 3*8?</ask><reflect>24</reflect></think><answer>3*8+11</answer>",
      numbers: [3, 8, 11],
      target: 35,
    },
  ],
  "Tests get 10 seconds": [program(`import time\ntime.sleep(6)\n${IDENTITY}`, TESTS)],
  "A row's own time": [program("import time\ntime.sleep(2)\nprint(1)", { ...printing("1"), time_limit: 1 })],
  "[The usual imports]": [program("def f(x):\n    return math.floor(x)", TESTS)],
  "Floats match": [program("print(1/3)", printing("0.333333"))],
  "Numbers match": [program("print(3.0)", printing("3")), program("print('1  2')", printing("1 2"))],
  "[The solution is found]": [
    { completion: `${fenced(IDENTITY)}\nUse it so:\n${fenced("print(f(2))")}`, ...TESTS },
    program("    return x", { ...TESTS, prompt: "def f(x):\n", entry_point: "f" }),
  ],
  "A test's patches": [
    program("import os\ndef f():\n    return os.getcwd()", {
      tests: "from unittest.mock import patch\nwith patch('os.getcwd', return_value='x'):\n    assert f() == 'x'",
    }),
  ],
  "More checks": [
    program(IDENTITY, { tests: "def test_it():\n    return f(2) == 3" }),
    program(IDENTITY, { ...TESTS, test_cases: [{ input: "", output: "9" }] }),
  ],
  "[More layouts]": [program(IDENTITY, { input_output: { inputs: [[2]], outputs: [2], fn_name: "f" } })],
  "Tests that cannot run": [
    program(IDENTITY, { tests: "import absent_package\nassert f(2) == 2" }),
    program("class A:\n    def g(self): return 1", { tests: "class B(A): pass\nassert B().g() == 1" }),
  ],
  "Rows in another language": [program(IDENTITY, { ...TESTS, language: "cpp" })],
};

function readChanges() {
  const page = readFileSync(join(ROOT, "docs/upgrading.md"), "utf8");
  const section = page.split(/^## /m).find((text) => text.startsWith("Rule rewards"));
  const rewardIn = (cell) => (cell === "Unscored" ? null : Number(cell));
  return section.match(/^\| `.*/gm).map((line) => {
    const [name, change, gave, gives, setting] = line.slice(2, -2).split(" | ");
    const opening = Object.keys(EXAMPLES).find((words) => change.startsWith(words));
    return { name: name.slice(1, -1), change, opening, gave: rewardIn(gave), gives: rewardIn(gives), setting };
  });
}

function readSetting(setting) {
  const column = /^`--column (\w+)=(\w+)`/.exec(setting);
  if (column) return { columns: { [column[1]]: column[2] } };
  const [, key, value] = /^`(\w+): (\w+)`$/.exec(setting);
  return { parameters: { [key]: /^(\d+|true|false)$/.test(value) ? JSON.parse(value) : value } };
}

async function assertPays(name, rows, wanted, { parameters, columns } = {}) {
  const { results } = await verifier.scoreRows({ name, ...parameters }, rows, { columns });
  assert.deepEqual(
    results.map(({ reward }) => reward),
    rows.map(() => wanted),
    JSON.stringify({ parameters, columns, results }),
  );
}

const changes = readChanges();

test("every change on the page has its examples here, and no others are", () => {
  assert.deepEqual(
    changes.map(({ opening, change }) => opening ?? change),
    Object.keys(EXAMPLES),
  );
});

describe("each change gives its new verdict, and its old one under the setting", { concurrency: 4 }, () => {
  for (const { name, opening, gave, gives, setting } of changes.filter(({ opening }) => opening))
    test(`${name}: ${opening}`, { ...DEADLINE, skip: name === "code_tests" && skip }, async () => {
      const rows = EXAMPLES[opening];
      await Promise.all([
        assertPays(name, rows, gives),
        setting !== "None" && assertPays(name, rows, gave, readSetting(setting)),
      ]);
    });
});
