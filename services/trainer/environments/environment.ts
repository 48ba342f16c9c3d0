/** What an environment is. It deals in text, and knows no tokens. */
import type { Task } from "../../../shared/contracts/rewards.js";
import type { Message } from "../../../shared/model/tokenizer.js";

export interface Environment {
  prompt(task: Task): Message[];
}
