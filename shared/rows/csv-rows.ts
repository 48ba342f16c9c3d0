/** Streams the rows of a table, finding its delimiter and its header. */
import { pipeline } from "node:stream";
import { CsvError, parse } from "csv-parse";
import { parse as parseAll } from "csv-parse/sync";
import { excerpt } from "../errors.js";
import { badLine, MAX_ROW_CHARACTERS, type PlacedRow } from "./row.js";

export interface TableOptions {
  /** Tells the header from a title above it. */
  isColumn(name: string): boolean;
  /** The decimal mark. A file with semicolons must give it, if a cell depends on it. */
  decimal?: "comma" | "point";
}

const DELIMITERS = [",", ";", "\t", "|"];
const MAX_TITLE_ROWS = 30;
const LENIENT = { relax_column_count: true, relax_quotes: true, record_delimiter: "\n" } as const;
/** These have another value if the decimal mark is a comma. */
const AMBIGUOUS_NUMBER = /^\s*-?([\d.]+,\d+|[1-9]\d{0,2}(\.\d{3})+)\s*$/;

/** The header is the first row with the most known names, or failing that the most cells. */
function findHeader(opening: string, { isColumn }: TableOptions): { delimiter: string; index: number } {
  const candidates = DELIMITERS.flatMap((delimiter) => {
    const records = parseAll(opening, { ...LENIENT, delimiter, to: MAX_TITLE_ROWS, skip_records_with_error: true });
    return records.map((cells, index) => ({ delimiter, index, known: cells.filter(isColumn).length, cells }));
  });
  const byFit = candidates.sort(
    (a, b) => b.known - a.known || (a.known > 0 ? a.index - b.index : 0) || b.cells.length - a.cells.length,
  );
  return byFit[0] ?? { delimiter: ",", index: 0 };
}

/** Files with tabs are often written with no quoting at all. */
function isQuoted(opening: string): boolean {
  try {
    parseAll(opening, { ...LENIENT, delimiter: "\t", relax_quotes: false });
    return true;
  } catch (error) {
    // The opening may end inside a cell.
    return error instanceof CsvError && error.code === "CSV_QUOTE_NOT_CLOSED";
  }
}

function namesIn(cells: string[], refuse: (cause: string) => never): string[] {
  const names = cells.map((cell) => cell.trim());
  const repeated = names.find(
    (name, index) => name && names.findIndex((other) => other.toLowerCase() === name.toLowerCase()) < index,
  );
  if (repeated) refuse(`two columns are named "${excerpt(repeated)}"; rename one`);
  return names.slice(0, names.findLastIndex(Boolean) + 1);
}

function withDecimalPoint(cell: string, { decimal }: TableOptions, refuse: (cause: string) => never): string {
  if (decimal === "point" || !AMBIGUOUS_NUMBER.test(cell)) return cell;
  if (!decimal)
    refuse(`"${excerpt(cell)}" can be read two ways; give the decimal mark with --decimal comma or --decimal point`);
  return cell.replaceAll(".", "").replace(",", ".");
}

export async function* csvRows(
  path: string,
  opening: string,
  texts: AsyncIterable<string>,
  options: TableOptions,
): AsyncGenerator<PlacedRow> {
  const header = findHeader(opening, options);
  const { delimiter } = header;
  // The parser runs ahead of the loop below, and its failure discards what lies between them.
  let parsedLines = 0;
  const startLines = new WeakMap<string[], number>();
  const parser = parse({
    ...LENIENT,
    delimiter,
    // A stray quote would otherwise join two rows unseen.
    relax_quotes: false,
    quote: delimiter !== "\t" || isQuoted(opening),
    max_record_size: MAX_ROW_CHARACTERS,
    on_record: (record, { lines }) => {
      startLines.set(record, parsedLines + 1);
      parsedLines = lines;
      return record;
    },
  });
  const records: AsyncIterable<string[]> = pipeline(texts, parser, () => {});
  let names: string[] = [];
  let [count, line] = [0, 1];
  const refuse = (cause: string): never => {
    throw badLine(path, line, cause);
  };
  try {
    for await (const record of records) {
      line = startLines.get(record) ?? line;
      if (count++ === header.index) names = namesIn(record, refuse);
      const isHeader = names.every((name, index) => record[index]?.trim() === name);
      if (isHeader || record.every((cell) => cell.trim() === "")) continue;
      if (record.length < names.length || record.slice(names.length).some((cell) => cell.trim() !== ""))
        refuse(`it has ${record.length} cells, and the header ${names.length}; check its quotes and delimiters`);
      const cells =
        delimiter === ";" || options.decimal ? record.map((cell) => withDecimalPoint(cell, options, refuse)) : record;
      yield { row: Object.fromEntries(names.map((name, index) => [name, cells[index]])), place: `line ${line}` };
    }
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    throw badLine(
      path,
      parsedLines + 1,
      'a quote is not closed, or is out of place; inside a quoted cell, write it as ""',
    );
  }
}
