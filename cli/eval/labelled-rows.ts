/** Reads a file whose completions people or a trusted grader have labelled. */
import type { Item } from "../../shared/contracts/rewards.js";
import { byPlainName } from "../../shared/rows/column-names.js";
import { isKnownColumn, itemFromRow } from "../../shared/rows/columns.js";
import { listFiles } from "../../shared/rows/list-files.js";
import { messagesIn } from "../../shared/rows/messages.js";
import { readRows } from "../../shared/rows/read-rows.js";
import { badPlace, isRow, type Row, shownName } from "../../shared/rows/row.js";
import { excerpt, RewardloopError } from "../../shared/util/errors.js";

const LABEL_COLUMNS = ["correct", "is_correct", "label"];
const PAIR_COLUMNS = ["chosen", "rejected"];
const TRUTHS = new Map(
  Object.entries({ true: true, "1": true, "1.0": true, yes: true, false: false, "0": false, "0.0": false, no: false }),
);
const MAX_ROWS = 100_000;

/** A completion with whether it should be paid, or a better one with a worse. */
export type Labelled = { item: Item; correct: boolean } | { chosen: Item; rejected: Item };

/** A preference set may hold the whole conversation on each side. */
function sideOf(row: Row, side: unknown): Item {
  const given = messagesIn(side);
  const isWhole = Array.isArray(given) && given.length > 1 && given.every(isRow);
  const own = isWhole ? { prompt: given.slice(0, -1), completion: given.slice(-1) } : { completion: given };
  return itemFromRow({ ...row, ...own }, {}, true) as Item;
}

function labelledOf(given: Row): Labelled | string {
  const row = byPlainName(given);
  const { chosen, rejected, ...rest } = row;
  if (chosen !== undefined && rejected !== undefined)
    return { chosen: sideOf(rest, chosen), rejected: sideOf(rest, rejected) };
  const column = LABEL_COLUMNS.find((name) => name in row);
  if (!column) return `it needs chosen and rejected, or a label in one of ${LABEL_COLUMNS.join(", ")}`;
  // Left in, the label could be read as the gold answer.
  const { [column]: label, ...unlabelled } = row;
  const correct = TRUTHS.get(String(label).trim().toLowerCase());
  if (correct === undefined) return `${column} is "${excerpt(String(label))}", and not true or false`;
  const item = itemFromRow(unlabelled, {}, true) as Item;
  return item.completion === undefined ? "no column looks like the completion" : { item, correct };
}

export async function readLabelled(name: string, count?: number): Promise<Labelled[]> {
  const isColumn = (column: string): boolean =>
    isKnownColumn(column, {}) || [...LABEL_COLUMNS, ...PAIR_COLUMNS].includes(column.trim().toLowerCase());
  const all: Labelled[] = [];
  for (const path of await listFiles([name])) {
    for await (const { row, place } of readRows(path, { isColumn, note: console.error })) {
      const labelled = labelledOf(row);
      if (typeof labelled === "string") throw badPlace(shownName(path), place, labelled);
      if (all.length === MAX_ROWS)
        throw badPlace(shownName(path), place, `there are over ${MAX_ROWS} rows; give --count`);
      if (all.push(labelled) === count) return all;
    }
  }
  if (all.length === 0) throw new RewardloopError("unreadable_file", `${shownName(name)} has no rows`);
  return all;
}
