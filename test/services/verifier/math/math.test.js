import assert from "node:assert/strict";
import { after, test } from "node:test";
import { VerifierClient } from "rewardloop";
import { readMathKinds } from "../../../../dist/peers/math-kinds.js";
import { readLines } from "../../../helpers/data.js";
import { metric } from "../../../helpers/http.js";
import { ROOT, serve } from "../../../helpers/processes.js";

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

test("a gold answer may be a number or a whole solution, and only a missing one is an error", async () => {
  for (const answer of [18, "9 * 2 = 18\n#### 18", "$\\boxed{18}$"])
    await assertVerdicts("math", answer, ["A: 18"], ["A: 9"]);
  for (const answer of ["", " ", "$$", 2 ** 70, null]) {
    const results = await scoreAll("math", answer, [`\\boxed{${answer}}`, "no answer"]);
    assert.deepEqual(
      results.map(({ reward, error }) => [reward, error.code]),
      Array(2).fill([null, "invalid_task"]),
      String(answer),
    );
  }
});

test("faults that were found on real data", async () => {
  const rows = readLines(`${ROOT}/test/fixtures/math.jsonl`);
  const items = rows.map(({ item }) => item);
  const results = await verifier.score("math", items);
  assert.deepEqual(
    rows.filter(({ expect }, index) => results[index].correct !== expect.correct),
    [],
  );
});

test("the same text matches, even where it cannot be read", async () => {
  for (const answer of ["\\unknown{3}", "\\frac{1}{", "x ? ? y", "7^{7^{7^7}}", "((1,2"]) {
    await assertVerdicts("math", answer, [`<answer> $${answer}$. </answer>`], [`<answer>${answer} 1</answer>`]);
  }
  await assertVerdicts("math", "\\unknown{ 3 } + \\left( x \\right)", ["\\boxed{\\unknown{3}+(x)}"], []);
  await assertVerdicts("math", "\\unknown{1 2}", [], ["\\boxed{\\unknown{12}}"]);
});

test("what can be told apart is wrong, and the rest is undecided", async () => {
  const different = [
    ["12", "13"],
    ["12", "x=13 \\text{ apples}"],
    ["12", "11 \\text{ or } 12"],
    ["12", "2x=26 \\Rightarrow x=13"],
    ["x+1", "x+2"],
    ["(1,2)", "(2,1)"],
    ["[0,1)", "0<x<1"],
    ["3 \\text{ km}", "4 \\text{ km}"],
    ["B", "C"],
    ["yes", "No"],
    ["\\frac13", "0.33"],
    ["4:30 pm", "5:30 pm"],
  ];
  const undecided = [
    ["5/7", "5 \\text{ sevenths}"],
    ["3 \\text{ km}", "3000 \\text{ m}"],
    ["3 \\text{ km north}", "3 \\text{ km}"],
    ["He wins", "The first player has a winning strategy"],
    ["e^x", "\\sum_{n=0}^\\infty \\frac{x^n}{n!}"],
    ["x+1", "t+1"],
    ["x=3", "y=3"],
    ["xy=1", "y=1/x"],
    ["B", "12"],
    ["\\frac{600}{7}", "85.71"],
    ["12", "\\unknown{12}"],
    ["\\unknown{12}", "12"],
    ["12", "\\frac{12}{0}"],
  ];
  const items = [...different, ...undecided].map(([answer, said]) => ({
    completion: `\\boxed{${said}}`,
    task: { answer },
  }));
  const count = () => metric(service.url, "rewardloop_undecided_total", '"sum"');
  const before = await count();
  const results = await verifier.score({ name: "sum", terms: [{ reward: "math" }] }, items);
  assert.deepEqual(
    results.map(({ reward, answered, undecided }, index) => [items[index].completion, reward, answered, undecided]),
    items.map(({ completion }, index) => [completion, 0, true, index < different.length ? undefined : true]),
  );
  assert.equal((await count()) - before, undecided.length);
  assert.match(results.at(-3).reason, /is undecided against "12": it cannot be read: "unknown" is not understood/);
  assert.match(results.at(-2).reason, /the gold answer cannot be read/);
});

test("headings and remarks are no answers, in a box or after one", () =>
  assertVerdicts(
    "math",
    "12",
    [
      "\\boxed{\\text{Final answer:}}\n\\boxed{12}",
      "\\boxed{12}\n\n\\boxed{\\text{QED}}",
      "\\boxed{12}\\boxed{\\checkmark}",
      "\\boxed{\\textbf{Step 2}} \\boxed{3x=36} \\boxed{\\text{Answer}} \\boxed{12}",
      "\\boxed{3x=36.}\n\\boxed{x=12}",
      "\\boxed{We count the pairs in two ways, which gives \\boxed{12}.}",
      "\\boxed{\\boxed{12}}",
      "\\boxed{12}. The answer is divisible by 4.",
      "\\boxed{12}. The answer is an integer.",
      "\\boxed{12}. The answer is the same for all $n$.",
      "\\boxed{12}, and not 13.",
      "$$\\textbf{Answer: } 12$$",
      "\\[ \\text{The answer is 12} \\]",
      "Answer: There are 12 ways.",
      "\\\\boxed{\\\\frac{24}{2}}",
      "\boxed{\frac{24}{2}}",
      " 12\n",
      "\\boxed{\\text{It is the same for every choice.}} \\boxed{\\boxed{12}}",
      "\\boxed{12}. The final result is 12.",
      "\\boxed{12}, 3 more than before.",
      "**Answer:** Natalia sold **12** clips altogether.",
      "所以答案是12。",
    ],
    [
      "\\boxed{12}. The answer is actually 13.",
      "\\boxed{12}. The answer is changed to 13.",
      "\\boxed{12}. The answer is thirteen.",
      "\\boxed{12}. The answer is wrong.",
      "\\boxed{12} is wrong.",
      "\\boxed{12}, but it might be 13",
      "\\boxed{12}. Actually, it is 13.",
      "\\boxed{12}. Alternatively, x = 13.",
      "It is 13 or \\boxed{12}",
      "So $x \\neq \\boxed{12}$",
      "\\boxed{12}\\boxed{\\text{or}}\\boxed{13}",
      "\\boxed{12}\n\\boxed{\\text{This is wrong}}",
      "\\boxed{\\boxed{12}+1}",
      "\\boxed{\\text{It is certainly not } \\boxed{12}}",
      "\\boxed{2x=26 \\Rightarrow x=13} or \\boxed{2y=24 \\Rightarrow y=12}",
      "12 13",
      "\\boxed{12}\n\nWait, I made an error. Let me start again.",
      "\\boxed{12}. The answer should be 13.",
      "\\boxed{12}. However, that counts each twice, so the true count is 6.",
      "\\boxed{12}. No, 13.",
      "\\boxed{12} and 13",
      "\\boxed{12}, though 13 is also possible.",
      "\\boxed{13} (or, under the other reading, \\boxed{12})",
      "If n is even, \\boxed{13}. If n is odd, \\boxed{12}.",
      "\\boxed{13}. Note that if we ignore order the answer is 12.",
      "A common mistake is \\boxed{12}.",
    ],
  ));

test("a gold answer may have lost its last brace", () =>
  assertVerdicts("math", "\\frac{3^{4}}{5^{2}", ["\\boxed{81/25}"], ["\\boxed{81/5}"]));

test("gold_digits says how rough a gold decimal may be", async () => {
  await assertVerdicts("math", "0.333", ["\\boxed{1/3}"], ["\\boxed{0.3333}", "\\boxed{3333/10000}"]);
  await assertVerdicts({ name: "math", gold_digits: 4 }, "0.333", [], ["\\boxed{1/3}"]);
  await assertVerdicts({ name: "math", gold_digits: 2 }, "0.33", ["\\boxed{1/3}"], []);
});

test("a word that the question counts may follow the number", async () => {
  const item = { completion: "\\boxed{7 \\text{ dozen}}", task: { answer: "7" } };
  const prompts = ["How many dozen eggs are left?", "She has a dozen eggs. How many eggs are left?"];
  const results = await verifier.score(
    "math",
    prompts.map((prompt) => ({ ...item, prompt })),
  );
  assert.deepEqual(
    results.map(({ reward }) => reward),
    [1, 0],
  );
});

test("answers are grouped by the reward's own sameness, under any reward that is built on it", async () => {
  const said = [
    "\\boxed{3}",
    "\\boxed{\\frac12}",
    "#### 0.5",
    "none",
    "\\boxed{x=3}",
    "\\boxed{3} or 4",
    "\\boxed{0.333}",
    "\\boxed{1/3}",
  ];
  const task = { answer: "1/2", data_source: "openai/gsm8k" };
  const items = [
    ...said.map((completion) => ({ completion, task, group: "a" })),
    { completion: said[0], task, group: "b" },
    7,
  ];
  for (const reward of ["math", "route", { name: "sum", terms: [{ reward: "math" }] }])
    assert.deepEqual(await verifier.sameAnswers(reward, items), [0, 1, 1, null, 0, 5, 6, 7, 8, null]);
  assert.deepEqual(await verifier.sameAnswers("countdown", items.slice(0, 2)), [null, null]);
});

test("integers of any size are exact", async () => {
  const digits = (7n ** 50_000n).toString();
  await assertVerdicts("math", "7^{50000}", [`\\boxed{${digits}}`], [`\\boxed{${digits.slice(0, -1)}2}`]);
});

test("what is too large to compare is undecided, and its neighbours are scored", async () => {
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
  assert.equal(results[0].undecided, true);
});

test("64 calls at once get 64 right verdicts", async () => {
  const calls = Array.from({ length: 64 }, () => scoreAll("math", "3/8", ["\\boxed{0.375}"]));
  assert.deepEqual(
    (await Promise.all(calls)).flat().map(({ reward }) => reward),
    Array(64).fill(1),
  );
});

test("a gold with a third derivative, or with a column for the word before each condition, is read", async () => {
  const boxed = (answers) => answers.map((answer) => `\\boxed{${answer}}`);
  await assertVerdicts(
    "math",
    "f^{\\prime \\prime \\prime}(x)=6x",
    boxed(["f'''(x) = 2 \\cdot 3x"]),
    boxed(["f'''(x)=5x", "f''(x)=6x"]),
  );
  const inColumns =
    "\\left\\{\\begin{array}{rll}2 p & \\text { if } & p<5 \\\\ 3 p & \\text { if } & p \\geq 5\\end{array}\\right.";
  const pieces = (second) => `\\begin{cases} 2p & p < 5 \\\\ ${second} \\end{cases}`;
  await assertVerdicts(
    "math",
    inColumns,
    boxed([pieces("3p & p \\ge 5")]),
    boxed([pieces("4p & p \\ge 5"), pieces("3p & p > 5")]),
  );
});
