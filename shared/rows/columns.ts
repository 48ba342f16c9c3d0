/** Turns a data set's row into an item, by the names that data sets usually give their columns. */
import { asAnswer, asLines, asNumber, asNumbers, asStructure } from "./cells.js";
import { completionText, messagesIn, promptText } from "./messages.js";
import { isRow, type Row } from "./row.js";

/** For a field of the item or of its task, the column that holds it. Dots lead into an object. */
export type ColumnMapping = Readonly<Record<string, string>>;

export const PROMPT_COLUMNS = ["prompt", "question", "problem", "input"];
/** In each list the first that is present wins. */
const ITEM_COLUMNS = {
  completion: ["completion", "response", "generation", "model_output", "prediction", "output"],
  prompt: PROMPT_COLUMNS,
  group: ["group"],
  episode: ["episode"],
};
const ANSWERS = [
  "answer",
  "ground_truth",
  "expected_answer",
  "final_answer",
  "gold",
  "gts",
  "solution",
  "label",
  "target",
];
const TASK_COLUMNS: [field: string, columns: string[], read: (value: unknown) => unknown][] = [
  ["answer", ANSWERS, asAnswer],
  ["numbers", ["numbers", "nums"], asNumbers],
  ["target", ["target"], asNumber],
  ["tool_budget", ["tool_budget"], asNumber],
  ["time_budget", ["time_budget"], asNumber],
  ["tests", ["tests", "test_list", "test"], asStructure],
  ["setup", ["setup", "test_setup_code", "test_imports"], asLines],
  ["cases", ["cases"], asStructure],
  ["steps", ["steps"], asStructure],
];
/** Columns that can hold a whole task. These outrank the row's own fields, and the extras yield to them. */
const HOLDERS = ["task", "reward_model", "ground_truth", "gts", "label", "answer"];
const EXTRAS = ["extra_info", "metadata", "verifier_metadata"];
/** How pandas and spreadsheets write a missing value. Not "None" or "n/a", which can be answers. */
const BLANKS = new Set<unknown>([undefined, null, "", "NaN", "nan", "<NA>", "N/A", "#N/A", "null", "NULL"]);
const MAX_DEPTH = 3;

const KNOWN = new Set([...Object.values(ITEM_COLUMNS), ...TASK_COLUMNS.map(([, names]) => names), HOLDERS].flat());

function plainName(column: string): string {
  return /^[a-z_]*$/.test(column) ? column : column.trim().toLowerCase().replace(/[\s-]/g, "_");
}

export function isKnownColumn(column: string, mapping: ColumnMapping): boolean {
  const name = plainName(column);
  return KNOWN.has(name) || Object.values(mapping).some((path) => plainName(path.split(".")[0]) === name);
}

function byPlainName(row: Row): Row {
  const entries = Object.entries(row);
  if (entries.every(([name]) => plainName(name) === name)) return row;
  return { ...Object.fromEntries(entries.map(([name, value]) => [plainName(name), value])), ...row };
}

export function valueAt(row: Row, path: string): unknown {
  const step = (holder: unknown, name: string): unknown => {
    const value = asStructure(holder);
    if (Array.isArray(value)) return value[Number(name)];
    return isRow(value) ? (value[name] ?? byPlainName(value)[plainName(name)]) : undefined;
  };
  return step(row, path) ?? path.split(".").reduce(step, row);
}

function isFilled(value: unknown): boolean {
  return !BLANKS.has(value);
}

export function blankColumns(row: Row): string[] {
  return Object.entries(byPlainName(row)).flatMap(([name, value]) => (isFilled(value) ? [] : [name]));
}

function taskOf(given: Row, depth: number): Row {
  const row = byPlainName(given);
  const held = (columns: string[]): [string, Row][] =>
    columns.flatMap((column) => {
      const value = depth < MAX_DEPTH && asStructure(row[column]);
      return isRow(value) ? [[column, taskOf(value, depth + 1)] as [string, Row]] : [];
    });
  const [holders, extras] = [held(HOLDERS), held(EXTRAS)];
  const own = Object.fromEntries(
    Object.entries(row).filter(([name, value]) => isFilled(value) && !holders.some(([column]) => column === name)),
  );
  for (const [field, columns, read] of TASK_COLUMNS) {
    // An empty answer is a missing one. Falling to the next column could grade against a solution or a flag.
    const column = columns.find((name) => name in row && !holders.some(([holder]) => holder === name));
    if (column) own[field] = column in own ? read(own[column]) : undefined;
  }
  const layers = [...holders.map(([, task]) => task), own, ...extras.map(([, task]) => task)];
  return layers.length === 1 ? own : Object.assign({}, ...layers.reverse());
}

/** A row's prompt as it was written: text, or a list of messages. */
export function promptOf(row: Row, mapping: ColumnMapping): unknown {
  const found = (mapping.prompt ? [mapping.prompt] : ITEM_COLUMNS.prompt)
    .map((column) => valueAt(row, column))
    .find(isFilled);
  return typeof found === "number" ? String(found) : messagesIn(found);
}

/** Not yet checked: the reward says what is missing. */
export function itemFromRow(given: Row, mapping: ColumnMapping = {}, isFromFile = false): Row {
  const row = { ...byPlainName(given) };
  const mapped = new Map(Object.entries(mapping).map(([field, path]) => [field, valueAt(given, path)]));
  const item: Row = {};
  for (const [field, columns] of Object.entries(ITEM_COLUMNS)) {
    const column = columns.find((name) => name in row) ?? field;
    item[field] = mapped.has(field) ? mapped.get(field) : row[column];
    delete row[column];
  }
  const chosen = Object.fromEntries([...mapped].filter(([field]) => !(field in ITEM_COLUMNS)));
  const cleared = Object.fromEntries(Object.keys(chosen).map((field) => [field, undefined]));
  const { completion, prompt, group, episode } = item;
  return {
    completion: completionText(isFromFile ? messagesIn(completion) : completion),
    prompt: promptText(prompt),
    group: isFilled(group) ? group : undefined,
    episode: isFilled(episode) ? asStructure(episode) : undefined,
    task: mapped.size === 0 ? taskOf(row, 0) : { ...taskOf(row, 0), ...cleared, ...taskOf(chosen, 0) },
  };
}
