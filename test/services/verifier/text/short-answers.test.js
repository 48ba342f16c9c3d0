import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import { assertClose } from "../../../helpers/data.js";
import { casesOf, DEADLINE, startVerifier } from "../../../helpers/verdicts.js";

const { check, scoreRows } = await startVerifier();
const CITIES = ["Rome", "Oslo", "Paris", "Bern"];
const QUESTION = "Which is the capital of France?\nA) Rome\nB) Oslo\nC) Paris\nD) Bern";
const FRANCE = { question: QUESTION, choices: CITIES, answer: 2 };

test("choice reads one letter or one option's text, however it is put", DEADLINE, () =>
  check(
    "choice",
    casesOf(FRANCE, {
      right: [
        ...["C", "c", "(C)", "C.", "**C**", "C) Paris", "Paris", "paris.", "Answer: C", "ANSWER: $C$", "答案是C。"],
        ...["\\boxed{C}", "\\boxed{\\text{Paris}}", "\\boxed{\\textbf{(C) } Paris}", "<answer>C</answer>"],
        ...['{"answer": "C"}', "**Answer:** C", "**Final Answer**:\n\nC. Paris", "The answer is Paris (C)."],
        "The correct option is **C: Paris**, as Rome is in Italy.",
        "The answer is C because (A) and (B) lie elsewhere.",
        "The answer is (C). It cannot be A or B. I hope this helps.",
        "The answer is (C). (A) is wrong, as is (B).",
        "Answer: C\n\nA) is in Italy.\nB) is in Norway.",
        "C. Paris\n\nIt has been the capital for centuries.",
        "A) Rome is in Italy.\nB) Oslo is in Norway.\n\nC",
        "Option A is not correct. Option C is correct.",
        "I would choose C.",
        "### Final Answer\n\n✅ **C**",
        "**Final Answer:** ✅ **C. Paris**",
        "It is not hard to see that the answer is C.",
        "I don't think the answer is A. The answer is C.",
        "The answer is C. No other city fits.",
        "So the capital is **C) Paris**.",
        "The answer is B. Wait, Oslo is in Norway. The answer is C.",
        "If the answer is A, France is Italy. The answer is C.",
        "At first the answer is A, it seems.\n\\boxed{C}",
        "<think>The answer is A or B.</think>C",
        `${QUESTION}\nAnswer: C`,
      ],
      wrong: ["B", "Answer: Oslo", "The answer is C. No, that was a mistake. The answer is D."],
      none: ["", "I do not know.", QUESTION, "<think>Answer: C", "\\boxed{C} or rather \\boxed{"],
    }),
  ),
);

test("choice pays no reply that names several options, in whichever order", DEADLINE, async () => {
  const lists = (a, b, c, d) => [
    ...[", ", " ", "/", " or ", " and ", "\n", ". ", ""].flatMap((joiner) => {
      const letters = [a, b, c, d].join(joiner);
      return [letters, `Answer: ${letters}`, `\\boxed{${letters}}`];
    }),
    ...[
      (letter) => `Answer: ${letter}`,
      (letter) => `The answer is (${letter}).`,
      (letter) => `\\boxed{${letter}}`,
      (letter) => `<answer>${letter}</answer>`,
      (letter) => `${letter}) ${CITIES["ABCD".indexOf(letter)]}`,
      (letter) => CITIES["ABCD".indexOf(letter)],
      (letter) => `Option ${letter} is correct.`,
    ].flatMap((write) => [" ", "\n", ", "].map((joiner) => [a, b, c, d].map(write).join(joiner))),
    ...[`The answer is ${a} or ${b}.`, `The answer is (${a}) or (${b}).`, `\\boxed{${a}} or \\boxed{${b}}`],
    ...[`Answer: ${a}. Or maybe ${b}.`, `Answer: ${a}\nIt could also be ${b}.`, `Answer: ${a}. ${b} is also correct.`],
  ];
  const hedges = ["CABD", "ABDC", "ACBD"].flatMap((order) => lists(...order));
  const denials = [
    "The answer is not C.",
    "Answer: C) Rome",
    "Answer: C. I was wrong.",
    "C is wrong",
    "I don't think the answer is C.",
    "It is unlikely that the answer is (C).",
    "I cannot determine whether option C is correct.",
    "We can eliminate:\nC",
    "The answer is C. Wait, no, D.",
    "Answer: C?  No. D.",
    "Answer: C and also D",
    "The answer is C\nor\nD",
    "\\boxed{C}\n\\boxed{none}",
  ];
  await check("choice", casesOf(FRANCE, { unpaid: [...hedges, ...denials] }));
});

test("choice reads the usual layouts of options and golds, and refuses one that it could misread", DEADLINE, () => {
  const completion = "Answer: C";
  const byLetter = { A: "Rome", B: "Oslo", C: "Paris", D: "Bern" };
  const primes = ["4", "2", "7", "9"];
  return check("choice", [
    ...[
      { options: CITIES, answer: "Paris" },
      { options: CITIES, answer: "C. Paris" },
      { options: JSON.stringify(CITIES), answer: "2" },
      { options: "['Rome' 'Oslo' 'Paris']", answer: "c" },
      { options: byLetter, answer: "Paris", answer_idx: "C" },
      { options: [{ A: "Rome", B: null }, { A: null, B: "Oslo" }, { C: "Paris" }], expected_answer: "C" },
      { options: ["A)Rome", "B)Oslo", "C)Paris"], answer: "Paris" },
      { choices: { text: CITIES, label: ["1", "2", "3", "4"] }, answerKey: "3" },
      { endings: CITIES, label: "2" },
      { ...byLetter, answer: "Paris" },
      { reward_model: { ground_truth: "C" } },
      { choices: primes, answer: 2 },
    ].map((row) => ["right", { ...row, completion }]),
    ["right", { options: ["A)Rome", "B)Oslo", "C)Paris"], correct: "C", completion }],
    ...casesOf(
      { choices: { text: CITIES, label: ["1", "2", "3", "4"] }, answerKey: "3" },
      { right: ["3", "Answer: 3. Paris", "The answer is (3)."], unpaid: ["2", "Answer: 3 or 4", "Answer: 3.5"] },
    ),
    ["wrong", { choices: primes, answer: 2, completion: "Answer: B) 2" }],
    ["right", { choices: ["B cells", "T cells", "A and B"], answer: "A", completion: "The answer is B cells." }],
    ["right", { choices: ["B cells", "T cells", "A and B"], answer: "C", completion: "Answer: (C) A and B" }],
    ["wrong", { choices: ["AA", "Aa", "aa"], answer: "B", completion: "Answer: aa" }],
    ["wrong", { choices: ["5", "-5"], answer: "A", completion: "Answer: -5" }],
    ["unpaid", { answer: "A", completion: "The answer is A large dog." }],
    ...[
      { choices: primes, answer: "2" },
      { choices: CITIES, answer: "E" },
      { answer: "Paris" },
      { choices: CITIES },
    ].map((row) => ["invalid_task", { ...row, completion }]),
  ]);
});

test("text_match ignores case, punctuation and articles, but not what changes a number", DEADLINE, async () => {
  const question = "Was it the Beatles or the Kinks who made Help?";
  await check("text_match", [
    ...casesOf(
      { question, golden_answers: ["The Beatles", "Fab Four"] },
      {
        right: [
          "beatles",
          "Answer: The answer is the Beatles.",
          "Final Answer: The final answer is Fab Four. I hope it is correct.",
          "Answer: The Beatles\n- They made it in 1965.",
          "the  BEATLES!",
          "<answer> Fab Four </answer>",
          "I recall it.\n**Answer:** The Beatles.",
          "\\boxed{\\text{Beatles}}",
        ],
        wrong: ["The Kinks", "<answer>Kinks</answer> or <answer>Beatles</answer>"],
        undecided: [
          "The Beatles or the Kinks",
          "I do not think the answer is the Beatles.",
          "Answer: The Beatles\nActually, that is wrong. It is the Kinks.",
          "Answer:\n- The Beatles\n- The Kinks",
          "Answer:\n* The Beatles\n* The Kinks",
          "Answer: The Beatles\nor the Kinks",
          "Answer: The Kinks\n\nQuestion: Who made Revolver?\nAnswer: The Beatles",
        ],
        none: ["", "<answer></answer>", question, question.toLowerCase(), "<answer>Beatles</answer><answer>Ki"],
      },
    ),
    ...[
      ["3.5", "35"],
      ["-4", "4"],
      ["<5", ">5"],
      ["10^3", "103"],
      ["A-", "A"],
      ["C++", "C"],
      ["1/2", "12"],
      ["The The", "a"],
      ["!!!", "?"],
      ["vitamin A", "vitamin"],
    ].map(([answer, completion]) => ["unpaid", { answer, completion }]),
    ...[
      { answer: "1,000", completion: "1000" },
      { possible_answers: '["Oslo", "Christiania"]', completion: "Oslo" },
      { answer: 1969, completion: "1969." },
      { answer: "U.S.A.", completion: "usa" },
      { answers: { text: ["Oslo"], answer_start: [3] }, completion: "Oslo" },
      { answer: { value: "Oslo", aliases: ["Christiania"] }, completion: "Christiania" },
    ].map((row) => ["right", row]),
    ["invalid_task", { completion: "Oslo", answers: { text: [] } }],
  ]);
  const row = { data_source: "searchR1_nq", reward_model: { ground_truth: { target: ["Oslo", "Christiania"] } } };
  await check("route", casesOf(row, { right: ["<answer>oslo</answer>"], wrong: ["<answer>Bern</answer>"] }));
});

test("F1 is over the multiset of words, takes the best gold, and is 0 for a wrong yes or no", DEADLINE, async () => {
  const cases = [
    ["red red fox", ["red fox jumps", "hen"], 2 / 3],
    ["yes it is", "yes", 0],
    ["no", "no man", 0],
    ["北京市", "北京", 0.8],
  ];
  const rows = cases.map(([completion, answer]) => ({ completion, answer }));
  const echo = { question: "Is it Paris or Rome?", completion: "Is it Paris or Rome?", answer: "Paris" };
  const results = await scoreRows({ name: "text_match", measure: "f1" }, [...rows, echo]);
  for (const [index, [, , wanted]] of cases.entries()) assertClose(results[index].reward, wanted, 1e-9);
  assert.equal(results.at(-1).reward, 0);
});

test("any mixture of markers gets a verdict, and is paid for at most one gold", DEADLINE, async () => {
  const pieces = fc.constantFrom(
    ..."A|B|(C)|c|Paris|Answer: |the answer is |\\boxed{|}|<answer>|</answer>|**| or |\n|. |,|wait|\ud83d".split("|"),
  );
  const completions = fc
    .sample(fc.array(pieces, { maxLength: 12 }), { seed: 1, numRuns: 1000 })
    .map((parts) => parts.join(""));
  const byGold = await Promise.all(
    [0, 1, 2, 3].map((answer) =>
      scoreRows(
        "choice",
        completions.map((completion) => ({ completion, choices: CITIES, answer })),
      ),
    ),
  );
  const matched = await scoreRows(
    "text_match",
    completions.map((completion) => ({ completion, answer: "Paris" })),
  );
  assert.ok([...byGold.flat(), ...matched].every(({ reward }) => reward !== null));
  const payments = completions.map((_, index) => byGold.filter((results) => results[index].correct).length);
  assert.equal(Math.max(...payments), 1);
});
