import assert from "node:assert/strict";
import { test } from "node:test";
import { instructionTasks } from "../../../../dist/shared/domains/instructions/tasks.js";
import { Random } from "../../../../dist/shared/util/random.js";
import { casesOf, DEADLINE, startVerifier } from "../../../helpers/verdicts.js";

const { check, scoreRows } = await startVerifier();
const AT_LEAST = "at least";
const LESS = "less than";

/** Each has an instruction, its arguments, a reply that follows it, and replies that do not. */
const CASES = [
  ["keywords:existence", { keywords: ["C++", "tide"] }, "Tides and c++.", "Tides and C."],
  ["keywords:frequency", { keyword: "sea", relation: AT_LEAST, frequency: 2 }, "Sea to sea.", "One sea."],
  ["keywords:forbidden_words", { forbidden_words: ["cat"] }, "A catalogue.", "A catalogue of one Cat."],
  ["keywords:letter_frequency", { letter: "#", let_relation: LESS, let_frequency: 2 }, "#one", "#one #two"],
  ["language:response_language", { language: "de" }, "Das Wetter ist heute sehr schön.", "The weather is fine today."],
  [
    "language:response_language",
    { language: "sw" },
    "Watoto wanapenda kucheza mpira kila siku baada ya shule na marafiki zao.",
    "The children like to play ball every day after school.",
  ],
  ["length_constraints:number_words", { relation: LESS, num_words: 4 }, "नमस्ते प्यारी दुनिया", "One two three four"],
  [
    "length_constraints:number_sentences",
    { relation: LESS, num_sentences: 3 },
    'Dr. Li paid $3.50 in the U.S. today. "Why?"',
    "It rained. We left! Why",
  ],
  ["length_constraints:number_paragraphs", { num_paragraphs: 2 }, "One\n***\nTwo", "One", "One *** *** Two"],
  [
    "length_constraints:nth_paragraph_first_word",
    { num_paragraphs: 2, nth_paragraph: 2, first_word: "then" },
    'First.\n\n"Then, more."',
    "Then.\n\nMore.",
    "First.\n\nThen.\n\nMore.",
  ],
  ["detectable_content:number_placeholders", { num_placeholders: 2 }, "[name] of [town]", "[name] of [town\n]"],
  ["detectable_content:postscript", { postscript_marker: "P.S." }, "Bye.\np.s. More.", "Bye. PS more"],
  ["detectable_format:number_bullet_lists", { num_bullets: 2 }, "**List**\n* a\n  - b", "* a\n* b\n* c"],
  ["detectable_format:constrained_response", {}, "My answer is no.", "No.", "My answer is yes. My answer is no."],
  ["detectable_format:number_highlighted_sections", { num_highlights: 2 }, "*a* and **b**", "*a* and * *"],
  [
    "detectable_format:multiple_sections",
    { section_spliter: "Part", num_sections: 2 },
    "Part 1 a Part 2 b",
    "Part 1 a Part b",
  ],
  ["detectable_format:json_format", {}, '```json\n{"a": 1}\n```', 'Here: {"a": 1}'],
  ["detectable_format:title", {}, "<<Tides>> Text.", "<< >> Text.", ">>Tides<<"],
  ["combination:two_responses", {}, "One\n******\nTwo", "One ****** One", "One *** Two"],
  ["combination:repeat_prompt", { prompt_to_repeat: "Name a sea." }, "name a sea. Baltic.", "Baltic.", "Name a sea."],
  ["startend:end_checker", { end_phrase: "Any more?" }, '"Done. any more?"', "Any more? Done."],
  ["startend:quotation", {}, ' "Done." ', '"Done." I said'],
  [
    "change_case:capital_word_frequency",
    { capital_relation: AT_LEAST, capital_frequency: 2 },
    "NASA, and X-RAY",
    "X-RAY only",
  ],
  ["change_case:english_capital", {}, "THE WEATHER IS FINE TODAY.", "THE weather", "DAS WETTER IST HEUTE SEHR SCHÖN."],
  [
    "change_case:english_lowercase",
    {},
    "the weather is fine today.",
    "The weather",
    "das wetter ist heute sehr schön.",
  ],
  ["punctuation:no_comma", {}, "No pause here.", "Well, one."],
];
const NO_COMMA = { instruction_id_list: ["punctuation:no_comma"], kwargs: [{}] };

test("each of the 25 instructions tells a reply that follows it from those that do not", DEADLINE, async () => {
  assert.equal(new Set(CASES.map(([id]) => id)).size, 25);
  const cases = CASES.flatMap(([id, given, right, ...wrong]) =>
    casesOf({ instruction_id_list: [id], kwargs: [given] }, { right: [right], wrong, none: ["", " \n", "..."] }),
  );
  await check("instructions", cases);
});

test("rows are read as tables and open-instruct have them, and what cannot be checked is refused", DEADLINE, () => {
  const completion = "No pause here.";
  const words = ["length_constraints:number_words"];
  return check("instructions", [
    ...[
      { ...NO_COMMA, kwargs: [{ num_words: null, keywords: [], relation: "" }] },
      { instruction_id_list: "['punctuation:no_comma']", kwargs: "[{'num_words': None}]" },
      { ground_truth: "[{'instruction_id': ['punctuation:no_comma'], 'kwargs': [None]}]" },
      { reward_model: { ground_truth: JSON.stringify(NO_COMMA) } },
    ].map((row) => ["right", { ...row, completion }]),
    ...[
      {},
      { instruction_id_list: [] },
      { instruction_id_list: ["count:rhymes"] },
      { ...NO_COMMA, kwargs: [{}, {}] },
      { ...NO_COMMA, kwargs: [{ num_words: 3 }] },
      { instruction_id_list: words, kwargs: [{ relation: LESS }] },
      { instruction_id_list: words, kwargs: [{ relation: "about", num_words: 3 }] },
    ].map((row) => ["invalid_task", { ...row, completion }]),
  ]);
});

test(
  "credit is for all, for the share, or for near misses too, and loose forgives a framing line",
  DEADLINE,
  async () => {
    const row = {
      instruction_id_list: ["punctuation:no_comma", "detectable_format:title"],
      completion: "Sure, here:\n<<Tides>>",
    };
    const rewards = [];
    for (const given of [{}, { credit: "share" }, { credit: "near" }, { loose: true }]) {
      const [{ reward, correct, instructions_followed }] = await scoreRows({ name: "instructions", ...given }, [row]);
      rewards.push([reward, correct, ...instructions_followed]);
    }
    assert.deepEqual(rewards, [
      [0, false, false, true],
      [0.5, false, false, true],
      [0.625, false, false, true],
      [1, true, true, true],
    ]);
  },
);

test("the question itself, one word, a loop and another subject earn nothing under the guards", DEADLINE, async () => {
  const prompt = "Describe the tides of the sea. Use no commas.";
  await check("instructions", casesOf({ ...NO_COMMA, prompt }, { none: [prompt, "Describe the tides of the sea."] }));
  const guarded = { name: "instructions", credit: "near", min_own_words: 5, min_topic_words: 2 };
  await check(
    guarded,
    casesOf(
      { ...NO_COMMA, prompt, topic_words: ["tide", "moon", "water"] },
      {
        right: ["Tides rise when our moon pulls at them."],
        unpaid: ["Moon.", "moon water ".repeat(20), "Here is a fine reply that follows all rules."],
      },
    ),
  );
});

test("every generated task can be checked, and held-out ones are on other subjects", DEADLINE, async () => {
  const generator = instructionTasks.open(instructionTasks.settings.parse({ source: "instructions" }));
  const random = new Random(1);
  const [train, heldOut] = ["train", "held_out"].map((split) =>
    Array.from({ length: 500 }, () => generator.draw(split, random)),
  );
  const trained = new Set(train.map(({ subject }) => subject));
  assert.ok(heldOut.every(({ subject }) => !trained.has(subject)));
  const echoes = train.map((task) => ["none", { ...task, completion: task.prompt }]);
  await check({ name: "instructions", min_topic_words: 2 }, echoes);
});
