/** Turns chat messages, and the items of OpenAI's Responses, back into the text that the model saw or wrote. */
import { THINK, USUAL_MARKERS, withoutTrailingTokens } from "../reading/markers.js";
import { asStructure } from "./cells.js";
import { isRow, type Row } from "./row.js";

const REASONING_TYPES = new Set<unknown>(["reasoning", "reasoning_text", "thinking"]);
/** The channels of gpt-oss that are not its reply. */
const REASONING_CHANNELS = new Set<unknown>(["analysis", "commentary"]);

function textOf(content: unknown): string {
  if (typeof content === "string") return content;
  if (Array.isArray(content)) return content.map(textOf).join("");
  return isRow(content) && typeof content.text === "string" ? content.text : "";
}

/** For reasoning that was sent apart. Nothing in it can close the block, or end the turn. */
export function inThinkBlock(reasoning: string): string {
  let text = "";
  let copied = 0;
  for (let tag = USUAL_MARKERS.nextTag(reasoning, 0); tag; tag = USUAL_MARKERS.nextTag(reasoning, copied)) {
    text += `${reasoning.slice(copied, tag.start)}&lt;`;
    copied = tag.start + 1;
  }
  return reasoning && THINK[0] + text + reasoning.slice(copied) + THINK[1];
}

function isConversation(value: unknown): value is Row[] {
  return Array.isArray(value) && value.every(isRow);
}

/** A table keeps a list of messages as text. */
export function messagesIn(cell: unknown): unknown {
  const value = asStructure(cell);
  return isConversation(value) && value.length > 0 && value.every(({ role }) => role) ? value : cell;
}

function writtenPart(part: unknown): string {
  if (!isRow(part) || !REASONING_TYPES.has(part.type)) return textOf(part);
  return inThinkBlock(textOf(part.thinking ?? part.text));
}

/** A response parser moves the reasoning out of the content, where rewards of the process look for it. */
function written(message: Row): string {
  const { type, role = "assistant", channel, content } = message;
  if (role !== "assistant") return "";
  if (type === "reasoning" || REASONING_CHANNELS.has(channel))
    return inThinkBlock(textOf(content) || textOf(message.summary));
  const thought = textOf(message.reasoning_content ?? message.reasoning ?? message.thinking);
  return inThinkBlock(thought) + [content].flat().map(writtenPart).join("");
}

/** Only the model's own messages count, so that a tool's output earns nothing. Anything else is left as it is. */
export function completionText(value: unknown): unknown {
  const messages = isRow(value) && value.role === "assistant" ? [value] : value;
  if (!isConversation(messages)) return value;
  const texts = messages.map(written).filter(Boolean);
  // The token that ends one message must not hide the next.
  return texts.map((text, index) => (index < texts.length - 1 ? withoutTrailingTokens(text) : text)).join("\n");
}

/** The calls in the model's own messages, as the APIs of OpenAI and Anthropic hold them. */
export function toolCallsIn(value: unknown): unknown[] | undefined {
  const messages = isRow(value) ? [value] : value;
  if (!isConversation(messages)) return undefined;
  const calls = messages.flatMap((message) => {
    const { type, role = "assistant", content, tool_calls, function_call } = message;
    if (role !== "assistant") return [];
    if (type === "function_call") return [message];
    const parts = [content].flat().filter((part) => isRow(part) && part.type === "tool_use");
    return [tool_calls ?? function_call ?? [], parts].flat();
  });
  return calls.length > 0 ? calls : undefined;
}

/** Each with its role and its text alone. */
export function plainMessages(value: unknown): { role: string; content: string }[] | undefined {
  return isConversation(value)
    ? value.map(({ role = "user", content }) => ({ role: String(role), content: textOf(content) }))
    : undefined;
}

export function promptText(value: unknown): string | undefined {
  if (isConversation(value)) return value.map(({ content }) => textOf(content)).join("\n");
  return typeof value === "string" ? value : undefined;
}
