/** Gathers a task's fields from a row, and from the objects that it holds. */
import { asStructure, hasExactCalls, isFilled } from "./cells.js";
import { byPlainName, EXTRAS, HOLDERS, TASK_FIELDS, type TaskField, VAGUE_COLUMNS } from "./column-names.js";
import type { Candidate, ColumnReport } from "./column-report.js";
import { isRow, type Row } from "./row.js";

const MAX_DEPTH = 3;
const FLAG = /^(?:true|false|-?[01](?:\.0)?)$/i;

/** A row, or an object inside it. */
interface Layer {
  /** The way to it, such as `reward_model.`. */
  prefix: string;
  cells: Row;
}

/** The highest in rank comes first. */
function layersOf(given: Row, prefix: string, depth: number): Layer[] {
  const own = { prefix, cells: byPlainName(given) };
  const layers = [own];
  if (depth === MAX_DEPTH) return layers;
  for (const column of HOLDERS) {
    const held = asStructure(own.cells[column]);
    if (!isRow(held)) continue;
    const { [column]: cell, ...rest } = own.cells;
    own.cells = hasExactCalls(cell) && "inputs" in held ? { input_output: cell, ...rest } : rest;
    layers.splice(layers.indexOf(own), 0, ...layersOf(held, `${prefix}${column}.`, depth + 1));
  }
  for (const column of EXTRAS) {
    const held = asStructure(own.cells[column]);
    if (isRow(held)) layers.push(...layersOf(held, `${prefix}${column}.`, depth + 1));
  }
  return layers;
}

function candidatesFor({ columns }: TaskField, layers: readonly Layer[]): Candidate[] {
  const candidates: Candidate[] = [];
  for (const { prefix, cells } of layers) {
    for (const name of columns) if (name in cells) candidates.push({ path: prefix + name, name, value: cells[name] });
  }
  return candidates;
}

function isPuzzleTarget(column: string, task: Row): boolean {
  return column === "target" && ("numbers" in task || "nums" in task);
}

/** A `label` of 1 beside another answer column says that the row is right, and a puzzle's target is no answer. */
function isNoAnswer({ name, value }: Candidate, place: number, task: Row): boolean {
  if (!VAGUE_COLUMNS.includes(name)) return false;
  if (typeof value === "boolean") return true;
  if (place === 0) return false;
  return isPuzzleTarget(name, task) || (typeof value !== "object" && FLAG.test(String(value)));
}

function fillField(task: Row, taskField: TaskField, layers: readonly Layer[], report?: ColumnReport): void {
  const { field, read } = taskField;
  const candidates = candidatesFor(taskField, layers);
  if (candidates.length === 0) return;
  const usable = candidates.filter(
    (each, place) => isFilled(each.value) && !(field === "answer" && isNoAnswer(each, place, task)),
  );
  const [chosen, ...others] = usable.map((each) => ({ ...each, value: read(each.value) }));
  task[field] = chosen?.value;
  if (!chosen || !report || (field === "answer" && isPuzzleTarget(chosen.name, task))) return;
  report.choose(field, chosen.path);
  report.compare(field, chosen, others);
  if (usable[0] !== candidates[0] && field === "answer") report.replace(field, candidates[0], chosen);
}

/** Every filled cell under its own name, and the fields that rewards know under theirs, but for those already `settled`. */
export function taskOf(row: Row, report?: ColumnReport, settled: Row = {}): Row {
  const layers = layersOf(row, "", 0);
  const filled = layers.toReversed().flatMap(({ cells }) => Object.entries(cells).filter(([, cell]) => isFilled(cell)));
  const task = Object.fromEntries(filled);
  for (const taskField of TASK_FIELDS) if (!(taskField.field in settled)) fillField(task, taskField, layers, report);
  return task;
}
