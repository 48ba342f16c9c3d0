/** What each `--help` opens with. */

export const EXAMPLES: Readonly<Record<string, string>> = {
  up: "up --journal-dir journal --train quickstart",
  "serve trainer": "serve trainer --runs-dir runs --data-dir data",
  "serve policy": "serve policy --model HuggingFaceTB/SmolLM2-135M-Instruct",
  "serve reference": "serve reference --model HuggingFaceTB/SmolLM2-135M-Instruct",
  "serve verifier": "serve verifier --config rewards.yaml --journal-dir journal",
  "serve judge": "serve judge --judge-endpoint http://127.0.0.1:8000/v1",
  "serve sandbox": "serve sandbox --slots 8 --preload numpy",
  train: "train quickstart --steps 20 --set stages.rl.groups=16 --out runs/first",
  sweep: "sweep replay --arms --out runs/replay-arms",
  eval: "eval runs/first --against starter --count 128",
  data: "data countdown --train-count 1000 --out data",
  score: "score rollouts.jsonl --reward math --out scores.csv",
  audit: "audit train.parquet --reward math --out clean.jsonl",
  download: "download HuggingFaceTB/SmolLM2-135M-Instruct",
  merge: "merge runs/first/model --out models/merged",
  "sandbox-packages": "sandbox-packages --add matplotlib,scikit-learn",
};

/** The words of a usage such as `train RECIPE` that name its command. */
export const commandOf = (usage: string): string => usage.replace(/ [A-Z].*/, "");

export const exampleOf = (usage: string): string => `Example: rewardloop ${EXAMPLES[commandOf(usage)]}`;
