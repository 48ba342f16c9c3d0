/** Reads a data set's rows, each as the items that a trainer would make of it. */
import type { Item } from "../../shared/contracts/rewards.js";
import { isFilled } from "../../shared/rows/cells.js";
import { byPlainName, plainName } from "../../shared/rows/column-names.js";
import { ColumnReport } from "../../shared/rows/column-report.js";
import { type ColumnMapping, isKnownColumn, valueAt } from "../../shared/rows/columns.js";
import type { TableOptions } from "../../shared/rows/csv-rows.js";
import { readRows } from "../../shared/rows/read-rows.js";
import { type PlacedRow, type Row, shownName } from "../../shared/rows/row.js";
import { itemsInRow } from "../../shared/rows/row-items.js";

/** A row of code can take seconds, and a whole batch must be scored within one request's deadline. */
const BATCH_ROWS = 64;
const BATCH_CHARACTERS = 16_000_000;
const OWN_SOLUTION_COLUMNS = ["canonical_solution", "completion"];

export interface AuditRow {
  number: number;
  place: string;
  row: Row;
  /** The row as one line of JSON. */
  line: string;
  /** With an empty completion. */
  item: Item;
  /** Its `solution`, as the completion of a task without that column. If that task has no gold, it was the gold. */
  solutionApart?: Item;
  /** A column that can only be a solution, as the completion. */
  solution?: Item;
  /** Whether that column is `completion`, which is written as a model would write it. */
  isCompletion: boolean;
}

export interface ReadingOptions extends Pick<TableOptions, "decimal" | "note"> {
  mapping: ColumnMapping;
  report: ColumnReport;
}

type Items = Pick<AuditRow, "item" | "solutionApart" | "solution" | "isCompletion">;

function itemsOf({ row, isFromTable }: PlacedRow, { mapping, report }: ReadingOptions): Items {
  const withCompletion = (cells: Row, completion: unknown, listener = new ColumnReport(() => {})): Item => {
    const source = isFromTable ? "table" : "file";
    const options = {
      mapping: { ...mapping, completion: "completion" },
      report: listener,
      knowsReading: true,
      source,
    } as const;
    // A group would have the reward compare these items with each other.
    return { ...itemsInRow({ ...cells, completion }, options).items[0], group: undefined } as Item;
  };
  const named = byPlainName(row);
  const candidates = mapping.completion
    ? [valueAt(row, mapping.completion)]
    : OWN_SOLUTION_COLUMNS.map((name) => named[name]);
  const own = candidates.find(isFilled);
  const mayBeOwn = !mapping.completion && isFilled(named.solution);
  const others = Object.entries(row).filter(([name]) => plainName(name) !== "solution");
  return {
    item: withCompletion(row, "", report),
    solutionApart: mayBeOwn ? withCompletion(Object.fromEntries(others), asText(named.solution)) : undefined,
    solution: own === undefined ? undefined : withCompletion(row, asText(own)),
    isCompletion: own === named.completion,
  };
}

const asText = (cell: unknown): unknown => (typeof cell === "number" ? String(cell) : cell);

export async function* readAuditRows(files: readonly string[], options: ReadingOptions): AsyncGenerator<AuditRow[]> {
  const { mapping, decimal, note } = options;
  const isColumn = (name: string): boolean => isKnownColumn(name, mapping) || OWN_SOLUTION_COLUMNS.includes(name);
  let batch: AuditRow[] = [];
  let characters = 0;
  let number = 0;
  for (const file of files) {
    for await (const placed of readRows(file, { isColumn, decimal, note })) {
      // In JSON a line break can only stand between two tokens.
      const line = placed.json?.replace(/[\r\n]+/g, "") ?? JSON.stringify(placed.row);
      const place = files.length > 1 ? `${shownName(file)}, ${placed.place}` : placed.place;
      batch.push({ number: ++number, place, row: placed.row, line, ...itemsOf(placed, options) });
      characters += line.length;
      if (batch.length < BATCH_ROWS && characters < BATCH_CHARACTERS) continue;
      yield batch;
      batch = [];
      characters = 0;
    }
  }
  if (batch.length > 0) yield batch;
}
