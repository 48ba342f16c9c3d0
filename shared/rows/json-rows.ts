/** Streams the objects of JSON Lines, or of one JSON list, with their line numbers. */
import { excerpt, messageOf } from "../util/errors.js";
import { isLongInteger, replaceNumbers } from "../util/json-numbers.js";
import { isTornEntry } from "./journal-entry.js";
import { badLine, isRow, MAX_ROW_CHARACTERS, type PlacedRow, type Row } from "./row.js";

const WRAPPERS = ["data", "rows", "items", "records", "examples", "results"];

/** Python writes NaN, which is not JSON, and integers that a number cannot hold. They become null and text. */
function withExactNumbers(json: string): string {
  if (!/[:,[]\s*-?(\d{16}|NaN|Infinity)/.test(json)) return json;
  return replaceNumbers(json, (token) => {
    if (/^-?[NI]/.test(token)) return "null";
    return isLongInteger(token) ? `"${token}"` : token;
  });
}

/** Finds where each object ends, and leaves the reading of it to `JSON.parse`. */
class Splitter {
  private line = 1;
  private startLine = 1;
  private depth = 0;
  private inList = false;
  private inString = false;
  private isEscaped = false;
  private begun = "";

  constructor(private readonly path: string) {}

  *take(text: string): Generator<PlacedRow> {
    let start = 0;
    for (let index = 0; index < text.length; index++) {
      const mark = text[index];
      if (mark === "\n") {
        if (this.inString) throw badLine(this.path, this.line, "a string is not closed");
        this.line++;
      } else if (this.inString) {
        this.inString = mark !== '"' || this.isEscaped;
        this.isEscaped = mark === "\\" && !this.isEscaped;
      } else if (mark === "{") {
        if (this.depth++ === 0) [start, this.startLine] = [index, this.line];
      } else if (this.depth === 0) this.passOver(text, index);
      else if (mark === '"') this.inString = true;
      else if (mark === "}" && --this.depth === 0) yield this.finish(text.slice(start, index + 1));
    }
    if (this.depth > 0) this.begun += text.slice(start);
    if (this.begun.length > MAX_ROW_CHARACTERS)
      throw badLine(this.path, this.startLine, `an object is not closed within ${MAX_ROW_CHARACTERS} characters`);
  }

  end(note?: (message: string) => void): void {
    if (this.depth > 0 && isTornEntry(this.begun)) {
      note?.(`${this.path}, line ${this.startLine}: the journal's last entry is not whole, and is left out`);
      return;
    }
    if (this.depth > 0) throw badLine(this.path, this.startLine, "the object that starts here is not closed");
    if (this.inList) throw badLine(this.path, this.line, "the file ends before its list is closed");
  }

  private passOver(text: string, index: number): void {
    const mark = text[index];
    if (mark === (this.inList ? "]" : "[")) this.inList = !this.inList;
    else if (mark !== " " && !/[\s,]/.test(mark)) {
      const found = excerpt(text.slice(index, index + 80).split("\n")[0], 30);
      throw badLine(this.path, this.line, `expected a JSON object for each row, but found ${found}`);
    }
  }

  private finish(ending: string): PlacedRow {
    try {
      const json = this.begun + ending;
      return { row: JSON.parse(withExactNumbers(json)) as Row, place: `line ${this.startLine}`, json };
    } catch (error) {
      throw badLine(
        this.path,
        this.startLine,
        `not valid JSON: ${excerpt(messageOf(error).replace(/\s+/g, " "), 120)}`,
      );
    } finally {
      this.begun = "";
    }
  }
}

/** A file that is one object may keep its rows in a list inside it, or by column, as pandas does by default. */
function rowsInside(whole: Row): Row[] | undefined {
  const { columns, data } = whole;
  if (Array.isArray(columns) && Array.isArray(data) && data.every(Array.isArray))
    return data.map((cells) => Object.fromEntries(columns.map((name, index) => [name, cells[index]])));
  const values = Object.values(whole);
  if (values.every(isRow) && new Set(values.map((column) => Object.keys(column).join())).size === 1) {
    const cellsAt = (key: string) => Object.keys(whole).map((name, index) => [name, values[index][key]]);
    return Object.keys(values[0]).map((key) => Object.fromEntries(cellsAt(key)));
  }
  return WRAPPERS.map((name) => whole[name]).find((list): list is Row[] => Array.isArray(list) && list.every(isRow));
}

export async function* jsonRows(
  path: string,
  texts: AsyncIterable<string>,
  note?: (message: string) => void,
): AsyncGenerator<PlacedRow> {
  const splitter = new Splitter(path);
  // The first object waits, since if it is the only one it may hold the rows.
  let first: PlacedRow | undefined;
  let count = 0;
  function alone(): PlacedRow[] {
    if (count !== 1 || !first) return [];
    return rowsInside(first.row)?.map((row, index) => ({ row, place: `row ${index + 1}` })) ?? [first];
  }
  try {
    for await (const text of texts) {
      for (const placed of splitter.take(text)) {
        if (++count === 1) first = placed;
        else yield* count === 2 && first ? [first, placed] : [placed];
      }
    }
    splitter.end(note);
  } catch (error) {
    yield* alone();
    throw error;
  }
  yield* alone();
}
