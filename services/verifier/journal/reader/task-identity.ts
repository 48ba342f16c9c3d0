/** What the attempts at one task share. A task holds all of its row's columns, and some of those are a rollout's own. */
import type { JournalEntry } from "../../../../shared/rows/journal-entry.js";
import { isRow, type Row } from "../../../../shared/rows/row.js";

/** With a prompt, or one of these, a task says what is asked. */
const POSING = ["question", "problem", "numbers", "choices", "options", "database"];
const GOLD = ["answer", "target", "tests", "cases", "input_output", "query", "schema", "calls", "instruction_id_list"];
const IDENTIFYING = [...POSING, ...GOLD, "data_source", "entry_point", "kwargs", "context"];

/** What trainers and files of results add for each rollout. What the last three hold is in the task beside them too. */
const OF_A_ROLLOUT = new Set([
  ...["completion_tokens", "completion_ids", "response_token_ids", "num_turns", "rollout_reward_scores", "episode"],
  ...["score", "reward", "correct", "extra_info", "metadata", "verifier_metadata"],
]);

function fieldsOf(task: Row, hasPrompt: boolean): Row {
  const has = (name: string): boolean => task[name] !== undefined;
  const isKnown = POSING.some(has) || (hasPrompt && GOLD.some(has));
  // Otherwise any column, such as a row's number, may be what tells two tasks apart.
  const names = isKnown ? IDENTIFYING.filter(has) : Object.keys(task).filter((name) => !OF_A_ROLLOUT.has(name));
  const fields: Row = {};
  for (const name of names) fields[name] = task[name];
  return fields;
}

export function taskText({ reward, prompt, task }: JournalEntry): string {
  const text = typeof prompt === "string" ? prompt : "";
  // The prompt is often most of it, and is quicker to join than to escape.
  return `${reward} ${JSON.stringify(isRow(task) ? fieldsOf(task, text !== "") : task)} ${text}`;
}
