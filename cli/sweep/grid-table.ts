import { csvLine } from "../../shared/rows/csv-line.js";
import { mean, tInterval } from "../../shared/util/statistics.js";
import { formatTable, signed } from "../table.js";
import type { Outcome } from "./training.js";

export interface Trial {
  run: Outcome;
  freshEvaluations: number;
}

/** One setting of the grid, with a trial for each seed. */
export interface Cell {
  setting: Record<string, unknown>;
  trials: Trial[];
}

const MEASURES = ["pass_at_1", "pass_at_k", "reward_mean"] as const;

function plusMinus(values: readonly number[], write: (value: number) => string): string {
  if (values.length === 0) return "failed";
  const interval = tInterval(values);
  return write(interval.mean) + (values.length > 1 ? ` ± ${(interval.high - interval.mean).toFixed(3)}` : "");
}

export function sweepTable(cells: readonly Cell[]): string {
  const [baseline] = cells;
  const { samples, count: tasks } = baseline.trials[0].run.recipe.eval;
  const names = ["pass@1", `pass@${samples}`, "reward"];
  const labelOf = ({ setting }: Cell): string =>
    Object.entries(setting)
      .map(([key, value]) => `${key}=${typeof value === "string" ? value : JSON.stringify(value)}`)
      .join(" ") || "as written";
  const levels = cells.map((cell) => {
    const done = cell.trials.filter(({ run }) => run.eval.after);
    const levelOf = (measure: (typeof MEASURES)[number]): string =>
      plusMinus(
        done.map(({ run }) => run.eval.after?.[measure] as number),
        (value) => value.toFixed(3),
      );
    return [
      labelOf(cell),
      String(done.length),
      ...MEASURES.map(levelOf),
      mean(done.map((trial) => trial.freshEvaluations)).toFixed(0),
    ];
  });
  const gaps = cells.slice(1).map((cell) => {
    const pairs = cell.trials.map(({ run }, seed) => [run.eval.after, baseline.trials[seed].run.eval.after]);
    const gapOf = (measure: (typeof MEASURES)[number]): string =>
      plusMinus(
        pairs.flatMap(([own, first]) => (own && first ? [own[measure] - first[measure]] : [])),
        signed,
      );
    return [labelOf(cell), "", ...MEASURES.map(gapOf), ""];
  });
  const divider = gaps.length > 0 ? [["less the first, seed by seed:", "", "", "", "", ""]] : [];
  const table = formatTable([["", "runs", ...names, "fresh evaluations"], ...levels, ...divider, ...gaps]);
  return `${table}\n\nAfter training, on up to ${tasks} held-out tasks. ± is a 95% t-interval over seeds.`;
}

export function sweepCsv(cells: readonly Cell[]): string {
  const keys = Object.keys(cells[0].setting);
  const moments = ["before", "after"] as const;
  const header = [
    ...keys,
    "seed",
    "run",
    "status",
    ...moments.flatMap((moment) => MEASURES.map((name) => `${name}_${moment}`)),
    "fresh_evaluations",
  ];
  const rows = cells.flatMap(({ setting, trials }) =>
    trials.map(({ run, freshEvaluations }) => [
      ...keys.map((key) => setting[key]),
      run.seed,
      run.id,
      run.status,
      ...moments.flatMap((moment) => MEASURES.map((name) => run.eval[moment]?.[name])),
      freshEvaluations,
    ]),
  );
  return [header, ...rows].map(csvLine).join("");
}
