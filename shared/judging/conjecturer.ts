import type { Message } from "../model/tokenizer.js";
import { fillPrompt, type Prompts } from "./prompts.js";

/** How a conjecturer is asked for a puzzle of some size. */
export function conjectureAsker(prompts: Prompts, name: string): (size: number) => Message[] {
  const prompt = prompts.find(name, ["size"]);
  return (size) => fillPrompt(prompt, { size: String(size) }).messages;
}
