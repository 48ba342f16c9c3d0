/** Warm-start analyses that use the kernel's helpers. Each observation is what that code prints. */

import type { Random } from "../../util/random.js";
import type { ScriptedTurn } from "../environment.js";
import type { CountTable } from "./count-table.js";
import { type Problem, pValuesOf } from "./problems.js";
import { discoveries } from "./statistics.js";

const NO_OUTPUT = "ok";
export const observed = (output: string): string => `<observation>${output || NO_OUTPUT}</observation>`;

type Cell = [thought: string, code: string, output?: string];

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
  const counting: Cell = ["count", `below(${corrects ? "fdr(p)" : "p"},${problem.fdr})`, String(count)];
  return [...scaling, ["test", "p=welch(x)"], counting];
}

/** Each of normalization and correction is left out with chance `flawRate`, which leaves RL something to teach. */
export function analysisTrace(table: CountTable, problem: Problem, flawRate: number, random: Random): ScriptedTurn[] {
  const work: Cell[] =
    problem.family === "qc"
      ? [["filter", `passing(x,${problem.min_genes},${problem.max_counts})`, String(problem.answer)]]
      : testingCells(table, problem, () => random.next() < flawRate);
  const cells: Cell[] = [["read", "x=load()"], ...work];
  return [
    ...cells.flatMap(([thought, code, output = ""]): ScriptedTurn[] => [
      { role: "policy", text: `<think>${thought}</think><python>${code}</python>` },
      { role: "user", text: observed(output) },
    ]),
    { role: "policy", text: `<think>done</think><answer>{"count":${work[work.length - 1][2]}}</answer>` },
  ];
}
