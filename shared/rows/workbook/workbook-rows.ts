/** Streams the rows of an .xlsx workbook, from the sheets that hold its table. */
import type { FileHandle } from "node:fs/promises";
import { badFile, notReadableAs, type PlacedRow, textOf } from "../row.js";
import { splitOf } from "../shards.js";
import { type Cell, MAX_TITLE_ROWS, type TableLine, type TableOptions, tableRows } from "../table.js";
import { Archive } from "./archive.js";
import { type Book, readBook, type Sheet } from "./book.js";
import { sheetLines } from "./sheet-lines.js";

interface Table {
  sheet: Sheet;
  /** Of the header, among the lines. */
  index: number;
  names: string[];
  known: number;
}

const titlesOf = (tables: Table[]): string => tables.map(({ sheet }) => `"${sheet.title}"`).join(", ");

/** As in CSV, the header is the first row with the most known names, or failing that the most cells. */
async function findTable(book: Book, sheet: Sheet, { isColumn }: TableOptions): Promise<Table | undefined> {
  const opening: Cell[][] = [];
  try {
    for await (const { cells } of sheetLines(book, sheet, () => {})) if (opening.push(cells) === MAX_TITLE_ROWS) break;
  } catch (error) {
    // Otherwise the damage is met again, after the rows before it.
    if (opening.length === 0) throw error;
  }
  const candidates = opening.map((cells, index) => {
    const names = cells.map(textOf).filter(Boolean);
    return { sheet, index, names, known: names.filter(isColumn).length };
  });
  return candidates.sort((a, b) => b.known - a.known || (a.known > 0 ? 0 : b.names.length - a.names.length))[0];
}

/** The visible sheet with the most known columns, and those with the same columns. The rest are named. */
function chooseTables(name: string, tables: Table[], { note }: TableOptions): Table[] {
  if (tables.length <= 1) return tables;
  if (!note) throw badFile(name, `has the sheets ${titlesOf(tables)}; save the one to read by itself`);
  const visible = tables.filter(({ sheet }) => !sheet.isHidden);
  const candidates = visible.length > 0 ? visible : tables;
  const [best] = candidates.toSorted((a, b) => b.known - a.known);
  const columnsOf = ({ names }: Table): string => JSON.stringify(names.map((each) => each.toLowerCase()).sort());
  const chosen = candidates.filter((table) => columnsOf(table) === columnsOf(best));
  if (new Set(chosen.flatMap(({ sheet }) => splitOf(sheet.title) ?? [])).size > 1)
    throw badFile(name, `has the splits ${titlesOf(chosen)} as sheets; save the one to read by itself`);
  const others = tables.filter((table) => !chosen.includes(table));
  const leftOut = others.length > 0 ? `. Left out, as hidden or with other columns: ${titlesOf(others)}` : "";
  note(`${name} has ${tables.length} sheets. Read: ${titlesOf(chosen)}${leftOut}`);
  return chosen;
}

export async function* workbookRows(name: string, file: FileHandle, options: TableOptions): AsyncGenerator<PlacedRow> {
  const told = new Set<string>();
  async function* linesOf(book: Book, sheet: Sheet, prefix: string): AsyncGenerator<TableLine> {
    const remark = (cell: string, message: string): void => {
      if (!told.has(message)) options.note?.(`${name}, ${prefix}cell ${cell} ${message}. Others like it are not named`);
      told.add(message);
    };
    for await (const { cells, number } of sheetLines(book, sheet, remark))
      yield { cells, place: `${prefix}row ${number}` };
  }
  try {
    const book = await readBook(name, await Archive.open(name, file));
    const tables: Table[] = [];
    for (const sheet of book.sheets) {
      const table = await findTable(book, sheet, options);
      if (table) tables.push(table);
    }
    for (const { sheet, index } of chooseTables(name, tables, options)) {
      const prefix = tables.length > 1 ? `sheet "${sheet.title}", ` : "";
      yield* tableRows(name, linesOf(book, sheet, prefix), { index, isDelimited: false }, options);
    }
  } catch (error) {
    throw notReadableAs("a workbook", name, error);
  }
}
