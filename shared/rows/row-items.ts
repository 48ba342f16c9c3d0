/** The items to score in a row: one, or a whole group where the row lists its completions. */
import { randomUUID } from "node:crypto";
import { readCompletion } from "../reading/reading.js";
import { asStructure, isFilled } from "./cells.js";
import {
  byPlainName,
  COMPLETION_LIST_COLUMNS,
  type ColumnMapping,
  ITEM_COLUMNS,
  REASONING_COLUMN,
} from "./column-names.js";
import type { ColumnReport } from "./column-report.js";
import { itemOf, partRow, type RowParts, valueAt } from "./columns.js";
import { isJournalEntry, itemOfEntry } from "./journal-entry.js";
import { inThinkBlock, messagesIn } from "./messages.js";
import type { Row } from "./row.js";
import { taskOf } from "./task-columns.js";
import { tokenCountIn } from "./token-counts.js";

export interface RowOptions {
  mapping: ColumnMapping;
  report: ColumnReport;
  /** A file may keep a list of messages as text, and a table any list. */
  source: "request" | "file" | "table";
  /** Whether the reward was told how to read completions, and so needs no advice on it. */
  knowsReading: boolean;
}

export interface RowItems {
  items: Row[];
  isList: boolean;
}

const UNOPENED_BLOCK =
  "a completion closes a block of reasoning that neither it nor its prompt opened. If the chat template opens it, " +
  'set reasoning to "prefilled", or a completion that was cut off while reasoning is graded as a reply';

/** Each is a text or a conversation, or null where sampling failed. */
function isCompletionList(value: unknown): value is unknown[] {
  const isCompletion = (each: unknown): boolean => typeof each === "string" || each === null || Array.isArray(each);
  return Array.isArray(value) && value.length > 0 && value.every(isCompletion);
}

/** Takes a column of all the row's completions out of its task, if no column holds a single one. */
function takeList(row: Row, { cells, task }: RowParts, { mapping, report }: RowOptions): unknown {
  const column = COMPLETION_LIST_COLUMNS.find((name) => isFilled(row[name]));
  if (!column || "completion" in mapping) return undefined;
  if (cells.completion !== undefined && cells.completion !== null) {
    report.warn(`the list in the column ${column} is not scored, since another column holds a completion`);
    return undefined;
  }
  const list = asStructure(row[column]);
  delete task[column];
  report.choose("completion", column);
  return list;
}

function completionsIn(row: Row, parts: RowParts, options: RowOptions): unknown {
  const { source } = options;
  const cell = takeList(row, parts, options) ?? parts.cells.completion;
  if (source === "request") return cell;
  // Unquoted, as in `[1, 2]`, it is what the model wrote.
  const mayBeList = source === "table" && typeof cell === "string" && /^\[{1,2}\s*['"{]/.test(cell);
  const list = mayBeList ? asStructure(cell) : undefined;
  return isCompletionList(list) ? list : messagesIn(cell);
}

/** Where a trainer supplies the completion, such a column is the data set's own, and not what the policy wrote. */
function besideCompletion(row: Row, mapping: ColumnMapping, column: string): unknown {
  if (column in mapping) return valueAt(row, mapping[column]);
  return "completion" in mapping ? undefined : row[column];
}

/** An API gives no content where the model only made calls. */
function addToolCalls(item: Row, calls: unknown): void {
  if (!isFilled(calls) || item.tool_calls) return;
  item.tool_calls = calls;
  if (item.completion === null) item.completion = "";
}

/** Such a template is seen only in the rollouts that did finish. */
function closesUnopenedBlock({ completion, prompt }: Row): boolean {
  if (typeof completion !== "string") return false;
  const { sections } = readCompletion(completion, prompt as string | undefined);
  if (sections[0]?.kind !== "reasoning" || sections[0].start > 0) return false;
  return !readCompletion("", prompt as string | undefined).endsInReasoning;
}

/** Only a field that the user maps is taken from elsewhere than it was. */
function journalItem(entry: Row, { mapping, report }: RowOptions): Row {
  const item = itemOfEntry(entry);
  for (const field of ["completion", "task"]) if (!(field in mapping)) report.choose(field, field);
  for (const [field, path] of Object.entries(mapping)) {
    const value = valueAt(entry, path) ?? valueAt(entry, `task.${path}`);
    report.choose(field, path);
    if (Object.hasOwn(ITEM_COLUMNS, field)) item[field] = value;
    else item.task = { ...(item.task as Row), ...taskOf({ [field]: value }) };
  }
  return item;
}

export function itemsInRow(given: Row, options: RowOptions): RowItems {
  const { mapping, report, knowsReading } = options;
  if (isJournalEntry(given)) return { items: [journalItem(given, options)], isList: false };
  const row = byPlainName(given);
  const parts = partRow(given, mapping, report);
  const cell = completionsIn(row, parts, options);
  const isList = isCompletionList(cell);
  if (isList && !isFilled(parts.cells.group)) parts.cells.group = randomUUID();
  const items = (isList ? cell : [cell]).map((completion) => itemOf(parts, completion));
  for (const [place, item] of items.entries())
    item.completion_tokens = isList ? (tokenCountIn(parts.task, place) ?? null) : tokenCountIn(parts.task);
  if (!isList) addToolCalls(items[0], besideCompletion(row, mapping, "tool_calls"));

  const reasoning = besideCompletion(row, mapping, REASONING_COLUMN);
  const [first] = items;
  if (!isList && typeof reasoning === "string" && first.completion !== undefined) {
    // A parser leaves no content where the model never left its reasoning.
    const reply = first.completion ?? "";
    if (typeof reply === "string") first.completion = inThinkBlock(reasoning) + reply;
  }
  if (!knowsReading && !report.hasSaid(UNOPENED_BLOCK) && items.some(closesUnopenedBlock)) report.warn(UNOPENED_BLOCK);
  return { items, isList };
}
