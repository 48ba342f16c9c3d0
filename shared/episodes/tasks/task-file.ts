/** Reads a file of tasks, with the demonstrations and preference pairs that its rows may hold. */
import { stat } from "node:fs/promises";
import type { Task } from "../../contracts/rewards.js";
import type { FileTasks } from "../../contracts/tasks.js";
import { KNOWN_COLUMNS, plainName } from "../../rows/column-names.js";
import { ColumnReport } from "../../rows/column-report.js";
import { blankColumns, isKnownColumn, itemFromRow, promptOf, valueAt } from "../../rows/columns.js";
import { completionText, messagesIn } from "../../rows/messages.js";
import { readRows } from "../../rows/read-rows.js";
import { isRow, type Row, shownName } from "../../rows/row.js";
import { counted, excerpt, RewardloopError } from "../../util/errors.js";
import { Lru } from "../../util/lru.js";
import { nearestWord } from "../../util/spelling.js";

/** The rows are held in memory. */
const MAX_ROWS = 1_000_000;
const MAX_CHARACTERS = 500_000_000;
/** They are kept in the record of a run. */
const MAX_NOTES = 100;
const PAIR_COLUMNS = ["chosen", "rejected"];

export interface TaskRow {
  task: Task;
  /** The columns that are there but empty. */
  blank: string[];
  /** Such as "tasks.csv, line 7". */
  place: string;
  completion?: string;
  written: boolean;
  chosen?: string;
  rejected?: string;
}

export interface FoundFile {
  path: string;
  /** What the user would call it. */
  name: string;
}

interface TaskTable {
  rows: TaskRow[];
  notes: string[];
}

type Reading = Pick<FileTasks, "columns" | "decimal">;

/** Preflight and each stage read the same files. */
const recent = new Lru<string, Promise<TaskTable>>(3);

const filled = (text: unknown): string | undefined => (typeof text === "string" && text.trim() ? text : undefined);

/** A pair may be two whole conversations, which then hold the prompt too. */
function pairIn(row: Row, { columns }: Reading): Pick<TaskRow, "chosen" | "rejected"> & { prompt?: unknown } {
  const sides = PAIR_COLUMNS.map((side) => messagesIn(valueAt(row, columns[side] ?? side)));
  const [chosen, rejected] = sides.map((side) => filled(completionText(Array.isArray(side) ? side.slice(-1) : side)));
  return {
    chosen,
    rejected,
    prompt: Array.isArray(sides[0]) && sides[0].length > 1 ? sides[0].slice(0, -1) : undefined,
  };
}

function readRow(row: Row, place: string, reading: Reading, report: ColumnReport): TaskRow {
  const item = itemFromRow(row, reading.columns, true, report);
  const { chosen: _chosen, rejected: _rejected, messages: chat, ...fields } = item.task as Row;
  const { prompt: sharedPrompt, ...pair } = pairIn(row, reading);
  const messages = messagesIn(chat);
  const reply =
    Array.isArray(messages) && isRow(messages.at(-1)) && messages.at(-1).role === "assistant" ? messages.slice(-1) : [];
  const conversation = Array.isArray(messages) ? messages.slice(0, messages.length - reply.length) : undefined;
  // A reply answers the turns before it, of which a prompt column may hold only the first.
  const answered = sharedPrompt ?? (reply.length > 0 && !filled(item.completion) ? conversation : undefined);
  const outranks = !reading.columns.prompt && Array.isArray(answered) && answered.some(({ role }) => role === "user");
  const prompt = outranks
    ? answered
    : (promptOf(row, reading.columns) ?? sharedPrompt ?? conversation ?? fields.prompt);
  const task = { ...fields, ...(prompt !== undefined && { prompt }) };
  // MATH keeps its worked solution in `solution`, and GSM8K in `answer`.
  const answers = [fields.answer, reading.columns.answer ? undefined : valueAt(row, "answer")];
  const worked = filled(fields.solution) ?? answers.map(filled).find((answer) => answer?.includes("\n####"));
  const completion = filled(item.completion) ?? filled(completionText(reply)) ?? worked;
  return { task, blank: blankColumns(row), place, completion, written: completion !== undefined, ...pair };
}

async function readWhole(files: readonly FoundFile[], name: string, reading: Reading): Promise<TaskTable> {
  const { columns, decimal } = reading;
  const isColumn = (column: string): boolean =>
    isKnownColumn(column, columns) || PAIR_COLUMNS.includes(column.trim().toLowerCase());
  const rows: TaskRow[] = [];
  const notes: string[] = [];
  const note = (message: string): void => void notes.push(message);
  const report = new ColumnReport((message, example) => {
    const remedy = example ? ` (${example}). Choose with the tasks' columns` : "";
    note(`${shownName(name)}: ${message}${remedy}`);
  });
  for (const field of Object.keys(columns)) {
    // Any field may be mapped, since a prompt or a user's reward may read it.
    const meant = KNOWN_COLUMNS.has(plainName(field)) ? undefined : nearestWord(plainName(field), KNOWN_COLUMNS);
    if (meant) note(`${shownName(name)}: a column is given for "${excerpt(field)}"; did you mean ${meant}?`);
  }
  let characters = 0;
  for (const file of files) {
    const unseen = new Set(Object.values(columns));
    let header: string | undefined;
    for await (const { row, place } of readRows(file.path, { name: file.name, isColumn, decimal, note })) {
      characters += JSON.stringify(row).length;
      header ||= excerpt(Object.keys(row).join(", "), 200);
      if (rows.length === MAX_ROWS || characters > MAX_CHARACTERS)
        throw new RewardloopError(
          "invalid_recipe",
          `${shownName(name)} has over ${MAX_ROWS} rows or ${MAX_CHARACTERS} characters; use a part of it`,
        );
      for (const column of unseen) if (valueAt(row, column) !== undefined) unseen.delete(column);
      rows.push(readRow(row, `${file.name}, ${place}`, reading, report));
    }
    const [column] = unseen;
    if (header === undefined) note(`${file.name} has no rows`);
    else if (column !== undefined)
      throw new RewardloopError("unknown_column", `${file.name} has no column "${column}". Its columns are ${header}`);
  }
  if (rows.length === 0) throw new RewardloopError("unreadable_file", `${shownName(name)} has no rows`);
  const untold = notes.splice(MAX_NOTES).length;
  if (untold > 0) note(`${name} has ${counted(untold, "more note")} like these`);
  return { rows, notes };
}

async function versionOf({ path, name }: FoundFile): Promise<unknown[]> {
  const found = await stat(path).catch(() => undefined);
  // A pipe's time changes as it is written, and it can be read only once.
  return found?.isFile() ? [path, name, found.mtimeMs, found.size] : [path, name];
}

/** `name` is the file, folder or glob as the user wrote it. */
export async function readTaskFiles(files: readonly FoundFile[], name: string, reading: Reading): Promise<TaskTable> {
  const key = JSON.stringify([await Promise.all(files.map(versionOf)), name, reading.columns, reading.decimal]);
  return recent
    .obtain(key, () => readWhole(files, name, reading))
    .catch((error: unknown) => {
      recent.delete(key);
      throw error;
    });
}
