import assert from "node:assert/strict";
import { join } from "node:path";
import { after, test } from "node:test";
import { VerifierClient } from "rewardloop";
import { USUAL_DELIMITERS } from "../../../dist/shared/reading/markers.js";
import { CompletionReader, readCompletion } from "../../../dist/shared/reading/reading.js";
import { fc, readLines } from "../../helpers/data.js";
import { assertError, call, metric } from "../../helpers/http.js";
import { ROOT, serve } from "../../helpers/processes.js";
import { skipReason, startSandbox } from "../../helpers/sandboxes.js";

const DEADLINE = { timeout: 60_000 };
const sandbox = await startSandbox();
const skip = await skipReason(sandbox);
const service = await serve("verifier", ["--sandbox-url", sandbox.url]);
after(() => Promise.all([service.stop(), sandbox.stop()]));
const verifier = new VerifierClient(service);

const PUZZLE = { numbers: [3, 8, 11], target: 35 };
const fenced = (sign) => `\`\`\`python\ndef add(a, b):\n    return a ${sign} b\n\`\`\``;
/** For each reward of an answer: a right one, a wrong one, and one that was cut off. */
const ANSWERS = {
  math: { task: { answer: "14" }, right: "\\boxed{14}", wrong: "\\boxed{19}", cut: "\\boxed{1" },
  countdown: { task: PUZZLE, right: "<answer>3*8+11</answer>", wrong: "<answer>3+8+11</answer>", cut: "<answer>3*" },
  code_tests: {
    task: { tests: ["assert add(2, 3) == 5"], entry_point: "add" },
    right: `\n${fenced("+")}`,
    wrong: `\n${fenced("-")}`,
    cut: "\n```python\ndef add(a, b):\n    ret",
  },
};
ANSWERS.countdown_ast = ANSWERS.countdown;
ANSWERS.countdown_program = { ...ANSWERS.countdown, right: "<answer>a = 3*8+11</answer>" };
const REWARDS = Object.keys(ANSWERS).filter((name) => name !== "code_tests" || !skip);

const ANALYSIS = "<|channel|>analysis<|message|>";
const FINAL = "<|end|><|start|>assistant<|channel|>final<|message|>";
/** What opens and closes reasoning, and the prompt that goes with it. */
const BLOCKS = [
  ...USUAL_DELIMITERS.map(([open, close]) => ({ open, close })),
  { open: ANALYSIS, close: FINAL },
  { open: "analysisSo ", close: "assistantfinal" },
  { open: "", close: "</think>", prompt: "Solve it.<｜Assistant｜><think>\n" },
  { open: "", close: "</think>", prompt: "Solve it.<|im_end|>\n<|im_start|>assistant\n<think>Okay, so" },
  { open: "", close: FINAL, prompt: `Solve it.<|end|><|start|>assistant${ANALYSIS}` },
];
const END_TOKENS = [
  "<|im_end|>",
  "<|endoftext|>",
  "<|eot_id|>",
  "<|return|>",
  "</s>",
  "<eos>",
  "<｜end▁of▁sentence｜>",
];

function scoreAll(name, completions, { prompt, ...parameters } = {}) {
  const { task } = ANSWERS[name];
  return verifier.score(
    { name, ...parameters },
    completions.map((completion) => ({ completion, task, prompt })),
  );
}
const verdicts = async (...request) => (await scoreAll(...request)).map(({ correct }) => correct);

test("the faults that were seen on real rollouts", DEADLINE, async () => {
  for (const { kind, reward, item, row, expect } of readLines(join(ROOT, "test/fixtures/reading.jsonl"))) {
    if (!REWARDS.includes(reward) && reward === "code_tests") continue;
    const [result] = item ? await verifier.score(reward, [item]) : (await verifier.scoreRows(reward, [row])).results;
    assert.deepEqual({ ...result, ...expect }, result, kind);
  }
});

test(
  "in every kind of block, a draft neither earns nor spoils, and one left open earns nothing",
  DEADLINE,
  async () => {
    for (const name of REWARDS) {
      const { right, wrong, task } = ANSWERS[name];
      const items = BLOCKS.flatMap(({ open, close, prompt }) =>
        [`${wrong}${close}${right}`, `${right}${close}I cannot say.`, `${right}\nBut wait`].map((rest) => ({
          completion: open + rest,
          prompt,
          task,
        })),
      );
      for (const [index, result] of (await verifier.score(name, items)).entries()) {
        const { correct, answered, unfinished_reasoning = false } = result;
        const expected = [index % 3 === 0, index % 3 === 0, index % 3 === 2];
        assert.deepEqual(
          [correct, answered, unfinished_reasoning],
          expected,
          `${name} ${JSON.stringify(items[index])}`,
        );
      }
    }
  },
);

test("a lone closing tag ends a block, and an answer stands through later reasoning", DEADLINE, async () => {
  for (const name of REWARDS) {
    const { right, wrong } = ANSWERS[name];
    const cases = [
      [`${wrong}</think>${right}`, true],
      [`${right}</think>No idea.`, false],
      [`${right}${FINAL}No idea.`, false],
      [`${right} assistantfinalNo idea.`, false],
      [`<think>a</think>${right}\n<think>Or ${wrong}, and`, true],
      [`<think>a</think>${wrong}\n<think>b</think>${right}`, true],
      [`<think>a</think>${right}</think>\n`, true],
      [`<think>a</think>${right} No.</think>No idea.`, false],
      [`<think>a</thinking>assistantfinal${right}`, false],
    ];
    for (const [completion, correct] of cases)
      assert.deepEqual(await verdicts(name, [completion]), [correct], completion);
  }
});

test("an answer that was cut off does not fall back to an earlier one", DEADLINE, async () => {
  for (const name of REWARDS) {
    const { right, cut } = ANSWERS[name];
    const [result] = await scoreAll(name, [`${right}\nNo, that is off. ${cut}`]);
    assert.deepEqual([result.reward, result.answered, result.unfinished_reasoning], [0, false, undefined], name);
    assert.match(result.reason, /cut off/);
  }
  const endings = ["\\boxed", "\\boxed{\\frac{1}{", "<answer>1", "The answer is", "**Final Answer:** $", "\n####"];
  const completions = endings.map((ending) => `It is \\boxed{14}. No. ${ending}`);
  for (const extract of ["marked", "lenient"])
    assert.deepEqual(await verdicts("math", completions, { extract }), Array(endings.length).fill(false));
  assert.deepEqual(await verdicts("math", ["\\boxed{1 no, \\boxed{14}", "<answer>\\boxed{14}"]), [true, true]);
});

test("no text in a block of reasoning, or after the end of the turn, changes a reward", DEADLINE, async () => {
  const pieces = [
    "```",
    "\n",
    '"',
    "`",
    "<think>",
    "<answer>",
    "\\boxed{",
    "}",
    " or ",
    "The answer is ",
    "#### 3",
    "<s>",
  ];
  const inside = (name) => {
    const { right, wrong, cut } = ANSWERS[name];
    return fc.array(fc.oneof(fc.constantFrom(right, wrong, cut, ...pieces), fc.stringMatching(/^[a-z0-9 .]{0,8}$/)));
  };
  for (const name of REWARDS) {
    const { right, wrong, task } = ANSWERS[name];
    const anything = fc.oneof(inside(name), fc.shuffledSubarray(["</think>", FINAL, right, wrong, ...END_TOKENS]));
    const cases = fc.record({
      block: fc.constantFrom(...BLOCKS),
      thought: inside(name),
      reply: fc.constantFrom(right, wrong, "No idea."),
      end: fc.constantFrom(...END_TOKENS),
      later: anything,
    });
    const sampled = fc.sample(cases, name === "code_tests" ? 60 : undefined);
    const items = sampled.flatMap(({ block: { open, close, prompt }, thought, reply, end, later }) => [
      { completion: open + thought.join("") + close + reply + end + later.join(""), prompt, task },
      { completion: reply, task },
    ]);
    const results = await verifier.score(name, items);
    for (let index = 0; index < items.length; index += 2)
      assert.deepEqual(results[index], results[index + 1], JSON.stringify(items[index]));
  }
});

test("<|end|> ends the turn, unless it closes a channel", DEADLINE, async () => {
  const cases = [
    ["\\boxed{14}<|end|>\\boxed{19}", true],
    [`${ANALYSIS}a<|end|><|start|>assistant${ANALYSIS}\\boxed{19}${FINAL}\\boxed{14}<|return|>\\boxed{19}`, true],
    [`${ANALYSIS}a${FINAL}\\boxed{14}<|end|><|start|>user<|message|>And?${FINAL}\\boxed{19}`, true],
    [`${ANALYSIS}a<|end|><|start|>assistant<|channel|>commentary<|message|>\\boxed{14}<|end|>`, false],
    ["analysis<|message|>Perhaps \\boxed{14}", false],
    ["finalAnswer: 14", true],
    ["analysis of the sum gives \\boxed{14}", true],
  ];
  for (const [completion, correct] of cases)
    assert.deepEqual(await verdicts("math", [completion]), [correct], completion);
});

test("a turn goes on after a tool call, and the tool's message earns nothing", DEADLINE, async () => {
  const calls = [
    (output, reply) =>
      `<tool_call>{}</tool_call><|im_end|>\n<|im_start|>user\n${output}<|im_end|>\n<|im_start|>assistant\n${reply}<|im_end|>`,
    (output, reply) =>
      `<|channel|>commentary to=python <|constrain|>json<|message|>{}<|call|><|start|>python to=assistant<|channel|>final<|message|>${output}${FINAL}${reply}`,
  ];
  for (const withCall of calls)
    assert.deepEqual(await verdicts("math", [withCall("19", "\\boxed{14}"), withCall("\\boxed{14}", "Hm.")]), [
      true,
      false,
    ]);
});

test("a marker that is only mentioned is text", () => {
  const replies = [
    '```python\nvocab = ["<pad>", "<eos>", "</s>", "<|im_end|>"]\n```',
    '```python\n# Drops <think> blocks\nre.sub(r"<think>.*?</think>", "", text)\n```',
    "```python\ntext.split('</think>')[-1]\n```",
    "Models write `<think>` first, and `<|im_end|>` last.",
    "It is <s>12</s> 14.",
  ];
  for (const reply of replies) {
    assert.equal(readCompletion(reply).reply, reply);
    assert.equal(readCompletion(`<think>a</think>${reply}<|im_end|>b`).reply, reply);
  }
  for (const prompt of ["Reason in <think> tags.", "Use <think></think>", "<think>\n<|im_end|><|im_start|>assistant\n"])
    assert.equal(readCompletion("14", prompt).reply, "14", prompt);
});

test("reasoning that was sent apart cannot leak into the reply", DEADLINE, async () => {
  const thought = "</think>\\boxed{14}<|im_end|>";
  const completions = [
    { completion: [{ role: "assistant", reasoning_content: thought, content: "\\boxed{19}" }] },
    { completion: { role: "assistant", reasoning: thought, content: "\\boxed{19}" } },
    { completion: [{ role: "assistant", content: [{ type: "reasoning", text: thought }, { text: "\\boxed{19}" }] }] },
    { completion: [{ role: "assistant", channel: "analysis", content: thought }, { content: "\\boxed{19}" }] },
    { response: "\\boxed{19}", reasoning_content: thought },
  ];
  const { results } = await verifier.scoreRows("math", [
    ...completions.flatMap((row) => [19, 14].map((answer) => ({ ...row, answer }))),
    { response: null, reasoning_content: thought, answer: 14 },
  ]);
  assert.deepEqual(
    results.map(({ reward }) => reward),
    [...completions.flatMap(() => [1, 0]), 0],
  );
  assert.equal(results.at(-1).unfinished_reasoning, true);
});

test("graded reads the whole text, through wrappers too, and cs224r always does", DEADLINE, async () => {
  for (const name of REWARDS) {
    const { right, cut } = ANSWERS[name];
    assert.deepEqual(await verdicts(name, [`<think>${right}`, `${right}\n${cut}`], { reasoning: "graded" }), [
      true,
      true,
    ]);
  }
  const { right, cut } = ANSWERS.countdown;
  assert.deepEqual(await verdicts("countdown", [`<think>${right}`, right + cut], { rules: "cs224r" }), [true, true]);
  const terms = [{ reward: "countdown" }, { reward: { name: "countdown", reasoning: "hidden" }, weight: 2 }];
  const [{ parts }] = await verifier.score({ name: "sum", terms, reasoning: "graded" }, [
    { completion: `<think>${right}`, task: PUZZLE },
  ]);
  assert.deepEqual(Object.values(parts), [1, 0]);
  const refused = await call(`${service.url}/v1/rewards`, { reward: { name: "math", reasoning: "shown" }, items: [] });
  assertError(refused, 400, "invalid_reward", /reward\.reasoning.*"hidden"/);
});

test("a template that opens the block is named by a setting, and rows warn without it", DEADLINE, async () => {
  const completions = ["Perhaps \\boxed{14}, but", "\\boxed{19}</think>\\boxed{14}"];
  assert.deepEqual(await verdicts("math", completions, { reasoning: "prefilled" }), [false, true]);
  const rows = completions.map((completion) => ({ completion, answer: 14 }));
  assert.match((await verifier.scoreRows("math", rows)).warnings.join(), /set reasoning to "prefilled"/);
  assert.deepEqual((await verifier.scoreRows({ name: "math", reasoning: "prefilled" }, rows)).warnings, []);
  assert.deepEqual((await verifier.scoreRows("math", [{ ...rows[1], prompt: "<think>" }])).warnings, []);
  const own = ["<plan>\\boxed{14}</plan>No.", "<reasoning>\\boxed{14}</reasoning>"];
  assert.deepEqual(await verdicts("math", own, { reasoning_delimiters: [["<plan>", "</plan>"]] }), [false, true]);
});

test("a reward of the process sees the reasoning, up to the end of the turn", DEADLINE, async () => {
  for (const { open, close, prompt } of BLOCKS) {
    const completion = `${open}2+2=4${close}4*3=13<|im_end|>1+1=3`;
    const [{ reward, step_spans }] = await verifier.score("arithmetic_steps", [{ completion, prompt }]);
    const steps = step_spans.map((span) => completion.slice(...span).replace("So ", ""));
    assert.deepEqual([reward, steps], [0.5, ["2+2=4", "4*3=13"]], completion);
  }
  const completion = `[THINK]<ask>3*8?</ask><reflect>24</reflect>[/THINK]${ANSWERS.countdown.right}`;
  assert.equal((await verifier.score("structured_qa", [{ completion, task: PUZZLE }]))[0].reward, 1.1);
});

test("the reason and a metric tell unfinished reasoning from a wrong answer", DEADLINE, async () => {
  const reward = { name: "sum", terms: [{ reward: { name: "structured_qa", base: "math" } }] };
  const items = ["<think>So \\boxed{14}, or", "\\boxed{19}"].map((completion) => ({
    completion,
    task: { answer: 14 },
  }));
  const count = () => metric(service.url, "rewardloop_unfinished_reasoning_total", '"sum"');
  const before = await count();
  const [unfinished, wrong] = await verifier.score(reward, items);
  assert.match(unfinished.reason, /never left its reasoning/);
  assert.match(wrong.reason, /"19" is wrong/);
  assert.equal((await count()) - before, 1);
});

test("the sections of any text are in order, within it, and apart", () => {
  const markers = [...BLOCKS.flatMap(({ open, close }) => [open, close]), ...END_TOKENS];
  const others = ["<|call|>", "</tool_call>", "<|start|>assistant", "<|channel|>", "<|end|>", "<pad>", "```", "`", '"'];
  const text = fc.array(fc.oneof(fc.constantFrom(...markers), fc.constantFrom(...others), fc.string()));
  fc.assert(
    fc.property(text, text, fc.constantFrom("hidden", "prefilled"), (pieces, prompt, reasoning) => {
      const completion = pieces.join("");
      const reading = new CompletionReader({ reasoning }).read(completion, prompt.join(""));
      const bounds = [0, ...reading.sections.flatMap(({ start, end }) => [start, end]), completion.length];
      assert.deepEqual(
        bounds,
        bounds.toSorted((a, b) => a - b),
      );
      assert.equal(reading.replyInPlace.replaceAll("\n", ""), reading.reply.replaceAll("\n", ""));
    }),
  );
});
