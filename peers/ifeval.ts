/** Asks Google's IFEval checker. */
import { join } from "node:path";
import { condaPackage } from "./programs.js";
import { askPeer, pythonWith } from "./python.js";

export interface IfevalRow {
  prompt: string;
  instruction_id_list: string[];
  kwargs: Record<string, unknown>[];
  completion: string;
}

export function askIfevalChecker(
  rows: readonly IfevalRow[],
  options: { loose?: boolean; timed_passes?: number } = {},
): { followed: boolean[][]; seconds: number } {
  const data = condaPackage("nltk-data", "--no-deps", "nltk_data=2022.05.27");
  const punkt = join(data, "lib", "nltk_data", "tokenizers", "punkt", "PY3", "english.pickle");
  return askPeer(pythonWith("ifeval"), "ifeval_checker.py", { rows, punkt, ...options });
}
