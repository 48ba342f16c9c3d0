/** Turns the lines of a CSV file or of a sheet into rows, under their header. */
import { excerpt } from "../util/errors.js";
import { withoutMargins } from "./margin-rows.js";
import { badPlace, type PlacedRow, textOf } from "./row.js";

export interface TableOptions {
  /** Tells the header from a title above it. */
  isColumn(name: string): boolean;
  /** The decimal mark. A file with semicolons must give it, if a cell depends on it. */
  decimal?: "comma" | "point";
  /** Takes what the user should be told. Without it, no row or sheet is left out. */
  note?(message: string): void;
}

/** A sheet's cell that holds an error is null. */
export type Cell = string | null;

export interface TableLine {
  cells: Cell[];
  place: string;
}

interface Header {
  /** Among the lines. */
  index: number;
  /** A sheet leaves out the empty cells that end a line, while in text that is a sign of damage. */
  isDelimited: boolean;
}

export const MAX_TITLE_ROWS = 30;

const isBlank = (cell: Cell): boolean => textOf(cell) === "";

function namesIn(path: string, { cells, place }: TableLine): string[] {
  const names = cells.map(textOf);
  const seen = new Set<string>();
  for (const name of names.filter(Boolean)) {
    if (seen.has(name.toLowerCase()))
      throw badPlace(path, place, `two columns are named "${excerpt(name)}"; rename one`);
    seen.add(name.toLowerCase());
  }
  return names.slice(0, names.findLastIndex(Boolean) + 1);
}

async function* rowsUnder(path: string, lines: AsyncIterable<TableLine>, header: Header): AsyncGenerator<PlacedRow> {
  let names: string[] = [];
  let count = 0;
  for await (const line of lines) {
    const { cells, place } = line;
    if (count++ === header.index) names = namesIn(path, line);
    const isHeader = names.every((name, index) => textOf(cells[index]) === name);
    if (isHeader || cells.every(isBlank)) continue;
    const isShort = header.isDelimited && cells.length < names.length;
    if (isShort || !cells.slice(names.length).every(isBlank)) {
      const advice = header.isDelimited ? "check its quotes and delimiters" : "give every column a name";
      throw badPlace(path, place, `it has ${cells.length} cells, and the header ${names.length}; ${advice}`);
    }
    const row = Object.fromEntries(names.map((name, index) => [name, index < cells.length ? cells[index] : ""]));
    yield { row, place, isFromTable: true };
  }
}

export function tableRows(
  path: string,
  lines: AsyncIterable<TableLine>,
  header: Header,
  { isColumn, note }: TableOptions,
): AsyncGenerator<PlacedRow> {
  const rows = rowsUnder(path, lines, header);
  return note ? withoutMargins(rows, isColumn, (place, message) => note(`${path}, ${place} ${message}`)) : rows;
}
