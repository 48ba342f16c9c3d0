/** What an audit found, as JSON and as a short table with examples. */
import { counted, excerpt } from "../../shared/util/errors.js";
import { printable } from "../score/describe.js";
import { FAULTS, type Fault, type Flag } from "./faults.js";

const EXAMPLES = 3;
const DETAIL_CHARACTERS = 200;
const ORDER = Object.keys(FAULTS) as Fault[];

export interface Audit {
  rows: number;
  clean: number;
  /** Rows with no solution of their own to try. */
  without_solution: number;
  /** Rows that do not say what is asked, and so were not compared with others. */
  without_problem: number;
  faults: Record<Fault, number>;
  flagged: Flag[];
  warnings: string[];
}

export function auditOf(flags: readonly Flag[], rest: Omit<Audit, "clean" | "faults" | "flagged">): Audit {
  const { rows, ...others } = rest;
  const countOf = (fault: Fault): [Fault, number] => [fault, flags.filter((flag) => flag.fault === fault).length];
  return {
    rows,
    clean: rows - new Set(flags.map(({ row }) => row)).size,
    faults: Object.fromEntries(ORDER.map(countOf)) as Audit["faults"],
    ...others,
    flagged: flags.toSorted((a, b) => a.row - b.row || ORDER.indexOf(a.fault) - ORDER.indexOf(b.fault)),
  };
}

function examplesOf(fault: Fault, { flagged, faults }: Audit): string[] {
  if (faults[fault] === 0) return [];
  const shown = flagged.filter((flag) => flag.fault === fault).slice(0, EXAMPLES);
  const lines = shown.map(({ row, place, detail }) => {
    const where = place === `line ${row}` || place === `row ${row}` ? "" : ` (${place})`;
    return printable(`  row ${row}${where}: ${excerpt(detail, DETAIL_CHARACTERS)}`);
  });
  const more = faults[fault] > shown.length ? [`  and ${faults[fault] - shown.length} more, which --json gives`] : [];
  return ["", `${fault}:`, ...lines, ...more];
}

export function describeAudit(audit: Audit): string {
  const { rows, clean, faults, without_solution, without_problem } = audit;
  const width = String(rows).length;
  const table = ORDER.map((fault) => `  ${String(faults[fault]).padStart(width)}  ${fault.padEnd(18)}${FAULTS[fault]}`);
  const gaps = [
    without_solution > 0 &&
      `No solution to try in ${counted(without_solution, "row")}; --column completion=COLUMN names one.`,
    without_problem > 0 &&
      `No problem to compare in ${counted(without_problem, "row")}; --column prompt=COLUMN names it.`,
  ].filter((line) => line !== false);
  return [
    `${clean} of ${counted(rows, "row")} clean`,
    ...table,
    ...ORDER.flatMap((fault) => examplesOf(fault, audit)),
    ...(gaps.length > 0 ? ["", ...gaps] : []),
  ].join("\n");
}
