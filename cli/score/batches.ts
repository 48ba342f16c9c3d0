/** Reads a file as batches of items that fit one request. */
import { type Item, MAX_ITEMS } from "../../shared/contracts/rewards.js";
import { excerpt, RewardloopError } from "../../shared/errors.js";
import { type ColumnMapping, isKnownColumn, itemFromRow, valueAt } from "../../shared/rows/columns.js";
import type { TableOptions } from "../../shared/rows/csv-rows.js";
import { readRows } from "../../shared/rows/read-rows.js";
import type { PlacedRow } from "../../shared/rows/row.js";

export interface Batch {
  rows: PlacedRow[];
  items: Item[];
}

const USUAL_ROWS = 512;
/** At three bytes each, twice this stays within the limit of a request. */
const MAX_CHARACTERS = 4_000_000;

function sizeOf(value: unknown): number {
  if (typeof value === "string") return value.length;
  if (!(value instanceof Object)) return 8;
  return Object.entries(value).reduce((total, [key, each]) => total + key.length + sizeOf(each), 0);
}

/** A mistake in the columns would otherwise show as a whole file of unscored rows. */
function checkColumns(path: string, { rows, items }: Batch, mapping: ColumnMapping): Batch {
  const refuse = (problem: string): never => {
    const columns = excerpt(Object.keys(rows[0].row).join(", "), 200);
    throw new RewardloopError("unknown_column", `${path}, ${rows[0].place}: ${problem}. Its columns are ${columns}`);
  };
  for (const column of Object.values(mapping))
    if (rows.every(({ row }) => valueAt(row, column) === undefined)) refuse(`there is no column "${column}"`);
  if (items.every(({ completion }) => completion === undefined))
    refuse("no column looks like the completion; name it with --column completion=COLUMN");
  return { rows, items };
}

export async function* readBatches(
  path: string,
  mapping: ColumnMapping,
  decimal: TableOptions["decimal"],
): AsyncGenerator<Batch> {
  let batch: Batch = { rows: [], items: [] };
  let [characters, isFirst] = [0, true];
  const checked = (): Batch => (isFirst ? checkColumns(path, batch, mapping) : batch);
  for await (const placed of readRows(path, { isColumn: (name) => isKnownColumn(name, mapping), decimal })) {
    const item = itemFromRow(placed.row, mapping, true) as Item;
    const size = sizeOf(item);
    const staysWithGroup = item.group !== undefined && item.group === batch.items.at(-1)?.group;
    const isFull = batch.items.length >= (staysWithGroup ? MAX_ITEMS : USUAL_ROWS);
    const isLarge = characters + size > (staysWithGroup ? 2 : 1) * MAX_CHARACTERS;
    if (batch.items.length > 0 && (isFull || isLarge)) {
      yield checked();
      [batch, characters, isFirst] = [{ rows: [], items: [] }, 0, false];
    }
    batch.rows.push(placed);
    batch.items.push(item);
    characters += size;
  }
  if (batch.items.length > 0) yield checked();
}
