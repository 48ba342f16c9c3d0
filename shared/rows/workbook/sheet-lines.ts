/** Streams the lines of one sheet that hold anything. */
import { MAX_ROW_CHARACTERS, textOf } from "../row.js";
import type { Cell } from "../table.js";
import type { XmlHandler } from "./archive.js";
import type { Book, Sheet } from "./book.js";
import { dateText } from "./dates.js";
import { RichText, unescaped } from "./rich-text.js";

const MAX_COLUMNS = 16_384;
/** Excel shows no more, and the rest is the noise of binary fractions. */
const SHOWN_DIGITS = 15;

export interface SheetLine {
  cells: Cell[];
  number: number;
}

/** Hears of a cell, such as "B7", that is not read as the user may expect. */
export type Remark = (cell: string, message: string) => void;

function columnOf(reference: string): number {
  const letters = reference.replace(/\d+$/, "").toUpperCase();
  return [...letters].reduce((number, letter) => 26 * number + letter.charCodeAt(0) - 64, 0) - 1;
}

/** As text, like every cell of a CSV file, since a spreadsheet makes a number of a completion such as 42. */
function numberText(text: string): string {
  const value = Number(text);
  return /^-?\d+$/.test(text) || !Number.isFinite(value) ? text : String(Number(value.toPrecision(SHOWN_DIGITS)));
}

class SheetHandler implements XmlHandler {
  readonly lines: SheetLine[] = [];
  private line: SheetLine = { cells: [], number: 0 };
  private characters = 0;
  private column = -1;
  private cell = { reference: "", type: "n", style: 0, hasFormula: false, value: "" };
  private isInValue = false;
  private readonly inline = new RichText();

  constructor(
    private readonly book: Book,
    private readonly remark: Remark,
  ) {}

  open(tag: string, { r, t = "n", s = "0", ref = "" }: Record<string, string | undefined>): void {
    this.inline.open(tag);
    if (tag === "row") {
      this.line = { cells: [], number: Number(r ?? this.line.number + 1) };
      this.column = -1;
      this.characters = 0;
    } else if (tag === "c") {
      this.column = r ? columnOf(r) : this.column + 1;
      if (!(this.column >= 0 && this.column < MAX_COLUMNS)) throw new Error("a cell lies outside the sheet");
      const reference = r ?? `${this.column + 1} of row ${this.line.number}`;
      this.cell = { reference, type: t, style: Number(s), hasFormula: false, value: "" };
    } else if (tag === "v") this.isInValue = true;
    else if (tag === "f") this.cell.hasFormula = true;
    else if (tag === "mergeCell" && new Set(ref.match(/\d+/g)).size > 1)
      this.remark(ref, "is merged over rows, and only the first has its value");
  }

  text(text: string): void {
    this.characters += text.length;
    if (this.characters > MAX_ROW_CHARACTERS) throw new Error(`a row has over ${MAX_ROW_CHARACTERS} characters`);
    this.inline.add(text);
    if (this.isInValue) this.cell.value += text;
  }

  close(tag: string): void {
    this.inline.close(tag);
    if (tag === "v") this.isInValue = false;
    else if (tag === "c") this.place(this.valueOfCell());
    else if (tag === "row" && this.line.cells.some((cell) => textOf(cell) !== "")) this.lines.push(this.line);
  }

  private place(value: Cell): void {
    if (value === "") return;
    const { cells } = this.line;
    while (cells.length < this.column) cells.push("");
    cells[this.column] = value;
  }

  private valueOfCell(): Cell {
    const { reference, type, style, hasFormula, value } = this.cell;
    const inline = this.inline.take();
    if (type === "inlineStr") return inline || unescaped(value);
    if (type === "str") return unescaped(value);
    if (value === "" && !hasFormula) return "";
    if (value === "" || type === "e") {
      const cause = value === "" ? "is a formula with no saved value" : "holds an error";
      this.remark(reference, `${cause}, and is read as missing`);
      return null;
    }
    if (type === "b") return value === "1" || value === "true" ? "TRUE" : "FALSE";
    if (type === "s") return this.sharedString(Number(value));
    const kind = this.book.dateKinds[style];
    if (type !== "d" && !kind) return numberText(value.trim());
    this.remark(reference, "is a date or a time, and is read as text such as 2024-01-31 or 13:05:00");
    return type !== "d" && kind ? dateText(Number(value), kind, this.book.isFrom1904) : value;
  }

  private sharedString(index: number): string {
    const text = this.book.strings[index];
    if (text === undefined) throw new Error(`the text of cell ${this.cell.reference} is missing`);
    return text;
  }
}

export async function* sheetLines(book: Book, { part }: Sheet, remark: Remark): AsyncGenerator<SheetLine> {
  const handler = new SheetHandler(book, remark);
  try {
    for await (const _ of book.archive.scan(part, handler)) yield* handler.lines.splice(0);
  } catch (error) {
    yield* handler.lines;
    throw error;
  }
}
