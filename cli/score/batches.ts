/** Reads files as batches of items that fit one request. */
import { type Item, MAX_ITEMS } from "../../shared/contracts/rewards.js";
import type { ColumnReport } from "../../shared/rows/column-report.js";
import { type ColumnMapping, isKnownColumn } from "../../shared/rows/columns.js";
import type { TableOptions } from "../../shared/rows/csv-rows.js";
import { readRows } from "../../shared/rows/read-rows.js";
import { type Row, shownName } from "../../shared/rows/row.js";
import { itemsInRow } from "../../shared/rows/row-items.js";

/** One completion, and where it came from. */
export interface Entry {
  item: Item;
  row: Row;
  /** Counted from 1, through all the files. */
  rowNumber: number;
  /** Counted from 1, where the row lists its completions. */
  sample?: number;
  file: string;
  /** Such as "line 7". */
  place: string;
}

export type Batch = Entry[];

export interface BatchOptions extends Pick<TableOptions, "decimal" | "note"> {
  mapping: ColumnMapping;
  report: ColumnReport;
  knowsReading: boolean;
  /** Hears of each row before it is read, so that a warning can name it. */
  onRow(file: string, place: string): void;
}

const USUAL_ITEMS = 512;
/** At three bytes each, this stays well within the limit of a request. */
const USUAL_CHARACTERS = 4_000_000;
/** A group is kept together up to here. The client splits what one request cannot hold, if the reward allows it. */
const MAX_GROUP_CHARACTERS = 128_000_000;

function sizeOf(value: unknown): number {
  if (typeof value === "string") return value.length;
  if (!(value instanceof Object)) return 8;
  return Object.entries(value).reduce((total, [key, each]) => total + key.length + sizeOf(each), 0);
}

async function* entriesOf(files: readonly string[], options: BatchOptions): AsyncGenerator<Entry[]> {
  const { mapping, report, knowsReading, decimal, note } = options;
  const isColumn = (name: string): boolean => isKnownColumn(name, mapping);
  let rowNumber = 0;
  for (const path of files) {
    const file = shownName(path);
    for await (const { row, place, isFromTable } of readRows(path, { isColumn, decimal, note })) {
      options.onRow(file, place);
      rowNumber++;
      const { items, isList } = itemsInRow(row, {
        mapping,
        report,
        knowsReading,
        source: isFromTable ? "table" : "file",
      });
      yield items.map((item, index) => ({
        item: item as Item,
        row,
        rowNumber,
        sample: isList ? index + 1 : undefined,
        file,
        place,
      }));
    }
  }
}

/** The rows before a damaged place are given before its error. */
export async function* readBatches(files: readonly string[], options: BatchOptions): AsyncGenerator<Batch> {
  let batch: Batch = [];
  let characters = 0;
  try {
    for await (const entries of entriesOf(files, options)) {
      for (const entry of entries) {
        const { group } = entry.item;
        const size = sizeOf(entry.item);
        const staysWithGroup = group !== undefined && group === batch.at(-1)?.item.group;
        const isFull = batch.length >= (staysWithGroup ? MAX_ITEMS : USUAL_ITEMS);
        const isLarge = characters + size > (staysWithGroup ? MAX_GROUP_CHARACTERS : USUAL_CHARACTERS);
        if (batch.length > 0 && (isFull || isLarge)) {
          yield batch;
          batch = [];
          characters = 0;
        }
        batch.push(entry);
        characters += size;
      }
    }
  } catch (error) {
    if (batch.length > 0) yield batch;
    throw error;
  }
  if (batch.length > 0) yield batch;
}
