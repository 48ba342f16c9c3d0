/** The names that data sets usually give their columns. In each list, the first that is filled wins. */
import { asAnswer, asLines, asNumber, asNumbers, asStructure, asTests } from "./cells.js";
import type { Row } from "./row.js";

/** For a field of the item or of its task, the column that holds it. Dots lead into an object. */
export type ColumnMapping = Readonly<Record<string, string>>;

export const PROMPT_COLUMNS = ["prompt", "question", "problem", "input"];
export const COMPLETION_COLUMNS = ["completion", "response", "generation", "model_output", "prediction", "output"];
/** These hold all the rollouts of one prompt. */
export const COMPLETION_LIST_COLUMNS = ["completions", "responses", "generations", "model_outputs", "predictions"];
export const REASONING_COLUMN = "reasoning_content";
export const ITEM_COLUMNS = {
  completion: COMPLETION_COLUMNS,
  prompt: PROMPT_COLUMNS,
  group: ["group"],
  episode: ["episode"],
};

/** These can only be the gold. They come first, since a file of results may keep the model's own in `answer`. */
export const GOLD_COLUMNS = ["ground_truth", "expected_answer", "gold_answer", "correct_answer", "gold", "gts"];
/** These may as well hold a flag, such as whether the row is right, or a puzzle's target. */
export const VAGUE_COLUMNS = ["label", "target"];
export const ANSWER_COLUMNS = [
  ...GOLD_COLUMNS,
  "answer",
  "final_answer",
  "solution",
  ...VAGUE_COLUMNS,
  "golden_answers",
];

export interface TaskField {
  field: string;
  columns: readonly string[];
  read(value: unknown): unknown;
}

export const TASK_FIELDS: readonly TaskField[] = [
  { field: "answer", columns: ANSWER_COLUMNS, read: asAnswer },
  { field: "numbers", columns: ["numbers", "nums"], read: asNumbers },
  { field: "target", columns: ["target"], read: asNumber },
  { field: "tool_budget", columns: ["tool_budget"], read: asNumber },
  { field: "time_budget", columns: ["time_budget"], read: asNumber },
  { field: "tests", columns: ["tests", "test_list", "test"], read: asTests },
  { field: "setup", columns: ["setup", "test_setup_code", "test_imports"], read: asLines },
  { field: "cases", columns: ["cases"], read: asStructure },
  { field: "steps", columns: ["steps"], read: asStructure },
];

/** Columns that can hold a whole task. These outrank the row's own fields, and the extras yield to them. */
export const HOLDERS = ["task", "reward_model", "reward_spec", "ground_truth", "gts", "label", "answer"];
export const EXTRAS = ["extra_info", "metadata", "verifier_metadata"];

export const KNOWN_COLUMNS: ReadonlySet<string> = new Set([
  ...Object.values(ITEM_COLUMNS).flat(),
  ...COMPLETION_LIST_COLUMNS,
  REASONING_COLUMN,
  "tool_calls",
  ...TASK_FIELDS.flatMap(({ columns }) => columns),
  ...HOLDERS,
]);

export function plainName(column: string): string {
  return /^[a-z_]*$/.test(column) ? column : column.trim().toLowerCase().replace(/[\s-]/g, "_");
}

export function byPlainName(row: Row): Row {
  if (Object.keys(row).every((name) => plainName(name) === name)) return row;
  return { ...Object.fromEntries(Object.entries(row).map(([name, value]) => [plainName(name), value])), ...row };
}
