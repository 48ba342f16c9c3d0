/** What makes two rows the same problem, and what makes their golds the same. */
import { hash } from "node:crypto";
import type { Item, Task } from "../../shared/contracts/rewards.js";
import { domainOf } from "../../shared/domains/lookup.js";
import { ANSWER_COLUMNS, EXTRAS, PROMPT_COLUMNS } from "../../shared/rows/column-names.js";
import { isRow } from "../../shared/rows/row.js";

/** With the prompt, these pose the problem: one question may be asked of many passages, or with other options. */
const PROBLEM_COLUMNS = [
  ...PROMPT_COLUMNS,
  ...["instruction", "problem_description", "context", "passage", "choices", "options", "image", "images"],
  ...["database", "db_id", "tools", "entry_point", "starter_code"],
];
/** What the extras hold is in the task beside them, with row numbers and the like that are no gold. */
const NOT_GOLD = [...PROBLEM_COLUMNS, ...EXTRAS, "data_source"];
const STATEMENT_COLUMNS = ["question", "problem", "instruction", "problem_description"];
const MAX_NAME_CHARACTERS = 200;

export interface Identity {
  /** `undefined` if the row does not say what is asked. An answer alone is shared by many problems. */
  problem?: string;
  /** Of the gold but for its answer, which can have several spellings. */
  tests: string;
  answer?: unknown;
}

/** Neither spacing nor the order of keys counts. */
function normalized(_key: string, value: unknown): unknown {
  if (typeof value === "string") return value.normalize().replace(/\s+/g, " ").trim();
  return isRow(value) ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1))) : value;
}

export const digestOf = (value: unknown): string => hash("sha1", JSON.stringify([value], normalized), "base64");

function pick(task: Task, names: readonly string[]): [string, unknown][] {
  return names.flatMap((name): [string, unknown][] => (task[name] === undefined ? [] : [[name, task[name]]]));
}

/** Some code sets keep the same imports in every row's `prompt`. A real one names the function that it asks for. */
function isPreamble(prompt: string, { entry_point }: Task): boolean {
  const name = typeof entry_point === "string" ? /\w+$/.exec(entry_point.slice(-MAX_NAME_CHARACTERS))?.[0] : undefined;
  return name !== undefined && /^(?:import|from) /.test(prompt.trimStart()) && !prompt.includes(name);
}

/** `fields` are those of a task that the reward reads. */
export function identityOf({ prompt, task }: Item, fields: readonly string[]): Identity {
  const answer = fields.includes("answer") ? task.answer : undefined;
  const key = domainOf(task)?.keyOf?.(task);
  if (key !== undefined) return { problem: digestOf(key), tests: "", answer };

  const isGold = (name: string): boolean => !NOT_GOLD.includes(name) && !ANSWER_COLUMNS.includes(name);
  const tests = pick(task, fields.filter(isGold));
  const posed = pick(task, PROBLEM_COLUMNS);
  const isStated = (prompt && !isPreamble(prompt, task)) || pick(task, STATEMENT_COLUMNS).length > 0;
  if (isStated) return { problem: digestOf([prompt, posed]), tests: digestOf(tests), answer };
  // Then only the tests tell which problem it is.
  return { problem: tests.length > 0 ? digestOf([posed, tests]) : undefined, tests: "", answer };
}
