/** The figures for each value of a column, with pass@k over the rollouts of each problem. */
import { createHash } from "node:crypto";
import type { RewardResult } from "../../shared/contracts/rewards.js";
import { valueAt } from "../../shared/rows/columns.js";
import { mean, passAtK } from "../../shared/util/statistics.js";
import type { Entry } from "./batches.js";
import { type Figures, Totals } from "./totals.js";

/** What `--by` takes beside a column. */
export const BY_RESULT = ["file", "scored_by"];

const NO_VALUE = "(none)";
const ID_COLUMNS = ["problem_id", "task_id", "prompt_id", "question_id", "unique_id", "uid"];
/** A k is given if this share of the problems has that many scored rollouts. */
const MIN_COVERAGE = 0.9;

interface Problem {
  samples: number;
  correct: number;
}

interface Slice {
  totals: Totals;
  problems: Map<string, Problem>;
  /** Of the rows that name no problem. If they all share one, the column's value itself names a problem. */
  unnamedGolds: Set<string>;
}

export function columnValue({ row, item }: Entry, column: string): unknown {
  return valueAt(row, column) ?? valueAt(item.task, column);
}

function asLabel(value: unknown): string {
  if (value === undefined || value === "") return NO_VALUE;
  return typeof value === "string" ? value : JSON.stringify(value);
}

const digestOf = (value: unknown): string => createHash("sha1").update(JSON.stringify(value)).digest("base64");

/** What the rollouts of one problem share. An answer alone is not enough, since many problems have the same. */
function problemOf({ item: { group, prompt, task } }: Entry): string | undefined {
  const { answer, numbers, target, tests, cases } = task;
  if (group !== undefined) return `group ${group}`;
  const id = ID_COLUMNS.map((column) => task[column]).find((value) => value !== undefined);
  const isStated = prompt || numbers || tests || cases;
  return id !== undefined || isStated ? digestOf([id, prompt, answer, numbers, target, tests, cases]) : undefined;
}

function largestK({ problems }: Slice): number {
  const sizes = [...problems.values()].map(({ samples }) => samples).sort((a, b) => b - a);
  return sizes[Math.ceil(MIN_COVERAGE * sizes.length) - 1] ?? Infinity;
}

/** Only for a k that every slice has, or the slices with fewer rollouts would drop out as k rises. */
function passRates(slices: readonly Slice[]): Figures["pass_at_k"] {
  const problems = slices.flatMap((slice) => [...slice.problems.values()]);
  if (problems.length === 0 || !slices.every(knowsProblems)) return undefined;
  const largest = slices.reduce((least, slice) => Math.min(least, largestK(slice)), Infinity);
  const ks = new Set([largest]);
  for (let k = 1; k < largest; k *= 2) ks.add(k);
  const rateAt = (k: number): number =>
    mean(problems.filter(({ samples }) => samples >= k).map(({ samples, correct }) => passAtK(samples, correct, k)));
  return Object.fromEntries([...ks].map((k) => [k, rateAt(k)]));
}

const knowsProblems = ({ unnamedGolds }: Slice): boolean => unnamedGolds.size <= 1;

export class Breakdown {
  private readonly slices = new Map<string, Slice>();

  constructor(readonly column: string) {}

  add(entry: Entry, result: RewardResult): void {
    const { column } = this;
    const builtIn: Record<string, unknown> = { file: entry.file, scored_by: result.scored_by };
    const label = asLabel(columnValue(entry, column) ?? (BY_RESULT.includes(column) ? builtIn[column] : undefined));
    const slice: Slice = this.slices.get(label) ?? {
      totals: new Totals(),
      problems: new Map(),
      unnamedGolds: new Set(),
    };
    this.slices.set(label, slice);
    slice.totals.add(result);
    if (result.reward === null) return;

    const key = problemOf(entry);
    if (key === undefined && knowsProblems(slice)) slice.unnamedGolds.add(asLabel(entry.item.task.answer));
    const problem = slice.problems.get(key ?? "") ?? { samples: 0, correct: 0 };
    slice.problems.set(key ?? "", problem);
    problem.samples++;
    problem.correct += Number(result.correct);
  }

  /** Over all the rows. */
  passAtK(): Figures["pass_at_k"] {
    return passRates([...this.slices.values()]);
  }

  /** In the order in which the values first came. */
  figures(): [value: string, figures: Figures][] {
    return [...this.slices].map(([label, slice]) => [
      label,
      { ...slice.totals.figures(), pass_at_k: passRates([slice]) },
    ]);
  }
}
