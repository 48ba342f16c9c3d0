import assert from "node:assert/strict";
import { after, test } from "node:test";
import { VerifierClient } from "rewardloop";
import { hostileTexts, THOROUGH_REWARDS } from "../../../dist/peers/hostile-text.js";
import { distanceToNearest } from "../../../dist/services/verifier/countdown/tree-distance.js";
import { OPERATORS } from "../../../dist/shared/domains/countdown/expression.js";
import { solutionAt, solve } from "../../../dist/shared/domains/countdown/solver.js";
import { Random } from "../../../dist/shared/util/random.js";
import { assertClose, fc } from "../../helpers/data.js";
import { serve } from "../../helpers/processes.js";

const service = await serve("verifier");
after(() => service.stop());
const verifier = new VerifierClient(service);
const TASK = { numbers: [44, 19, 35], target: 98 };
const [RIGHT, WRONG] = ["<answer>44+19+35</answer>", "<answer>44+19-35</answer>"];
const scoreOne = async (reward, completion, task = TASK, rest = {}) =>
  (await verifier.score(reward, [{ completion, task, ...rest }]))[0];
const rewardsOf = async (reward, items) => (await verifier.score(reward, items)).map((result) => result.reward);
const ran = (code, output, more) => ({ code, output, ok: true, ...more });

/** Equation 6 of the paper, on two whole trees. */
function treeDistance(a, b) {
  const size = (tree) => (tree ? 1 + size(tree.left) + size(tree.right) : 0);
  if (!a || !b) return size(a) + size(b);
  const straight = treeDistance(a.left, b.left) + treeDistance(a.right, b.right);
  const swapped =
    a.operator === b.operator && ["+", "*"].includes(a.operator)
      ? treeDistance(a.left, b.right) + treeDistance(a.right, b.left)
      : Infinity;
  return Number((a.operator ?? a.value) !== (b.operator ?? b.value)) + Math.min(straight, swapped);
}

test("countdown_ast's distance is the least over every solution tree", () => {
  fc.assert(
    fc.property(fc.array(fc.nat(7), { minLength: 2, maxLength: 5 }), fc.nat(12), fc.nat(), (numbers, target, seed) => {
      const forest = solve({ numbers, target });
      fc.pre(forest?.count < 3000);
      const random = new Random(seed);
      const trees = numbers.map((value) => ({ kind: "number", value: BigInt(value) }));
      const take = () => trees.splice(random.integer(0, trees.length - 1), 1)[0];
      while (trees.length > 1)
        trees.push({ kind: "operation", operator: random.pick(OPERATORS), left: take(), right: take() });
      const distances = Array.from({ length: forest.count }, (_, index) =>
        treeDistance(trees[0], solutionAt(forest, index)),
      );
      assert.equal(distanceToNearest(trees[0], forest), Math.min(...distances));
    }),
  );
});

test("countdown_ast refuses weights that pay a near miss in full, and gives a sign no structure", async () => {
  await assert.rejects(verifier.score({ name: "countdown_ast", structure_weight: 1.5 }, []), {
    code: "invalid_reward",
    message: /near miss/,
  });
  assert.equal((await scoreOne("countdown_ast", WRONG)).reason, "evaluates to 28, not 98; 1 edit from a solution");
  assert.equal((await scoreOne("countdown_ast", "<answer>44+19+-35</answer>")).reward, 0.1);
  assert.equal(
    (await scoreOne("countdown_ast", WRONG, { numbers: Array(7).fill(1), target: 7 })).error.code,
    "invalid_task",
  );
});

test("countdown_program says which checks passed, even where they pay nothing", async () => {
  const unpaid = { name: "countdown_program", format_weight: 0, parse_weight: 0 };
  const { reward, checks } = await scoreOne(unpaid, "<answer>a = b</answer>");
  assert.deepEqual([reward, checks], [0, { format: true, parse: true, exec: false, numbers: false, target: false }]);
});

test("countdown_program names the check that failed", async () => {
  const cases = [
    ["a = 44 ** 19", 0.05, /line 1 may use only/],
    ["a = 44\nprint(a)", 0.05, /line 2 is not of the form/],
    ["", 0.05, /empty/],
    ["a = b\nb = 1", 0.15, /line 1 uses b, which has not been assigned/],
    [`a = 99\n${"a = a * a\n".repeat(60)}`, 0.15, /more than 2000 digits/],
    ["a = 44.0 + 19 + 35", 0.3, /uses 44.0/],
    ["result = 44 + 19 + 35\nfinal = 44 + 19 - 35\nz = result", 0.5, /evaluates to 28/],
  ];
  for (const [program, reward, reason] of cases) {
    const result = await scoreOne("countdown_program", `<answer>${program}</answer>`);
    assertClose(result.reward, reward, 1e-9, program);
    assert.match(result.reason, reason);
  }
  assert.equal(
    (
      await scoreOne("countdown_program", "<answer>a = 8 / 3\r\na = -(a - 3)\r\nb = 8 / a</answer>", {
        numbers: [3, 3, 8, 8],
        target: 24,
      })
    ).correct,
    true,
  );
});

test("tool_cost trusts the episode over the transcript, and allows for floats", async () => {
  const withCalls = (...tool_calls) => ({ completion: RIGHT, task: TASK, episode: { tool_calls } });
  const items = [
    { ...withCalls(), completion: `<python>1</python><observation>1</observation>${RIGHT}` },
    withCalls(ran("x", "97.99999999999999\n", { output_tokens: 10 })),
    withCalls(ran("x", "198")),
    withCalls(ran("x", "98"), { code: "y", output: "NameError", ok: false }),
    { ...withCalls(ran("x", "1")), completion: "no answer" },
    { completion: `<code>1/0</code>\n<output>ZeroDivisionError: division by zero</output>${RIGHT}`, task: TASK },
  ];
  assertClose(
    await rewardsOf({ name: "tool_cost", token_cost: 0.001 }, items),
    [1, 0.97, 0.68, 0.86, -0.02, 0.88],
    1e-9,
  );
  assert.deepEqual(
    await rewardsOf(
      "tool_cost",
      ["Fraction(98, 1)", "Result: 98 (attempt 2)"].map((output) => withCalls(ran("x", output))),
    ),
    [0.98, 0.98],
  );
  const noTarget = await scoreOne(
    { name: "tool_cost", base: "math" },
    "A: 3",
    { answer: "3" },
    { episode: { tool_calls: [ran("x", "1")] } },
  );
  assert.deepEqual([noTarget.reward, noTarget.correct, noTarget.reason], [0.98, true, "made 1 tool call"]);
});

test("tool_budget's bonus pays only new, valid candidates within the budget", async () => {
  const codes = ["print((44-35)*19)", "19 * (44-35)", "44+19", "# 44+19+35", "print('x', 44*19-35)", "44+19+35"];
  const episode = { tool_calls: codes.map((code) => ran(code, "0")) };
  const result = await scoreOne({ name: "tool_budget", bonus: true }, RIGHT, { ...TASK, tool_budget: 5 }, { episode });
  assert.deepEqual(result.parts, { base: 1, excess_calls: -0.8, bonus: 0.1 });
  const farmed = { tool_calls: ["44+19-35", "+44+19-35", "x44*19-35", "0.44*19*35"].map((code) => ran(code, "0")) };
  assert.equal(
    (await scoreOne({ name: "tool_budget", bonus: true }, RIGHT, { ...TASK, tool_budget: 5 }, { episode: farmed }))
      .parts.bonus,
    0.05,
  );
  assert.equal((await scoreOne("tool_budget", RIGHT)).error.message, "task.tool_budget is missing");
});

test("value_of_computation charges by each group's own pass rate, with unscored items left out", async () => {
  const item = (completion, group, elapsed_seconds = 46) => ({
    completion,
    group,
    task: { ...TASK, time_budget: 10 },
    episode: { elapsed_seconds },
  });
  const items = [
    item(RIGHT, "a"),
    item(WRONG, "b"),
    item(WRONG, "a"),
    item(RIGHT, "a", -1),
    { ...item(RIGHT, "a"), task: {} },
    item(RIGHT),
    item(WRONG),
  ];
  assert.deepEqual(await rewardsOf({ name: "time_budget", mode: "value_of_computation" }, items), [
    0.875,
    0,
    -0.125,
    null,
    null,
    0.75,
    0,
  ]);
  assert.deepEqual((await scoreOne("time_budget", RIGHT, { ...TASK, time_budget: 1 })).error, {
    code: "invalid_episode",
    message: "episode.elapsed_seconds is missing",
  });
  assert.deepEqual(await rewardsOf("time_budget", [item(RIGHT, "a", 0)]), [1]);
});

test("structured_qa counts only adjacent pairs inside the think block", async () => {
  const pair = "<ask>Why?</ask>\n<reflect>So.</reflect>";
  const cases = [
    [`<think>${pair}</think>`, 1.1],
    [`<think></think>${pair}`, 1],
    [`<think>${pair}`, 0],
    ["<think><ask>Why?</ask> well <reflect>So.</reflect></think>", 0.96],
    [`<think>${pair}</reflect></think>`, 1.08],
    [`<think><ask>${pair}<ask>And?</ask></think>`, 1.06],
  ];
  assertClose(
    await rewardsOf(
      "structured_qa",
      cases.map(([trace]) => ({ completion: trace + RIGHT, task: TASK })),
    ),
    cases.map(([, reward]) => reward),
    1e-9,
  );
  assert.equal(
    (await scoreOne("structured_qa", `${pair}</think>${RIGHT}`, TASK, { prompt: "Go.<think>\n" })).reward,
    1.1,
  );
  assert.equal((await scoreOne("structured_qa", `<think>${pair}</think>`)).reward, 0);
});

const GOLD = {
  Identify_randomization_report: "reported",
  Classify_randomization_method: "random",
  Assess_sequence_predictability: "unpredictable",
  Baseline_imbalance: "none",
};
const DECISION = {
  rulebook: "risk_of_bias",
  domain: "A",
  steps: Object.entries(GOLD).map(([name, label]) => ({ name, label })),
  label: "low",
};
const linesOf = (labels) =>
  Object.entries(labels)
    .map(([name, label]) => `${name}: ${label}\n`)
    .join("");

test("decision_steps compares by position, and reports coherence", async () => {
  const decide = (steps, label, reward = "decision_steps") =>
    scoreOne(reward, `${steps}<answer>${label}</answer>`, DECISION);
  const text = `😀 Note: the trial is a small one.\n${linesOf(GOLD).replaceAll(/^(\w+):/gm, (_, name) => `- **${name.toUpperCase()}**:`)}Extra: step\n`;
  const full = await decide(text, " Low. ");
  assert.deepEqual([full.reward, full.coherent, full.steps, full.first_wrong_step], [5, true, [1, 1, 1, 1], null]);
  assert.equal([...text].slice(...full.step_spans[3]).join(""), "- **BASELINE_IMBALANCE**: none");

  const charged = { name: "decision_steps", extra_step_cost: 0.75 };
  const padded = await decide(`${linesOf(GOLD)}Extra: step\nAnother: step\n`, "low", charged);
  assert.deepEqual([padded.reward, padded.reason], [3.5, "it has 2 steps too many"]);
  assert.equal((await decide(linesOf(GOLD), "low", charged)).reward, 5);

  for (const preamble of ["Study: Smith2020\n", "<think>Baseline_imbalance: let me check</think>", "### "]) {
    assert.equal((await decide(preamble + linesOf(GOLD), "low")).reward, 5, preamble);
  }

  const { Classify_randomization_method: _, ...skipping } = GOLD;
  const skipped = await decide(linesOf(skipping), "low");
  assert.deepEqual([skipped.reward, skipped.coherent, skipped.first_wrong_step], [2, false, 1]);
  assert.match(skipped.reason, /step 2 is "assess.*should be "Classify_randomization_method: random"/);

  const rules = [
    ["Identify_randomization_report", "not_reported", "moderate"],
    ["Classify_randomization_method", "non_random", "high"],
    ["Assess_sequence_predictability", "predictable", "moderate"],
    ["Baseline_imbalance", "likely", "high"],
  ];
  for (const [name, label, verdict] of rules) {
    const steps = JSON.stringify({ ...GOLD, [name]: label }, null, 2);
    assert.deepEqual(
      [(await decide(steps, verdict)).coherent, (await decide(steps, "low")).coherent],
      [true, false],
      name,
    );
  }
  assert.equal(
    (
      await decide(linesOf({ ...GOLD, Baseline_imbalance: "likely" }), "low", {
        name: "decision_steps",
        label_weight: 0,
        outcome_weight: 0,
      })
    ).reward,
    2,
  );
});

test("decision_steps knows domains A to I, invents no decision list, and checks its gold", async () => {
  const { rulebooks } = await (await fetch(`${service.url}/v1/rewards`)).json();
  assert.equal(Object.keys(rulebooks.risk_of_bias.domains).join(""), "ABCDEFGHI");
  const blinded = await scoreOne("decision_steps", "Assess_assessor_blinding: yes<answer>low</answer>", {
    ...DECISION,
    domain: "D",
    steps: [{ name: "Assess_assessor_blinding", label: "yes" }],
  });
  assert.deepEqual([blinded.reward, "coherent" in blinded], [2, false]);
  for (const [change, message] of [
    [{ rulebook: "x" }, /task.rulebook/],
    [{ domain: "Z" }, /task.domain/],
    [{ label: "tiny" }, /task.label/],
    [{ steps: [{ name: "Baseline_imbalance", label: "maybe" }] }, /task.steps\[0\].label "maybe".*likely, none/],
  ]) {
    assert.match((await scoreOne("decision_steps", "", { ...DECISION, ...change })).error.message, message);
  }
});

test("arithmetic_steps checks what it can read, and skips the rest", async () => {
  const holds = [
    "3 + 4 = 7",
    "so $1,200 * 3 = $3,600.",
    "4 bags x 12 pounds per bag = 48 pounds",
    "\\( \\frac{3}{4} \\times 8 = 6 \\)",
    "10 / 3 = 3.33",
    "10 / 3 ≈ 3",
    "20% * 50 = 10",
    "2 1/2 * 2 = 5",
    "- 9 (red) + 14 (blue) = 23",
    "16 - 3 = <<16-3=13>>13 eggs",
    "2^{10} = 1024",
    "0.1 + 0.2 = 0.3",
    "x = 2 * (3 + 4) = 14",
    "**6 × 7 = 42**",
    "\\(-4\\cdot8 = -32\\)",
    "We have: -1 + 3 = 2",
    "* 3+4 = 7",
    "3/4 ÷ 1/8 = 6",
    "2000/75 = 26.666666666666668",
    "10 + 20 +\n30 + 40 = 100",
    "Step 1 - 3 + 4 = 7",
    "The total is 2 + 2 = 4",
    "1234 + 1 ≈ 1200",
  ];
  const fails = [
    "3 + 4 = 8",
    "10 / 3 = 3.4",
    "10 / 3 = 3",
    "10 / 3 ≈ 5",
    "4 bags x 12 pounds = 46 pounds",
    "\\[ 2 \\cdot 3 + 1 = 6 + 2 \\]",
    "9007199254740992 + 1 = 9007199254740992",
    "5 - 8 = 3",
    "600 + 500 = 2000 for the full year",
    "about then, 51 + 50 = 200",
  ];
  const skipped = [
    "x + 3 + 4 = 12",
    "2x + 3 = 7",
    "8 = 10 - 1.5x",
    "half of 10 + 2 = 7",
    "20% of 50 + 5 = 15",
    "2 hours + 30 minutes = 150 minutes",
    "Day 8 = 34 + 8",
    "\\sqrt{9 + 7} = 4",
    "3 + 4 ≠ 8",
    "7 = 7",
    "5 + 9 = 2 (mod 12)",
    "17/5 = 3 with 2 left",
    "Is 44 + 19 = 98? No.",
    "2 * 30 = 1 hour",
    "3 + 4 = 7 * 2",
    "1/3 * 100 = 33.33%",
    "<answer>1 + 1 = 2</answer>",
  ];
  for (const [texts, expected] of [
    [holds, "true true"],
    [fails, "true false"],
    [skipped, "false false"],
  ]) {
    const results = await verifier.score(
      "arithmetic_steps",
      texts.map((completion) => ({ completion, task: {} })),
    );
    assert.deepEqual(
      texts.filter((_, index) => `${results[index].answered} ${results[index].correct}` !== expected),
      [],
    );
  }
});

test("arithmetic_steps scores each step, and a repeated claim counts once", async () => {
  const completion = "<think>Let me see 🙂\n2+2=4\n2 + 2 = 4\n\n4*3=13</think><answer>13</answer>";
  const { reward, steps, step_spans, first_wrong_step, reason } = await scoreOne("arithmetic_steps", completion, {});
  assert.deepEqual(
    [reward, steps, first_wrong_step, reason],
    [0.5, [0.5, 1, 1, 0], 3, "step 4 claims 4*3=13; the value is 12"],
  );
  assert.equal([...completion].slice(...step_spans[3]).join(""), "4*3=13");
  assert.deepEqual((await scoreOne({ name: "arithmetic_steps", split: "paragraph" }, completion, {})).steps, [1, 0]);
});

test("arithmetic_steps bounds its work and its steps, so a policy cannot make itself unscored", async () => {
  const [costly, long] = await verifier.score(
    "arithmetic_steps",
    ["9^9999=1;".repeat(50_000), "a\n".repeat(1e6)].map((completion) => ({ completion, task: {} })),
  );
  assert.deepEqual([costly.reward, long.steps.length], [0, 10_000]);
});

test("an empty answer or an empty pair earns no bonus", async () => {
  const instant = await scoreOne(
    { name: "time_budget", mode: "additive" },
    "<answer> </answer>",
    { ...TASK, time_budget: 1 },
    { episode: { elapsed_seconds: 0 } },
  );
  assert.equal(instant.reward, 0);
  assert.equal((await scoreOne("structured_qa", `<think><ask>?</ask><reflect></reflect></think>${RIGHT}`)).reward, 1);
});

const sumOf = (terms, dominance = false) => ({
  name: "sum",
  dominance,
  terms: terms.map(([reward, weight]) => ({ reward, weight })),
});

test("a sum shows its terms, is correct by the first that judges the answer, and is unscored with any of them", async () => {
  const result = await scoreOne(
    sumOf([
      ["arithmetic_steps", 0.5],
      ["countdown", 2],
    ]),
    `1+1=3\n${RIGHT}`,
  );
  assert.deepEqual(
    [result.reward, result.correct, result.parts, result.steps],
    [2, true, { arithmetic_steps: 0, countdown: 2 }, [0]],
  );
  assert.match(result.reason, /^arithmetic_steps: step 1/);
  assert.equal(
    (
      await scoreOne(
        sumOf([
          ["countdown", 1],
          ["math", 1],
        ]),
        RIGHT,
      )
    ).error.message,
    "task.answer is missing",
  );
  await assert.rejects(
    verifier.score(
      sumOf([
        ["countdown", 1],
        [{ name: "math", extrct: 1 }, 1],
      ]),
      [],
    ),
    { message: /unknown key reward\.terms\[1\]\.reward\.extrct/ },
  );
  const nested = Array.from({ length: 20 }).reduce(
    (base) =>
      sumOf([
        [base, 1],
        ["countdown", 1],
      ]),
    "countdown",
  );
  await assert.rejects(verifier.score(nested, []), { message: /more than 32 rewards/ });
});

test("dominance holds for structured_qa while a term that spans ±λ has λ below 0.4", async () => {
  const withJudge = (weight) =>
    verifier.score(
      sumOf(
        [
          ["structured_qa", 1],
          ["arithmetic_steps", weight],
          ["arithmetic_steps", -weight],
        ],
        true,
      ),
      [],
    );
  await withJudge(0.399);
  await assert.rejects(withJudge(0.4), {
    code: "invalid_reward",
    message: /as little as 0.5 and a wrong one as much as 0.5/,
  });
  await assert.rejects(verifier.score(sumOf([["tool_cost", 1]], true), []), /as little as any amount/);
  await assert.rejects(verifier.score(sumOf([["arithmetic_steps", 1]], true), []), /no term judges the answer/);
  // The second term has another test of the answer, so it may pay in full for a wrong one.
  await assert.rejects(
    verifier.score(
      sumOf(
        [
          ["countdown", 1],
          ["countdown_program", 5],
        ],
        true,
      ),
      [],
    ),
    /dominance/,
  );
  await verifier.score(sumOf([[{ name: "decision_steps", max_steps: 4, outcome_weight: 5 }, 1]], true), []);
});

test("wherever dominance is accepted, every correct answer outranks every wrong one", async () => {
  const pairs = (count, mark) => `<think>${`<ask>So${mark}</ask><reflect>1+1=2</reflect>`.repeat(count)}</think>`;
  const traces = ["", "1+1=3\n", pairs(1, "?"), pairs(20, "."), "<ask>".repeat(9)];
  const items = traces.flatMap((trace) =>
    [RIGHT, WRONG, ""].flatMap((answer) =>
      [1, 10, 1e6].map((elapsed_seconds) => ({
        completion: trace + answer,
        task: { ...TASK, time_budget: 10 },
        episode: { elapsed_seconds },
      })),
    ),
  );
  const rewards = [
    "countdown",
    "countdown_ast",
    "structured_qa",
    "arithmetic_steps",
    ...["multiplicative", "additive", "gaussian"].map((mode) => ({ name: "time_budget", mode })),
  ];
  const terms = fc.array(
    fc.tuple(
      fc.constantFrom(...rewards),
      fc.integer({ min: -4, max: 12 }).map((tenths) => tenths / 10),
    ),
    { minLength: 1, maxLength: 4 },
  );
  let accepted = 0;
  await fc.assert(
    fc.asyncProperty(terms, async (drawn) => {
      const results = await verifier
        .score(sumOf(drawn, true), items)
        .catch((error) => assert.match(error.message, /dominance/));
      if (!results) return;
      accepted++;
      const earned = (correct) => results.filter((result) => result.correct === correct).map(({ reward }) => reward);
      assert.ok(Math.min(...earned(true)) > Math.max(...earned(false)));
    }),
  );
  assert.ok(accepted > 30);
});

test("the solver's route lists distinct solutions and rates the puzzle", async () => {
  assert.deepEqual(await verifier.solve({ numbers: [3, 3, 8, 8], target: 24 }), {
    solvable: true,
    solution_count: 1,
    solutions: ["8/(3-(8/3))"],
    whole_steps: false,
    chance: 1 / 1920,
    difficulty: "hard",
  });
  const easy = await verifier.solve({ ...TASK, max_solutions: 2 });
  assert.deepEqual(
    [easy.solution_count, easy.solutions.length, easy.chance, easy.difficulty],
    [3, 2, 12 / 192, "easy"],
  );
  const repeats = await verifier.solve({ numbers: [2, 2, 3, 3], target: 1, max_solutions: 1000 });
  assert.equal(repeats.solution_count, new Set(repeats.solutions).size);
  assert.equal((await verifier.solve({ numbers: [1, 1], target: 9 })).difficulty, "unsolvable");
  await assert.rejects(verifier.solve({ numbers: Array(7).fill(1), target: 9 }), /over the limit of 6/);
});

test("every reward gives hostile text a verdict, with finite parts that add up", async () => {
  const pieces = [
    ..."0129+-*/=(){}\"',:.\n x$%",
    "<answer>",
    "</answer>",
    "<think>",
    "</think>",
    "<ask>",
    "</ask>",
    "<python>",
    "</python>",
    "<output>",
    "</output>",
    "\\frac",
    "\\boxed{",
    "≈",
    "^",
    " of ",
  ];
  const soups = fc.sample(
    fc.array(fc.constantFrom(...pieces), { maxLength: 16 }).map((parts) => parts.join("")),
    5 * fc.readConfigureGlobal().numRuns,
  );
  const texts = [...hostileTexts(150_000), ...hostileTexts(50_000), ...soups];
  // What these two find they send to the sandbox, which this verifier lacks.
  for (const { reward, itemWith } of THOROUGH_REWARDS.filter(
    (each) => !["code_tests", "sql"].includes(each.reward.name),
  )) {
    const items = texts.map(itemWith);
    for (const [index, result] of (await verifier.score(reward, items)).entries()) {
      const label = `${JSON.stringify(reward)} on ${JSON.stringify(items[index].completion.slice(0, 60))}: ${result.error?.message}`;
      assert.ok(Number.isFinite(result.reward), label);
      assertClose(
        Object.values(result.parts).reduce((a, b) => a + b),
        result.reward,
        1e-9,
        label,
      );
    }
  }
});

test("a 10 MB completion and a megabyte of opening tags are scored beside their neighbour", async () => {
  const items = [
    `${"Let me think about it.\n".repeat(450_000)}<answer>2+2</answer>`,
    "<answer>".repeat(2 ** 17),
    "<answer>2+2</answer>",
  ].map((completion) => ({ completion, task: { numbers: [2, 2], target: 4, answer: "4" } }));
  for (const reward of ["countdown", "countdown_ast", "math"])
    assert.deepEqual(await rewardsOf(reward, items), [1, 0, 1]);
});

test("a reward that reads no task needs none, and every bundled reward refuses an unknown parameter", async () => {
  assert.deepEqual(await rewardsOf("arithmetic_steps", [{ completion: "2+2=4\n4*3=13" }]), [0.5]);
  for (const { reward } of THOROUGH_REWARDS)
    await assert.rejects(verifier.score({ ...reward, typo: 1 }, []), /unknown key/);
});
