/** The problem that a judge is shown. */
import type { Task } from "../contracts/rewards.js";
import { promptText } from "../rows/messages.js";
import { domainOf } from "./lookup.js";

interface Posed {
  prompt?: string | null;
  task: Task;
}

const domainText = (task: Task): string | undefined => domainOf(task)?.problemText?.(task);

/** Empty if the item states none. */
export function problemOf({ prompt, task }: Posed): string {
  return prompt || promptText(task.prompt ?? task.question ?? task.problem) || domainText(task) || "";
}

/** A step head is trained on its domain's short form, so it is shown that whatever the policy was. */
export function shortProblemOf(item: Posed): string {
  return domainText(item.task) ?? problemOf(item);
}
