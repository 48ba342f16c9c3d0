/** The reward for each of the data sources that verl, its recipes and other trainers name. */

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
  text_match: [
    "searchR1_nq",
    "searchR1_triviaqa",
    "searchR1_popqa",
    "searchR1_hotpotqa",
    "searchR1_2wikimultihopqa",
    "searchR1_musique",
    "searchR1_bamboogle",
    "nq",
    "triviaqa",
    "popqa",
    "hotpotqa",
    "2wikimultihopqa",
    "musique",
    "bamboogle",
  ],
  choice: ["mmlu", "cais/mmlu", "mmlu_pro", "TIGER-Lab/MMLU-Pro", "gpqa", "Idavidrein/gpqa", "allenai/ai2_arc", "mcqa"],
  instructions: ["ifeval", "google/IFEval"],
  tool_calls: ["bfcl", "Salesforce/xlam-function-calling-60k"],
  sql: ["text2sql", "spider", "xlangai/spider", "bird", "synsql", "gretelai/synthetic_text_to_sql"],
};

const REWARDS = new Map(
  Object.entries(SOURCES).flatMap(([reward, sources]) => sources.map((source) => [source.toLowerCase(), reward])),
);

export function usualRewardFor(source: string): string | undefined {
  const name = source.toLowerCase();
  // verl takes every year's contest, such as aime24 and aime_2025.
  return REWARDS.get(name) ?? (name.startsWith("aime") ? "math" : undefined);
}
