import assert from "node:assert/strict";
import { after, test } from "node:test";
import { VerifierClient } from "rewardloop";
import { asStructure } from "../../../dist/shared/rows/cells.js";
import { fc } from "../../helpers/data.js";
import { serve } from "../../helpers/processes.js";

const DEADLINE = { timeout: 60_000 };
const service = await serve("verifier");
after(() => service.stop());
const verifier = new VerifierClient(service);

async function scoreRow(row, reward = "math", columns = undefined) {
  const { results, warnings } = await verifier.scoreRows(reward, [{ response: "\\boxed{8}", ...row }], { columns });
  return { ...results[0], warning: warnings.join("; ") };
}

test("a sure gold outranks answer, and columns that disagree are named", DEADLINE, async () => {
  const cases = [
    [{ answer: 8, ground_truth: 7 }, 0, /ground_truth and answer disagree; ground_truth is read as the answer/],
    [{ Answer: "8", "Expected Answer": "7" }, 0, /expected_answer and answer disagree/],
    [{ answer: 8, reward_model: { ground_truth: "7" } }, 0, /reward_model\.ground_truth and answer disagree/],
    [
      { answer: 8, solution: "We add them all up, and find that it is $\\boxed{7}$." },
      1,
      /answer and solution disagree/,
    ],
    [{ answer: 8, label: "7" }, 1, /answer and label disagree/],
    [{ answer: 8, completion: "\\boxed{7}" }, 0, /completion and response disagree/],
    [{ answer: 8, ground_truth: null }, 1, /ground_truth is empty in some rows, and answer is read/],
  ];
  for (const [row, reward, warning] of cases) {
    const result = await scoreRow(row);
    assert.equal(result.reward, reward, JSON.stringify(row));
    assert.match(result.warning, warning);
  }
});

test("columns that agree, or that the user chose between, give no warning", DEADLINE, async () => {
  const rows = [
    { answer: 8, ground_truth: "8.0" },
    { ground_truth: "8", extra_info: { answer: "3 + 5 = <<3+5=8>>8\n#### 8" } },
    { answer: "8", solution: "So it is $\\boxed{8}$.", label: true },
    { answer: "8", label: 1, question: "3 + 5?", prompt: [{ role: "user", content: "3 + 5? Box it." }] },
    { answer: null, ground_truth: 8, completion: "\\boxed{8}" },
  ];
  for (const row of rows) {
    const { reward, warning } = await scoreRow(row);
    assert.deepEqual([reward, warning], [1, ""], JSON.stringify(row));
  }
  const chosen = await scoreRow({ answer: 8, ground_truth: 7 }, "math", { answer: "answer" });
  assert.deepEqual([chosen.reward, chosen.warning], [1, ""]);
});

test("an empty column hides no filled one, and a missing gold is never a wrong answer", DEADLINE, async () => {
  const cases = [
    [{ ground_truth: "", expected_answer: 8 }, 1],
    [{ answer: null, label: "8" }, 1],
    [{ answer: null, extra_info: { answer: 8 } }, 1],
    [{ completion: null, answer: 8 }, 1],
    [{ response: "\\boxed{\\text{false}}", answer: false }, 1],
    [{ response: "\\boxed{True}", answer: false }, 0],
    [{ response: "\\boxed{1}", answer: null, label: 1 }, null],
    [{ label: true }, null],
    [{ response: null, output: "\\boxed{8}", answer: 8 }, null],
    ...["n/a", "N/A", " ", "NA", "#VALUE!", [], [null]].map((answer) => [{ answer }, null]),
  ];
  for (const [row, reward] of cases) assert.equal((await scoreRow(row)).reward, reward, JSON.stringify(row));
});

test("a list of golds needs the setting that says what it means", DEADLINE, async () => {
  for (const answer of [["7", "8"], "['7', '8']", [7, 8]]) {
    assert.match((await scoreRow({ answer })).error.message, /list of 2; set the reward's answer_list to "any".*"all"/);
    const rewards = (answer_list) =>
      Promise.all(
        ["\\boxed{8}", "\\boxed{8, 7}", "\\boxed{9}", "\\boxed{8} or 7"].map(
          async (response) => (await scoreRow({ response, answer }, { name: "math", answer_list })).reward,
        ),
      );
    assert.deepEqual(await rewards("any"), [1, 0, 0, 0]);
    assert.deepEqual(await rewards("all"), [0, 1, 0, 0]);
  }
});

test("a list of completions is one group, and the row keeps one result", DEADLINE, async () => {
  const texts = ["<answer>2*3</answer>", "<answer>2+3</answer>"];
  const task = { nums: [2, 3], target: 6, time_budget: 1, episode: { elapsed_seconds: 73 } };
  const rows = [
    { completion: texts },
    { Responses: texts },
    { generations: texts.map((content) => [{ role: "assistant", content }]) },
    { completion: texts[0] },
  ];
  const { results } = await verifier.scoreRows(
    { name: "time_budget", mode: "value_of_computation" },
    rows.map((row) => ({ ...row, ...task })),
  );
  assert.deepEqual(
    results.map(({ reward, correct, completions }) => [reward, correct, completions?.map((each) => each.reward)]),
    [...Array(3).fill([0.25, false, [0.75, -0.25]]), [0.5, true, undefined]],
  );
});

test("a column for a field that no reward reads is refused", DEADLINE, async () => {
  await assert.rejects(scoreRow({}, "math", { anwser: "id" }), {
    code: "unknown_field",
    message: /did you mean answer/,
  });
  await assert.rejects(scoreRow({}, "route", { result: "id" }), /"result", which is no field/);
  const columns = { kind: "k", entry_point: "e", ground_truth: "g" };
  assert.equal((await scoreRow({ k: "math", g: 8 }, { name: "route", by: "kind" }, columns)).reward, 1);
});

test("a list as Python prints it is read whole, however long, and any other text is left", () => {
  const printed = (text) => `'${text.replace(/[\\']/g, "\\$&").replaceAll("\n", "\\n")}'`;
  const text = fc.string({ unit: fc.constantFrom(..."a'\"\\\n[],) é😀") });
  fc.assert(
    fc.property(fc.array(text, { minLength: 1 }), fc.constantFrom(", ", "\n "), (list, between) =>
      assert.deepEqual(asStructure(`[${list.map(printed).join(between)}]`), list),
    ),
  );
  fc.assert(fc.property(text, (rest) => assert.ok(["string", "object"].includes(typeof asStructure(`['${rest}]`)))));
  const long = ["\\boxed{8}\n".repeat(100_000), "\u{e0001}"];
  assert.deepEqual(asStructure(`[${printed(long[0])}, '\\U000e0001']`), long);
});
