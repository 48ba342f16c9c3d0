/** Text made to stall a grader, and an item that every bundled reward can score. */
import type { Item, RewardSpec } from "../shared/client/index.js";

/** Each is an opening, a piece to repeat, and a closing. */
const PATTERNS: readonly (readonly [string, string, string])[] = [
  ["", "<answer>", ""],
  ["", "<answer>\n", "</answer>"],
  ["", "<think><ask><reflect><python><output>", ""],
  ["<think>", "<ask>Why?</ask> <reflect>So.</reflect>", "</think>"],
  ["<python>", "(1+2", "</python><output>1</output>"],
  ["", "\\boxed{", ""],
  ["", "\\boxed{1}, ", ""],
  ["\\boxed{", "{", "}"],
  ["<answer>", "(", "</answer>"],
  ["<answer>", "9^", "9</answer>"],
  ["<answer>", "a=a*a\n", "</answer>"],
  ["", "the answer is ", ""],
  ["#### ", "1,", ""],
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
];

export function hostileTexts(length: number): string[] {
  return PATTERNS.map(
    ([opening, piece, closing]) => opening + piece.repeat(Math.ceil(length / piece.length)) + closing,
  );
}

/** The settings that do the most work, for each bundled reward. */
export const THOROUGH_REWARDS: readonly RewardSpec[] = [
  "countdown",
  { name: "countdown", rules: "cs224r" },
  "countdown_ast",
  "countdown_program",
  { name: "math", extract: "lenient" },
  "tool_cost",
  { name: "tool_budget", bonus: true },
  "time_budget",
  "structured_qa",
  "decision_steps",
  "science_steps",
  "arithmetic_steps",
  "code_tests",
  { name: "sum", terms: [{ reward: "math" }] },
];

export function itemWith(completion: string): Item {
  const decision = {
    rulebook: "risk_of_bias",
    domain: "A",
    steps: [{ name: "Baseline_imbalance", label: "none" }],
    label: "low",
  };
  return {
    completion,
    task: {
      numbers: [2, 2],
      target: 4,
      answer: "4",
      tool_budget: 2,
      time_budget: 10,
      tests: "assert False",
      ...decision,
    },
    episode: { elapsed_seconds: 1 },
  };
}
