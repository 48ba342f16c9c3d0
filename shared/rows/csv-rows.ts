/** Streams the rows of a table, finding its delimiter and its header. */
import { CsvError, parse } from "csv-parse";
import { parse as parseAll } from "csv-parse/sync";
import { excerpt } from "../util/errors.js";
import { badLine, badPlace, MAX_ROW_CHARACTERS, type PlacedRow } from "./row.js";
import { MAX_TITLE_ROWS, type TableLine, type TableOptions, tableRows } from "./table.js";

export type { TableOptions };

const DELIMITERS = [",", ";", "\t", "|"];
const LENIENT = {
  relax_column_count: true,
  skip_empty_lines: true,
  relax_quotes: true,
  record_delimiter: "\n",
} as const;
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

function withDecimalPoint(cell: string, { decimal }: TableOptions, refuse: (cause: string) => never): string {
  if (decimal === "point" || !AMBIGUOUS_NUMBER.test(cell)) return cell;
  if (!decimal)
    refuse(`"${excerpt(cell)}" can be read two ways; give the decimal mark with --decimal comma or --decimal point`);
  return cell.replaceAll(".", "").replace(",", ".");
}

function causeOf(error: CsvError): string {
  if (error.code === "CSV_MAX_RECORD_SIZE")
    return `the row has over ${MAX_ROW_CHARACTERS} characters, or a quote is not closed`;
  return 'a quote is not closed, or is out of place; inside a quoted cell, write it as ""';
}

/** Feeds the parser by hand, since a stream that fails throws away the records that it has buffered. */
async function* csvLines(
  path: string,
  texts: AsyncIterable<string>,
  dialect: { delimiter: string; quote: boolean },
): AsyncGenerator<TableLine> {
  const parsed: TableLine[] = [];
  let filledLines = 0;
  const parser = parse({
    ...LENIENT,
    ...dialect,
    // A stray quote would otherwise join two rows unseen.
    relax_quotes: false,
    max_record_size: MAX_ROW_CHARACTERS,
    on_record: (cells, { lines, empty_lines }) => {
      parsed.push({ cells, place: `line ${filledLines + empty_lines + 1}` });
      filledLines = lines - empty_lines;
      return null;
    },
  });
  // Its failures come to the callbacks below.
  parser.on("error", () => {});
  async function* feed(text?: string): AsyncGenerator<TableLine> {
    const error = await new Promise((resolve) =>
      text === undefined ? parser.end(resolve) : parser.write(text, resolve),
    );
    yield* parsed.splice(0);
    if (error instanceof CsvError) throw badLine(path, filledLines + parser.info.empty_lines + 1, causeOf(error));
    if (error) throw error;
  }
  try {
    for await (const text of texts) yield* feed(text);
  } catch (error) {
    // The parser keeps back its last few characters, which may end a whole row.
    if (!parser.errored) await new Promise((resolve) => parser.write("    ", resolve));
    yield* parsed.splice(0);
    throw error;
  }
  yield* feed();
}

export async function* csvRows(
  path: string,
  opening: string,
  texts: AsyncIterable<string>,
  options: TableOptions,
): AsyncGenerator<PlacedRow> {
  const { delimiter, index } = findHeader(opening, options);
  const lines = csvLines(path, texts, { delimiter, quote: delimiter !== "\t" || isQuoted(opening) });
  const rows = tableRows(path, lines, { index, isDelimited: true }, options);
  if (delimiter !== ";" && !options.decimal) return yield* rows;
  for await (const { row, place } of rows) {
    const refuse = (cause: string): never => {
      throw badPlace(path, place, cause);
    };
    const cells = Object.entries(row).map(([name, cell]) => [name, withDecimalPoint(String(cell), options, refuse)]);
    yield { row: Object.fromEntries(cells), place, isFromTable: true };
  }
}
