/** Warm-start analyses that use the kernel's helpers. Each observation is what that code prints. */

import type { Random } from "../../util/random.js";
import type { ScriptedTurn } from "../environment.js";
import type { CountTable } from "./count-table.js";
import { type Problem, pValuesOf } from "./problems.js";
import { discoveries } from "./statistics.js";

const NO_OUTPUT = "ok";
export const observed = (output: string): string => `<observation>${output || NO_OUTPUT}</observation>`;

type Cell = [thought: string, code: string, output?: string, flaw?: string];

export interface AnalysisStep {
  text: string;
  /** What its code prints. The answer has none. */
  output?: string;
  /** What is unsound in it. */
  flaw?: string;
}

function testingCells(
  table: CountTable,
  problem: Problem & { fdr: number; family: "de_bulk" | "de_scrna" },
  isFlawed: () => boolean,
): Cell[] {
  const normalizes = !isFlawed();
  const corrects = !isFlawed();
  const pValues = pValuesOf(table, normalizes ? problem.family : undefined);
  const count = corrects ? discoveries(pValues, problem.fdr) : pValues.filter((p) => p < problem.fdr).length;
  const scaling: Cell[] = normalizes
    ? [["scale", `x=${problem.family === "de_bulk" ? "log_cpm" : "log_cp10k"}(x)`]]
    : [];
  const testing: Cell = ["test", "p=welch(x)", "", normalizes ? undefined : "raw counts"];
  const code = `below(${corrects ? "fdr(p)" : "p"},${problem.fdr})`;
  return [...scaling, testing, ["count", code, String(count), corrects ? undefined : "not corrected"]];
}

/** Each of normalization and correction is left out with chance `flawRate`, which leaves RL something to teach. */
export function analysisSteps(table: CountTable, problem: Problem, flawRate: number, random: Random): AnalysisStep[] {
  const work: Cell[] =
    problem.family === "qc"
      ? [["filter", `passing(x,${problem.min_genes},${problem.max_counts})`, String(problem.answer)]]
      : testingCells(table, problem, () => random.next() < flawRate);
  const cells: Cell[] = [["read", "x=load()"], ...work];
  return [
    ...cells.map(([thought, code, output = "", flaw]) => ({
      text: `<think>${thought}</think><python>${code}</python>`,
      output,
      flaw,
    })),
    { text: `<think>done</think><answer>{"count":${work[work.length - 1][2]}}</answer>` },
  ];
}

export function analysisTrace(table: CountTable, problem: Problem, flawRate: number, random: Random): ScriptedTurn[] {
  return analysisSteps(table, problem, flawRate, random).flatMap(({ text, output }): ScriptedTurn[] => [
    { role: "policy", text },
    ...(output === undefined ? [] : [{ role: "user", text: observed(output) } as const]),
  ]);
}
