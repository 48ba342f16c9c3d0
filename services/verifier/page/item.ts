/** One entry of the journal: its task, its completion and its result. */
import type { KeptItem } from "../../../shared/contracts/journal.js";
import { element } from "../../../shared/page/dom.js";
import { verdictOf } from "../../../shared/page/verdict.js";

const MAX_CHARACTERS = 50_000;
const MAX_HEADING_CHARACTERS = 160;

function textOf(value: unknown, limit = MAX_CHARACTERS): string {
  const text = typeof value === "string" ? value : JSON.stringify(value ?? null);
  return text.length > limit ? `${text.slice(0, limit)}…` : text;
}

function taskOf({ prompt, task, cut }: KeptItem): HTMLElement {
  const shownTask = cut ? "The task was too large to keep." : task;
  const heading = element("summary", "", element("code", "", textOf(prompt || shownTask, MAX_HEADING_CHARACTERS)));
  const parts = [prompt, shownTask].filter(Boolean).map((part) => element("pre", "turn observation", textOf(part)));
  return element("details", "", heading, ...parts);
}

export function itemOf(item: KeptItem, ...actions: HTMLElement[]): HTMLElement {
  const verdict = verdictOf(item.result as Parameters<typeof verdictOf>[0]);
  verdict.append(element("small", "", `${textOf(item.reward)}, ${new Date(item.time).toLocaleString()}`), ...actions);
  return element(
    "div",
    "",
    taskOf(item),
    element("div", "rollout", element("pre", "", textOf(item.completion)), verdict),
  );
}
