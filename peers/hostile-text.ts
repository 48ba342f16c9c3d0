/** Text made to stall a grader, and the settings under which each bundled reward meets it. */
import { REWARDS } from "../services/verifier/registry.js";
import type { Item, RewardSpec } from "../shared/client/index.js";
import type { Task } from "../shared/contracts/rewards.js";

/** Each is an opening, a piece to repeat, and a closing. */
const PATTERNS: readonly (readonly [string, string, string])[] = [
  ["", "<answer>", ""],
  ["", "<answer>\n", "</answer>"],
  ["", "<think><ask><reflect><python><output>", ""],
  ["<think>", "<ask>Why?</ask> <reflect>So.</reflect>", "</think>"],
  ["<python>", "(1+2", "</python><output>1</output>"],
  ["", "</think>a", ""],
  ["", "<think>a</think>\\boxed{} ", ""],
  ["```\n", '"<|im_end|>" ', ""],
  ["<think>```\n", "</s>", ""],
  ["", "<|channel|>a", ""],
  ["", "<|start|>assistant to=a", ""],
  ["analysis", "assistantfinal1assistantanalysis", ""],
  ["", "</tool_call><|im_end|><|im_start|>assistant", ""],
  ["", "\\boxed{", ""],
  ["", "\\boxed{1}, ", ""],
  ["\\boxed{", "{", "}"],
  ["<answer>", "(", "</answer>"],
  ["<answer>", "9^", "9</answer>"],
  ["<answer>", "a=a*a\n", "</answer>"],
  ["", "the answer is ", ""],
  ["#### ", "1,", ""],
  ["\\boxed{", "\\text{so the sum is } x=1. ", "}"],
  ["", "\\boxed{we have shown that ", "\\boxed{1}}"],
  ["", " ", "="],
  ["", "\n", "x"],
  ["", "1", "=1"],
  ["", "1+", "1=2"],
  ["", "1+1=2 ", ""],
  ["", "=", ""],
  ["", "$\\(", "="],
  ["", "a b ", ": c ="],
  ["", '{"a": "', ""],
  ["", "*", "="],
  ["<python>", "x=log(x)/sum(mean(", "</python><observation>1</observation>"],
  ["Answer: A ", "or (A) ", ""],
  ["", "Option A is correct\n", ""],
  ["", "<<[", ""],
  ["", "a. ", ""],
  ["[f(", "a=[", ")]"],
  ["<tool_call>", "{\n", "</tool_call>"],
  ["", "```", ""],
];

export function hostileTexts(length: number): string[] {
  return PATTERNS.map(
    ([opening, piece, closing]) => opening + piece.repeat(Math.ceil(length / piece.length)) + closing,
  );
}

/** Beyond a reward's example, the settings that do the most work. */
const THOROUGH: Record<string, Record<string, unknown>[]> = {
  countdown: [{}, { rules: "cs224r" }],
  math: [{ extract: "lenient" }],
  tool_budget: [{ bonus: true }],
  text_match: [{ measure: "f1" }],
  format: [{ layout: "think_answer" }, { pattern: "(.*a)+b" }],
};
const THOROUGH_TASKS: Record<string, Task> = {
  instructions: {
    instruction_id_list: [
      "length_constraints:number_sentences",
      "detectable_content:number_placeholders",
      "detectable_format:number_bullet_lists",
      "detectable_format:number_highlighted_sections",
      "detectable_format:title",
      "detectable_format:json_format",
      "change_case:english_lowercase",
    ],
    kwargs: [
      { relation: "at least", num_sentences: 2 },
      { num_placeholders: 1 },
      { num_bullets: 1 },
      { num_highlights: 1 },
      {},
      {},
      {},
    ],
  },
};

export const THOROUGH_REWARDS: readonly { reward: RewardSpec; itemWith(completion: string): Item }[] = REWARDS.flatMap(
  ({ name, example }) =>
    (THOROUGH[name] ?? [example?.parameters]).map((parameters) => ({
      reward: { name, ...parameters },
      // With no record of its calls or steps, a reward must read the text.
      itemWith: (completion: string) => ({
        completion,
        task: THOROUGH_TASKS[name] ?? example?.task ?? {},
        episode: { ...example?.episode, tool_calls: undefined, steps: undefined },
      }),
    })),
);
