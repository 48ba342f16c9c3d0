/** Leaves out a table's row of units and its rows of totals. A row that could be data is kept. Either way it is named. */
import { type PlacedRow, type Row, textOf } from "./row.js";

type IsColumn = (name: string) => boolean;

const wordsOf = (list: string): Set<string> => new Set(list.split(" "));
const TYPES = wordsOf("text string str number numeric integer int float bool boolean list json id unit units");
const UNITS = wordsOf(
  "% s ms µs us sec secs seconds min minutes h hours days tokens chars characters words count points pts " +
    "bytes kb mb gb $ € £ usd eur g mg kg m mm cm km l ml °c",
);
const PLACEHOLDER = /^([-–—]*|n\/a)$/;
const BRACKETED = /^[([](.*)[)\]]$/;
const TOTAL_LABEL = /^((grand |sub-?)?totals?|sum|summe|gesamt|average|avg|mean):?$/i;
const FIGURE = /^[-+−]?[$€£]?\d[\d.,' ]*(e[-+]?\d+)?\s?[%€]?$/i;
const MAX_LABEL_LENGTH = 30;
/** More of them in a row than this are data. */
const MAX_FOOT_ROWS = 5;

const bare = (text: string): string => text.replace(BRACKETED, "$1").toLowerCase();

function filledCells(row: Row): { name: string; text: string }[] {
  const cells = Object.entries(row).map(([name, cell]) => ({ name, text: textOf(cell) }));
  return cells.filter(({ text }) => !PLACEHOLDER.test(bare(text)));
}

function unitsVerdict(row: Row, isColumn: IsColumn): "sure" | "perhaps" | undefined {
  const cells = filledCells(row);
  const isNamed = (text: string): boolean => TYPES.has(bare(text)) || UNITS.has(bare(text));
  // In a known column, "(B)" is more likely an answer.
  const isUnit = ({ name, text }: { name: string; text: string }): boolean =>
    isNamed(text) || (!isColumn(name) && text.length <= MAX_LABEL_LENGTH && BRACKETED.test(text));
  if (!cells.every(isUnit)) return undefined;
  const mayBeData = ({ name, text }: { name: string; text: string }): boolean =>
    isColumn(name) && !TYPES.has(bare(text)) && !BRACKETED.test(text);
  return cells.some(mayBeData) ? "perhaps" : "sure";
}

/** The column of the label, in a row that has nothing else but figures. */
function totalsLabel(row: Row): string | undefined {
  const isLabel = (cell: unknown): boolean =>
    typeof cell === "string" && cell.length <= MAX_LABEL_LENGTH && TOTAL_LABEL.test(cell.trim());
  if (!Object.values(row).some(isLabel)) return undefined;
  const words = filledCells(row).filter(({ text }) => !FIGURE.test(text));
  return words.length === 1 ? words[0].name : undefined;
}

function numberIn(cell: unknown): number {
  const text = textOf(cell);
  return text === "" || text.length > MAX_LABEL_LENGTH ? Number.NaN : Number(text.replace(",", "."));
}

class Sums {
  private readonly sums = new Map<string, number>();
  private count = 0;

  add(row: Row): void {
    this.count++;
    for (const name in row) {
      const value = numberIn(row[name]);
      if (Number.isFinite(value)) this.sums.set(name, (this.sums.get(name) ?? 0) + value);
    }
  }

  /** Whether a cell of `row` is the sum or the mean of its column. */
  areIn(row: Row): boolean {
    if (this.count < 2) return false;
    const isNear = (cell: unknown, value: number): boolean => Math.abs(numberIn(cell) - value) < 0.005;
    return [...this.sums].some(([name, sum]) => isNear(row[name], sum) || isNear(row[name], sum / this.count));
  }
}

function isSurelyTotals(row: Row, isColumn: IsColumn, sums: Sums): boolean {
  const label = totalsLabel(row) as string;
  const others = Object.keys(row).filter((name) => name !== label && isColumn(name));
  const isEmpty = (name: string): boolean => PLACEHOLDER.test(textOf(row[name]));
  // "Total" under a known name may be what a model wrote, so then only the figures can tell.
  if (isColumn(label)) return sums.areIn(row) || (others.length > 0 && others.every(isEmpty));
  return sums.areIn(row) || others.some(isEmpty);
}

export async function* withoutMargins(
  rows: AsyncIterable<PlacedRow>,
  isColumn: IsColumn,
  tell: (place: string, message: string) => void,
): AsyncGenerator<PlacedRow> {
  const sums = new Sums();
  /** Rows like totals, which wait to see whether the table ends with them. */
  const foot: PlacedRow[] = [];
  let isFirst = true;
  let hasDoubted = false;
  function* keep(doubtful: PlacedRow[]): Generator<PlacedRow> {
    for (const placed of doubtful) {
      // Once, since a file may have thousands.
      if (!hasDoubted) tell(placed.place, "looks like a row of totals, but could be data and is kept");
      hasDoubted = true;
      yield placed;
    }
  }
  try {
    for await (const placed of rows) {
      const units = isFirst ? unitsVerdict(placed.row, isColumn) : undefined;
      isFirst = false;
      if (units === "perhaps") tell(placed.place, "looks like a row of units, but could be data and is kept");
      if (units === "sure") tell(placed.place, "is a row of units, and is left out");
      else if (totalsLabel(placed.row) !== undefined) {
        foot.push(placed);
        if (foot.length > MAX_FOOT_ROWS) yield* keep(foot.splice(0, 1));
      } else {
        if (foot.length > 0) yield* keep(foot.splice(0));
        sums.add(placed.row);
        yield placed;
      }
    }
  } catch (error) {
    yield* keep(foot);
    throw error;
  }
  for (const placed of foot) {
    if (isSurelyTotals(placed.row, isColumn, sums)) tell(placed.place, "is a row of totals, and is left out");
    else yield* keep([placed]);
  }
}
