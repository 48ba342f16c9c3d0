/** A mistake in the columns would otherwise show as a whole file of unscored rows. */

import { type ColumnMapping, valueAt } from "../../shared/rows/columns.js";
import { isJournalEntry } from "../../shared/rows/journal-entry.js";
import { excerpt, RewardloopError } from "../../shared/util/errors.js";
import type { Batch, Entry } from "./batches.js";
import { BY_RESULT, columnValue } from "./breakdown.js";

/** A mapping looks inside the task only in a journal, which keeps its row's columns there. */
function canBeMapped(entry: Entry, column: string): boolean {
  return (isJournalEntry(entry.row) ? columnValue(entry, column) : valueAt(entry.row, column)) !== undefined;
}

export function checkColumns(first: Batch, mapping: ColumnMapping, by: string | undefined): void {
  const refuse = (problem: string): never => {
    const [{ file, place, row }] = first;
    const columns = excerpt(Object.keys(row).join(", "), 200);
    throw new RewardloopError("unknown_column", `${file}, ${place}: ${problem}. Its columns are ${columns}`);
  };
  for (const column of Object.values(mapping))
    if (!first.some((entry) => canBeMapped(entry, column))) refuse(`there is no column "${column}"`);
  if (by && !BY_RESULT.includes(by) && first.every((entry) => columnValue(entry, by) === undefined))
    refuse(`there is no column "${by}" for --by`);
  if (first.every(({ item }) => item.completion === undefined))
    refuse("no column looks like the completion; name it with --column completion=COLUMN");
}
