/** Turns chat messages, and the items of OpenAI's Responses, back into the text that the model saw or wrote. */
import { asStructure } from "./cells.js";
import { isRow, type Row } from "./row.js";

function textOf(content: unknown): string {
  if (typeof content === "string") return content;
  if (Array.isArray(content)) return content.map(textOf).join("");
  return isRow(content) && typeof content.text === "string" ? content.text : "";
}

function isConversation(value: unknown): value is Row[] {
  return Array.isArray(value) && value.every(isRow);
}

/** A table keeps a list of messages as text. */
export function messagesIn(cell: unknown): unknown {
  const value = asStructure(cell);
  return isConversation(value) && value.length > 0 && value.every(({ role }) => role) ? value : cell;
}

/** A response parser moves the think block out of the content, where format rewards look for it. */
function written({ type, role = "assistant", content, summary, reasoning_content, reasoning, thinking }: Row): string {
  if (role !== "assistant") return "";
  const isReasoning = type === "reasoning";
  const thought = textOf(isReasoning ? textOf(content) || summary : (reasoning_content ?? reasoning ?? thinking));
  return (thought && `<think>${thought}</think>`) + (isReasoning ? "" : textOf(content));
}

/** Only the model's own messages count, so that a tool's output earns nothing. Anything else is left as it is. */
export function completionText(value: unknown): unknown {
  return isConversation(value) ? value.map(written).filter(Boolean).join("\n") : value;
}

export function promptText(value: unknown): string | undefined {
  if (isConversation(value)) return value.map(({ content }) => textOf(content)).join("\n");
  return typeof value === "string" ? value : undefined;
}
