/** The reward for each of the data sources that verl and its recipes name. */

const SOURCES: Readonly<Record<string, readonly string[]>> = {
  math: [
    "openai/gsm8k",
    "gsm8k",
    "lighteval/MATH",
    "DigitalLearningGmbH/MATH-lighteval",
    "HuggingFaceH4/MATH-500",
    "math_dapo",
    "math_dapo_reasoning",
    "BytedTsinghua-SIA/DAPO-Math-17k",
    "Maxwell-Jia/AIME_2024",
    "numina_aops_forum",
    "numina_synthetic_math",
    "numina_amc_aime",
    "numina_synthetic_amc",
    "numina_cn_k12",
    "numina_olympiads",
    "hiyouga/geometry3k",
  ],
  code_tests: [
    "codecontests",
    "apps",
    "codeforces",
    "taco",
    "openai/openai_humaneval",
    "openai_humaneval",
    "humaneval",
    "mbpp",
    "livecodebench",
    "primeintellect",
    "kodcode",
    "leetcode",
    "humanevalplus",
    "bigcodebench",
  ],
  countdown: ["Jiayi-Pan/Countdown-Tasks-3to4"],
};

const REWARDS = new Map(
  Object.entries(SOURCES).flatMap(([reward, sources]) => sources.map((source) => [source.toLowerCase(), reward])),
);

export function usualRewardFor(source: string): string | undefined {
  const name = source.toLowerCase();
  // verl takes every year's contest, such as aime24 and aime_2025.
  return REWARDS.get(name) ?? (name.startsWith("aime") ? "math" : undefined);
}
