import type { Task } from "../../contracts/rewards.js";
import type { Scenario } from "../../contracts/scenario.js";
import { domainOf } from "../../domains/lookup.js";
import { FIELD } from "../../judging/prompts.js";
import type { Message } from "../../model/tokenizer.js";
import { PROMPT_COLUMNS } from "../../rows/columns.js";
import { promptText } from "../../rows/messages.js";
import { excerpt, RewardloopError } from "../../util/errors.js";

export function fieldsIn(template = ""): string[] {
  return [...template.matchAll(FIELD)].map(([, field]) => field);
}

function fieldOf(task: Task, field: string): unknown {
  const own = Object.hasOwn(task, field) ? task[field] : undefined;
  if (!PROMPT_COLUMNS.includes(field)) return own;
  return own ?? PROMPT_COLUMNS.map((name) => task[name]).find((value) => value !== undefined);
}

/** A list is written with spaces between its entries. */
function written(value: unknown, field: string): string {
  const entries = [value].flat().map((each) => (each instanceof Object ? JSON.stringify(each) : each));
  return (PROMPT_COLUMNS.includes(field) ? promptText(value) : undefined) ?? entries.join(" ");
}

/** What of a task its prompt shows, less any system message. */
export function askedText(task: Task, template = "{{prompt}}"): string {
  const asked = (value: unknown): unknown =>
    Array.isArray(value) ? value.filter((each) => each?.role !== "system") : value;
  return fieldsIn(template)
    .map((field) => written(asked(fieldOf(task, field)), field))
    .join(" ");
}

/** Puts the task's fields in place of each `{{field}}`. */
export function renderPrompt(template: string, task: Task): string {
  return template.replace(FIELD, (_, field: string) => {
    const value = fieldOf(task, field);
    if (value !== undefined) return written(value, field);
    const fields = Object.keys(task).filter((name) => task[name] !== undefined);
    throw new RewardloopError(
      "invalid_recipe",
      `prompt: the task has no field "${excerpt(field)}"; it has ${excerpt(fields.join(", "), 200)}`,
    );
  });
}

/** With no template, a task's own prompt is used as it is, even a conversation. */
export function messagesFor({ prompt, system }: Pick<Scenario, "prompt" | "system">, task: Task): Message[] {
  const ofDomain = task.prompt === undefined ? domainOf(task)?.prompt : undefined;
  const template = prompt ?? ofDomain ?? "{{prompt}}";
  const messages =
    prompt === undefined && Array.isArray(task.prompt) && promptText(task.prompt) !== undefined
      ? task.prompt.map((message) => ({
          role: String(message.role ?? "user"),
          content: promptText([message]) as string,
        }))
      : [{ role: "user", content: renderPrompt(template, task) }];
  if (messages.every(({ content }) => content.trim() === ""))
    throw new RewardloopError("invalid_recipe", "prompt: the task's prompt is empty");
  if (system === undefined) return messages;
  return [{ role: "system", content: renderPrompt(system, task) }, ...messages.filter(({ role }) => role !== "system")];
}
