/** The summary of a scoring, as text. */

import type { ColumnReport } from "../../shared/rows/column-report.js";
import { excerpt } from "../../shared/util/errors.js";
import { formatTable } from "../table.js";
import type { Figures } from "./totals.js";

const VALUES_SHOWN = 50;
const NO_PROBLEMS = "There is no pass@k where rows do not say which problem they answer; give --column group=COLUMN.";

/** A file's text must not move the cursor, or begin a line of its own. */
export const printable = (text: string): string => text.replace(/\p{Cc}/gu, " ");

function percent(share: number | null | undefined): string {
  if (share === undefined) return "";
  return share === null ? "none" : `${(100 * share).toFixed(1)}%`;
}

export function describeColumns({ chosen }: ColumnReport): string {
  const fields = [...chosen].map(([field, paths]) => `${field} from ${[...paths].join(" or ")}`);
  return printable(`Columns: ${fields.join(", ")}`);
}

/** A line for each figure, and in it a cell for each of `all`. */
function figureLines(all: readonly Figures[]): string[][] {
  const line = (name: string, cell: (figures: Figures) => string): string[] => [name, ...all.map(cell)];
  const ks = new Set(all.flatMap(({ pass_at_k = {} }) => Object.keys(pass_at_k).map(Number)));
  const unfinished = line("still reasoning", ({ unfinished_reasoning = 0 }) => percent(unfinished_reasoning));
  const undecided = line("undecided", (figures) => percent(figures.undecided ?? 0));
  return [
    line("rows", ({ rows }) => String(rows)),
    line("mean reward", ({ reward }) => reward?.toFixed(4) ?? "none"),
    line("correct", ({ correct }) => percent(correct)),
    line("answered", ({ answered }) => percent(answered)),
    line("unscored", ({ unscored }) => String(unscored)),
    ...(all.some(({ unfinished_reasoning }) => unfinished_reasoning) ? [unfinished] : []),
    ...(all.some((figures) => figures.undecided) ? [undecided] : []),
    ...[...ks].sort((a, b) => a - b).map((k) => line(`pass@${k}`, ({ pass_at_k }) => percent(pass_at_k?.[k]))),
  ];
}

export function describeFigures(figures: Figures): string {
  return formatTable(figureLines([figures]));
}

export function describeBreakdown(column: string, all: readonly [string, Figures][]): string {
  const shown = all.slice(0, VALUES_SHOWN);
  const lines = figureLines(shown.map(([, figures]) => figures));
  const labels = [column, ...shown.map(([value]) => printable(excerpt(value)))];
  const table = formatTable(labels.map((label, index) => [label, ...lines.map((line) => line[index])]));
  const more = all.length > shown.length ? [`  and ${all.length - shown.length} more values, which --json gives`] : [];
  const lacksProblems = all.some(([, { scored, pass_at_k }]) => scored > 0 && !pass_at_k);
  return ["", table, ...more, ...(lacksProblems ? [NO_PROBLEMS] : [])].join("\n");
}

export function describeErrors(first: readonly string[], unscored: number): string {
  const more = unscored > first.length ? [`and ${unscored - first.length} more`] : [];
  const lines = [...first, ...more].map((line) => `  ${printable(line)}`);
  return ["Unscored rows are left out of the means:", ...lines].join("\n");
}
