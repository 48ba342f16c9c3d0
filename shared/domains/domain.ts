/** What generic code asks a domain, such as Countdown, about tasks and answers that may be its own. */
import type { Task } from "../contracts/rewards.js";

export interface Domain {
  /** The same for tasks of its own that pose the same problem, and `undefined` for any other task. */
  keyOf(task: Task): string | undefined;
  /** The template for a task of its own that has no prompt. */
  promptFor?(task: Task): string | undefined;
  /** One spelling for all the ways to write an answer, if the answer is of its kind. */
  canonicalAnswer?(text: string): string | undefined;
}
