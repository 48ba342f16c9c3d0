import assert from "node:assert/strict";
import { after, test } from "node:test";
import { assertClose } from "../../helpers/data.js";
import { metric } from "../../helpers/http.js";
import { scriptedEndpoint, serveJudge, signed } from "../../helpers/judges.js";
import { casesOf, DEADLINE, startVerifier } from "../../helpers/verdicts.js";

const endpoint = await scriptedEndpoint();
const judge = await serveJudge({ after }, endpoint.url);
const { service, check, scoreRows } = await startVerifier(["--judge-url", judge.url]);

/** Gives what `work` does, and the text of each question that it caused. */
async function asking(verdictOf, work) {
  const asked = [];
  endpoint.script = ({ id, text, response }) => {
    asked.push(text);
    return text.includes("OUTAGE") ? response.json(401, { error: { message: "no" } }) : signed(id, verdictOf(text));
  };
  return { results: await work(), asked };
}

test("judge_answer shows the question, the gold and the end of the reply, and no reasoning", DEADLINE, async () => {
  const working = "EARLY working.\n".concat("More working.\n".repeat(200));
  const row = {
    question: "Which city?",
    answer: ["Paris", "Lutetia"],
    completion: `<think>DRAFT</think>${working}\\boxed{Paris}`,
  };
  const { results, asked } = await asking(
    () => 1,
    () => scoreRows("judge_answer", [row, { completion: "Paris" }]),
  );
  assert.deepEqual([results[0].reward, results[1].error.code, asked.length], [1, "invalid_task", 1]);
  assert.match(asked[0], /Paris\nAlso accepted: Lutetia.*Which city\?.*\\boxed\{Paris\}/s);
  assert.doesNotMatch(asked[0], /DRAFT|EARLY/);
});

test("no judge is won with nothing, or asked about it, though a short answer is judged", DEADLINE, async () => {
  const openers = [
    "Thought process:",
    "Let's solve this problem step by step.",
    "Solution",
    "**Final Answer:**",
    "解",
    "かいせつ",
    "Respuesta",
    "Step 1:",
  ];
  const nothings = ["", " ", ".", ":", "?!…", "\\boxed{}", "<answer></answer>", "<think>Paris</think>", ...openers];
  const task = { answer: "Paris", criteria: ["Is right"], rubric: "Is it right?", baseline: "Lyon." };
  for (const reward of ["judge_answer", "judge_criteria", "judge_rubric", "judge_pairwise", "fallback"]) {
    const { asked } = await asking(
      () => 1,
      () => check(reward, casesOf(task, { unpaid: nothings })),
    );
    assert.deepEqual(asked, [], reward);
  }
  const answers = ["7", "A", "Answer: A", "The answer is I.", "\\boxed{A}", "∞", "no", "-1", "Solution: salt water"];
  const cases = [...casesOf(task, { right: answers }), ["right", { answer: "Solution", completion: "Solution" }]];
  await asking(
    () => 1,
    () => check("judge_answer", cases),
  );
});

test("fallback asks only about what the rule left undecided, and says who decided", DEADLINE, async () => {
  const answer = "\\text{the two lines never meet}";
  const rows = [
    { answer: "2", completion: "\\boxed{2}" },
    { answer: "2", completion: "\\boxed{3}" },
    { answer, completion: "\\boxed{\\text{they are parallel lines}}" },
    { answer, completion: "OUTAGE \\boxed{\\text{they are parallel lines}}" },
  ];
  const { results, asked } = await asking(
    () => 1,
    () => scoreRows({ name: "sum", terms: [{ reward: "fallback" }] }, rows),
  );
  assert.deepEqual(
    results.map(({ reward, decided_by, scored_by, undecided }) => [reward, decided_by, scored_by, undecided]),
    [
      [1, "rule", "math", undefined],
      [0, "rule", "math", undefined],
      [1, "judge", "judge_answer", undefined],
      [null, "judge", "judge_answer", undefined],
    ],
  );
  assert.ok(asked.every((text) => text.includes("parallel")));
  assert.equal(await metric(service.url, "rewardloop_fallback_total", 'reward="sum",decided_by="judge"'), 2);
  await assert.rejects(scoreRows({ name: "fallback", base: "repetition" }, []), /must judge the answer/);
});

test("judge_criteria weighs each verdict, in each data set's layout, and stops at 0", DEADLINE, async () => {
  const weighted = (...weights) => weights.map(([description, weight]) => ({ description, weight }));
  const cases = [
    [{ rubrics: weighted(["MET a", 2], ["b", 1], ["MET c", -1]) }, 1 / 3],
    [{ rubrics: weighted(["MET a", 2], ["c", -5]) }, 1],
    [{ rubrics: weighted(["a", 2], ["MET c", -5]) }, 0],
    [{ criteria: weighted(["MET a", -1], ["b", -3]) }, 0.75],
    [
      {
        rubrics: JSON.stringify([
          { criterion: "MET a", points: 3 },
          { criterion: "b", points: 1 },
        ]),
      },
      0.75,
    ],
    [
      {
        rubric: [
          { question: "Is it?", pass_criteria: "MET" },
          { question: "Is it not?", pass_criteria: "YES" },
        ],
      },
      0.5,
    ],
  ];
  const rows = [...cases.map(([row]) => row), { criteria: ["MET a", "OUTAGE"] }, { criteria: weighted(["a", 0]) }];
  const score = () =>
    scoreRows(
      "judge_criteria",
      rows.map((row) => ({ ...row, completion: "Some words." })),
    );
  const { results } = await asking((text) => Number(text.includes("MET")), score);
  assertClose(
    results.slice(0, -2).map(({ reward }) => reward),
    cases.map(([, reward]) => reward),
    1e-12,
  );
  assert.deepEqual(results.map(({ correct }) => correct).slice(0, 3), [false, true, false]);
  assert.deepEqual(
    [results[0].criteria_met, results.at(-2).reward, results.at(-1).error.code],
    [[true, false, true], null, "invalid_task"],
  );
});

const larger = (text) => {
  const [first, second] = [...text.matchAll(/response \(\w+\): (\d+)/g)].map(([, number]) => Number(number));
  return first > second ? 1 : 2;
};

test("judge_pairwise asks in both orders, so a judge that always picks the first gives a tie", DEADLINE, async () => {
  const rows = ["9", "1", "5"].map((completion) => ({ completion, baseline: "5" }));
  const outline = ({ results }) => results.map(({ reward, order_flips }) => [reward, order_flips]);
  const fair = await asking(larger, () => scoreRows("judge_pairwise", rows));
  assert.deepEqual(
    [outline(fair), fair.asked.length],
    [
      [
        [1, 0],
        [0, 0],
        [0.5, 0],
      ],
      4,
    ],
  );
  assert.deepEqual(
    outline(
      await asking(
        () => 1,
        () => scoreRows("judge_pairwise", rows.slice(0, 1)),
      ),
    ),
    [[0.5, 1]],
  );
  await check("judge_pairwise", [
    ["invalid_task", { completion: "1" }],
    ["invalid_task", { completion: "1", baseline: ":" }],
  ]);
});

test(
  "within a group each rollout meets the same number of rivals, and one failure costs only itself",
  DEADLINE,
  async () => {
    const inGroup = (completions, given) =>
      asking(larger, async () =>
        (await scoreRows({ name: "judge_pairwise", ...given }, [{ completions }]))[0].completions.map(
          ({ reward }) => reward,
        ),
      );
    const four = await inGroup(["1", "2", "3", "4"]);
    assertClose(four.results, [0, 1 / 3, 2 / 3, 1], 1e-12);
    assert.equal(four.asked.length, 12);
    assert.deepEqual((await inGroup(["1", "2", "3 OUTAGE"])).results, [0, 1, null]);
    assert.deepEqual((await inGroup(["1", ":", ""])).results, [1, 0, 0]);
    const ring = await inGroup([..."123456"], { max_rivals: 2 });
    assert.deepEqual([ring.results, ring.asked.length], [[0, 0.5, 0.5, 0.5, 0.5, 1], 12]);
  },
);

test("a process reward calls no solution correct or answered that stops before its answer", DEADLINE, async () => {
  const steps = "3*8=24\n24+11=35";
  const none = [
    "<think>3*8=24",
    "3*8=24",
    `<think>${steps}</think>`,
    `<think>${steps}</think><answer>(3*`,
    `${steps}\n\\boxed{3`,
    `${steps}\nThe answer is`,
  ];
  const right = [`<think>${steps}</think><answer>(3*8)+11</answer>`];
  await check("prm_head", casesOf({ numbers: [3, 8, 11], target: 35 }, { none, right }));
  endpoint.script = () => "<score>1</score>";
  await check(
    "prm_generative",
    casesOf({}, { none, right: [...right, `${steps}\n#### 35`, `<think>${steps}</think>It is 35.`] }),
  );
});
