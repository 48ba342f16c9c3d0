/** Turns a data set's row into an item, by the names that data sets usually give their columns. */
import { asStructure, isFilled } from "./cells.js";
import {
  byPlainName,
  type ColumnMapping,
  ITEM_COLUMNS,
  KNOWN_COLUMNS,
  PROMPT_COLUMNS,
  plainName,
} from "./column-names.js";
import type { Candidate, ColumnReport } from "./column-report.js";
import { completionText, messagesIn, plainMessages, promptText, toolCallsIn } from "./messages.js";
import { isRow, type Row } from "./row.js";
import { taskOf } from "./task-columns.js";

export { type ColumnMapping, PROMPT_COLUMNS };

export function isKnownColumn(column: string, mapping: ColumnMapping): boolean {
  const name = plainName(column);
  return KNOWN_COLUMNS.has(name) || Object.values(mapping).some((path) => plainName(path.split(".")[0]) === name);
}

export function valueAt(row: Row, path: string): unknown {
  const step = (holder: unknown, name: string): unknown => {
    const value = asStructure(holder);
    if (Array.isArray(value)) return value[Number(name)];
    return isRow(value) ? (value[name] ?? byPlainName(value)[plainName(name)]) : undefined;
  };
  return step(row, path) ?? path.split(".").reduce(step, row);
}

export function blankColumns(row: Row): string[] {
  return Object.entries(byPlainName(row)).flatMap(([name, value]) => (isFilled(value) ? [] : [name]));
}

/** A row's prompt as it was written: text, or a list of messages. */
export function promptOf(row: Row, mapping: ColumnMapping): unknown {
  const found = (mapping.prompt ? [mapping.prompt] : PROMPT_COLUMNS)
    .map((column) => valueAt(row, column))
    .find(isFilled);
  return typeof found === "number" ? String(found) : messagesIn(found);
}

/** An empty completion is one, where a null is not. A later `output` is often a reference solution, so it fills no gap. */
function holdsCompletion({ name, value }: Candidate, place: number): boolean {
  return value !== null && value !== undefined && (name !== "output" || place === 0);
}

function reportChoice(field: string, chosen: Candidate, candidates: readonly Candidate[], report: ColumnReport): void {
  report.choose(field, chosen.path);
  if (candidates.length === 1) return;
  const shown = (candidate: Candidate): Candidate => ({
    ...candidate,
    value: field === "prompt" ? (promptText(messagesIn(candidate.value)) ?? "") : completionText(candidate.value),
  });
  const others = candidates.filter((each) => each !== chosen && isFilled(each.value));
  report.compare(field, shown(chosen), others.map(shown));
  if (chosen !== candidates[0]) report.replace(field, candidates[0], chosen);
}

export interface RowParts {
  /** The completion, prompt, group and episode, as they were written. */
  cells: Row;
  task: Row;
}

export function partRow(given: Row, mapping: ColumnMapping, report?: ColumnReport): RowParts {
  const row = { ...byPlainName(given) };
  const cells: Row = {};
  for (const [field, columns] of Object.entries(ITEM_COLUMNS)) {
    const candidates = columns.filter((name) => name in row).map((name) => ({ path: name, name, value: row[name] }));
    if (candidates.length === 0) continue;
    const chosen = candidates.find(field === "completion" ? holdsCompletion : ({ value }) => isFilled(value));
    cells[field] = (chosen ?? candidates[0]).value;
    if (chosen && report && !(field in mapping)) reportChoice(field, chosen, candidates, report);
    delete row[candidates[0].name];
  }
  const mapped: Row = {};
  for (const [field, path] of Object.entries(mapping)) {
    (Object.hasOwn(ITEM_COLUMNS, field) ? cells : mapped)[field] = valueAt(given, path);
    report?.choose(field, path);
  }
  const mappedFields = Object.keys(mapped);
  if (mappedFields.length === 0) return { cells, task: taskOf(row, report) };
  const chosen = { ...Object.fromEntries(mappedFields.map((field) => [field, undefined])), ...taskOf(mapped) };
  return { cells, task: { ...taskOf(row, report, chosen), ...chosen } };
}

/** The prompt's text alone says as much as one message of the user does. */
function rolesOf(prompt: unknown): unknown {
  const messages = plainMessages(prompt);
  return messages && messages.length > 1 ? messages : undefined;
}

/** Not yet checked: the reward says what is missing. */
export function itemOf({ cells: { prompt, group, episode }, task }: RowParts, completion: unknown): Row {
  return {
    completion: completionText(completion),
    prompt: promptText(prompt),
    prompt_messages: rolesOf(prompt),
    group: isFilled(group) ? group : undefined,
    episode: isFilled(episode) ? asStructure(episode) : undefined,
    tool_calls: toolCallsIn(completion),
    task,
  };
}

/** A file may keep a list of messages as text. */
export function itemFromRow(row: Row, mapping: ColumnMapping = {}, isFromFile = false, report?: ColumnReport): Row {
  const parts = partRow(row, mapping, report);
  const { completion } = parts.cells;
  return itemOf(parts, isFromFile ? messagesIn(completion) : completion);
}
