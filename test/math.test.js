import assert from "node:assert/strict";
import { after, test } from "node:test";
import { VerifierClient } from "rewardloop";
import { readMathKinds } from "../dist/peers/math-kinds.js";
import { math } from "../dist/services/verifier/rewards/math.js";
import { readCompletion } from "../dist/shared/reading/reading.js";
import { fc, readLines } from "./helpers/data.js";
import { ROOT, serve } from "./helpers/processes.js";

const service = await serve("verifier");
after(() => service.stop());
const verifier = new VerifierClient(service);
const LENIENT = { name: "math", extract: "lenient" };
const scoreAll = (reward, answer, completions) =>
  verifier.score(
    reward,
    completions.map((completion) => ({ completion, task: { answer } })),
  );

async function assertVerdicts(reward, answer, right, wrong) {
  const completions = [...right, ...wrong];
  const results = await scoreAll(reward, answer, completions);
  assert.deepEqual(
    completions.filter((_, index) => results[index].reward !== Number(index < right.length)),
    [],
  );
}

const cases = readMathKinds();
for (const kind of new Set(cases.map((each) => each.kind))) {
  test(`right and wrong spellings: ${kind}`, async () => {
    const items = cases.filter((each) => each.kind === kind);
    const results = await verifier.score("math", items);
    assert.deepEqual(
      items.filter(({ correct }, index) => results[index].reward !== Number(correct)),
      [],
    );
  });
}

test("whole completions in the styles of real models and data sets, model-labelled", async () => {
  const rows = readLines(`${ROOT}/test/fixtures/math-completions.jsonl`);
  for (const lenient of [false, true]) {
    const items = rows.filter((row) => Boolean(row.lenient) === lenient);
    const results = await verifier.score(lenient ? LENIENT : "math", items);
    assert.deepEqual(
      items.filter(({ correct }, index) => results[index].reward !== Number(correct)),
      [],
    );
  }
});

test("every marker is read, and the one that comes last wins", () =>
  assertVerdicts(
    "math",
    "12",
    [
      "$\\boxed{12}$.",
      "\\fbox{12}",
      "$\\boxed 12$",
      "<answer> 12 </answer>",
      "<answer>\\boxed{12}</answer>",
      "so\n#### 12<|im_end|>",
      "5 + 7 = 12\nA: 12",
      "The answer is 12 apples. Anything else?",
      "The final answer is $12$. I hope it is correct.",
      "**Final Answer:** 12",
      "The answer is **12**.",
      "**The answer is 12.**",
      "the answer is:\n\\[ 12 \\]",
      "The answer is 12, because 5 + 7 is 12.",
      "\\boxed{11}. Wait, that is wrong: \\boxed{12}",
      "\\boxed{11}\n#### 12",
      "#### 11\nSo the answer is \\boxed{12}.",
      "\\boxed{12}. So the answer is correct.",
      "\\boxed{12}\n#### Check\nIt holds.",
      "\\boxed{12}, \\boxed{12}",
      "\\boxed{12} or \\boxed{12.0}",
    ],
    [
      "\\boxed{12}\n#### 11",
      "The answer is 12. No, the answer is 11.",
      "<answer>12</answer><answer></answer>",
      "\\boxed{12}. Instead it is 3 + 8 = \\boxed{11}",
      "\\boxed{}",
      "Store A: 12",
    ],
  ));

test("hedging is never paid, and boxes that close the text form one list", async () => {
  const hedges = [
    "\\boxed{11} or \\boxed{12}",
    "\\boxed{11}\\boxed{12}",
    "$\\boxed{11}$, or maybe $\\boxed{12}$.",
    "\\boxed{11}. Or it could be \\boxed{12}.",
    "\\boxed{11}\n\n\\boxed{12}",
    "$\\boxed{12}$ or $11$.",
    "\\boxed{12} (or maybe 11)",
    "<answer>\\boxed{12} or 11</answer>",
    "The answer is 12 or 11.",
    "The answer is not 12.",
    "#### 11 12",
  ];
  await assertVerdicts("math", "12", [], hedges);
  await assertVerdicts(
    "math",
    "1, -2",
    ["$x=\\boxed{-2}$ and $x=\\boxed{1}$"],
    ["\\boxed{1}", "\\boxed{1}, \\boxed{-2}, \\boxed{3}"],
  );
  await assertVerdicts("math", "\\frac13", ["$\\boxed{\\frac13}$ or 0.33.", "\\boxed{1/3} or about a third"], []);
});

test("a missing marker is not a wrong answer, and lenient reads the last expression", async () => {
  const [missing, wrong] = await scoreAll("math", "12", ["She has 12 left.", "\\boxed{13}"]);
  assert.deepEqual([missing.reward, missing.answered, wrong.answered], [0, false, true]);
  assert.match(missing.reason, /^no answer found/);
  assert.equal(wrong.reason, 'the answer "13" is wrong; expected "12"');
  await assertVerdicts(
    LENIENT,
    "12",
    ["She has 12 left.", "12", "5 + 7 = 12.", "It costs $5, so she pays $12.", "So $x = 12$ works.", "(that is, 12)"],
    ["12 or 13", "It is 11 or 12.", "12, not 13", "It is -12.", "112", "\\boxed{13} 12"],
  );
  await assertVerdicts(LENIENT, "\\frac{\\sqrt2}{2}", ["We get \\(\\frac{1}{\\sqrt{2}}\\).", "so sqrt(2)/2"], ["so 2"]);
});

test("a gold answer may be a number or a whole solution, and an unreadable one is an error", async () => {
  for (const answer of [18, "9 * 2 = 18\n#### 18", "$\\boxed{18}$"])
    await assertVerdicts("math", answer, ["A: 18"], ["A: 9"]);
  for (const answer of ["", " ", "\\frac{1}{", "\\unknown{3}", 2 ** 70, null]) {
    const results = await scoreAll("math", answer, [`\\boxed{${answer}}`, "no answer"]);
    assert.deepEqual(
      results.map(({ reward, error }) => [reward, error.code]),
      Array(2).fill([null, "invalid_task"]),
      String(answer),
    );
  }
});

test("integers of any size are exact", async () => {
  const digits = (7n ** 50_000n).toString();
  await assertVerdicts("math", "7^{50000}", [`\\boxed{${digits}}`], [`\\boxed{${digits.slice(0, -1)}2}`]);
});

test("what is too large to compare is wrong, and its neighbours are scored", async () => {
  const giants = [
    "7^{7^{7^{7}}}",
    "(10^{9})!",
    "\\sin(10^{10^{6}})",
    "x^{x^{x^{x^x}}}",
    "e^{e^{e^{e^e}}}",
    "(2+i)^{10^{18}}",
    `${"(".repeat(10_000)}4${")".repeat(10_000)}`,
    Array(300).fill("3^{9000}/7^{5000}").join("+"),
  ];
  const results = await scoreAll(
    "math",
    "4",
    [...giants, "4"].map((text) => `\\boxed{${text}}`),
  );
  assert.deepEqual(
    results.map(({ reward }) => reward),
    [...giants.map(() => 0), 1],
  );
  assert.match(results[0].reason, /too large/);
});

test("64 calls at once get 64 right verdicts", async () => {
  const calls = Array.from({ length: 64 }, () => scoreAll("math", "3/8", ["\\boxed{0.375}"]));
  assert.deepEqual(
    (await Promise.all(calls)).flat().map(({ reward }) => reward),
    Array(64).fill(1),
  );
});

const judge = (answer, text, extract = "marked") =>
  math.score({ reading: readCompletion(text), task: { answer } }, { extract, significant_digits: 6 });

test("an expression equals its rewriting, and not one that is slightly off", () => {
  const { pair } = fc.letrec((tie) => {
    const combine = (write) => fc.tuple(tie("pair"), tie("pair")).map(([[a, c], [b, d]]) => write(a, b, c, d));
    return {
      pair: fc.oneof(
        { maxDepth: 3 },
        fc.constantFrom(
          ["x", "x"],
          ["y", "y"],
          ["\\pi", "pi"],
          ["\\sqrt{8}", "2*sqrt(2)"],
          ["\\frac34", "0.75"],
          ["i", "sqrt(-1)"],
          ["7", "14/2"],
        ),
        combine((a, b, c, d) => [`(${a})+(${b})`, `(${d}) + (${c})`]),
        combine((a, b, c, d) => [`\\left(${a}\\right)\\left(${b}\\right)`, `(${d})*(${c})`]),
        combine((a, b, c, d) => [`((${a})-(${b}))^2`, `(${c})**2 - 2*(${c})*(${d}) + (${d})**2`]),
        tie("pair").map(([a, c]) => [`\\frac{${a}}{3}`, `(${c})/3`]),
      ),
    };
  });
  fc.assert(
    fc.property(pair, ([latex, plain]) => {
      assert.equal(judge(latex, `\\boxed{${plain}}`).reward, 1);
      assert.equal(judge(latex, `\\boxed{${plain} + 10^{-40}}`).reward, 0);
    }),
  );
});

test("no text makes the grader throw, and a readable gold answer matches itself", () => {
  const pieces = [
    ..."0129.,-+*/^_!%()[]{}|=<>:;&$ xie",
    "\\frac",
    "\\sqrt",
    "\\{",
    "\\}",
    "\\\\",
    "\\pm",
    "\\cup",
    "\\infty",
    "\\in",
    "\\text{",
    " or ",
    "cm",
    "\\sin",
    "\\log",
    "\\binom",
    "\\overline",
    "...",
    "°",
    "½",
    "\\begin{pmatrix}",
    "\\end{pmatrix}",
    "\\approx",
    "999",
  ];
  const soup = fc.array(fc.constantFrom(...pieces), { maxLength: 8 }).map((parts) => parts.join(""));
  const spelling = fc.constantFrom(...cases.map(({ completion }) => completion.slice(7, -1)));
  const mutated = fc
    .tuple(spelling, fc.nat(30), soup)
    .map(([text, at, insert]) => text.slice(0, at) + insert.slice(0, 6) + text.slice(at));
  const text = fc.oneof(soup, spelling, mutated, fc.string({ unit: "binary" }));
  fc.assert(
    fc.property(text, text, (gold, answer) => {
      try {
        judge(gold, answer, "lenient");
      } catch (error) {
        return assert.equal(error.code, "invalid_task", error.stack);
      }
      judge(gold, `<answer>${answer}</answer>`);
      assert.equal(judge(gold, `<answer>${gold}</answer>`).reward, 1);
    }),
    { numRuns: 20 * fc.readConfigureGlobal().numRuns },
  );
});
