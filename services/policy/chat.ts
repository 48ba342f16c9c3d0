/** Reads and writes `/v1/chat/completions`. */
import type { ChatChoice, ChatReply, Conversation, ResolvedChatRequest } from "../../shared/contracts/chat.js";
import { MAX_REPLY_TOKENS } from "../../shared/contracts/sampling.js";
import type { ModelDefinition } from "../../shared/model/definition.js";
import type { TokenLogprob } from "../../shared/model/engine.js";
import type { ServedModel } from "../../shared/serving/model-host.js";
import { checkTokens, encodeField, maxLength } from "../../shared/serving/tokens.js";
import { RewardloopError } from "../../shared/util/errors.js";
import { mapInTurns } from "../../shared/util/event-loop.js";
import { parseRequestJson } from "../../shared/util/json-bytes.js";
import { type Dialect, endingOf, type Piece } from "./dialect.js";
import { Speller } from "./spelling.js";

/** Marks the end of a message that is to be continued, wherever the template puts it. */
const OPEN_END = "\uE000continue\uE000";

type ChatMessage = Conversation["messages"][number];

/** Templates expect arguments as objects, and take the mere key `tool_calls` to mean that there is a call. */
function forTemplate({ tool_calls, ...message }: ChatMessage, index: number): ChatMessage {
  if (!tool_calls?.length) return message;
  const parsed = tool_calls.map((call, place) => {
    const text = call.function?.arguments;
    if (typeof text !== "string") return call;
    const field = `messages[${index}].tool_calls[${place}].function.arguments`;
    return { ...call, function: { ...call.function, arguments: parseRequestJson(Buffer.from(text || "{}"), field) } };
  });
  return { ...message, tool_calls: parsed };
}

export function encodeConversation(model: ModelDefinition, conversation: Conversation): number[] {
  const { continue_final_message: continues, add_generation_prompt, chat_template_kwargs, tools } = conversation;
  if (continues && add_generation_prompt)
    throw new RewardloopError(
      "invalid_request",
      "continue_final_message and add_generation_prompt cannot both be true",
    );
  const last = conversation.messages[conversation.messages.length - 1];
  const messages = continues
    ? conversation.messages.with(-1, { ...last, content: last.content + OPEN_END })
    : conversation.messages;
  const text = model.tokenizer.renderChat(messages.map(forTemplate), {
    addGenerationPrompt: add_generation_prompt ?? !continues,
    variables: { ...(tools?.length ? { tools } : {}), ...chat_template_kwargs },
  });
  if (continues && !text.includes(OPEN_END))
    throw new RewardloopError("invalid_request", "the chat template drops the last message, so it cannot be continued");
  return encodeField(
    model,
    "messages",
    continues ? text.slice(0, text.lastIndexOf(OPEN_END)) : text,
    conversation.add_special_tokens ?? false,
  );
}

function logprobsOf(speller: Speller, { tokenIds, logprobs, alternatives }: Piece): ChatChoice["logprobs"] {
  const describe = ({ tokenId, logprob }: TokenLogprob) => ({
    token: speller.name(tokenId),
    logprob,
    bytes: speller.bytes(tokenId),
  });
  return {
    content: tokenIds.map((tokenId, position) => ({
      ...describe({ tokenId, logprob: logprobs[position] }),
      top_logprobs: (alternatives[position] ?? []).map(describe),
    })),
  };
}

export async function readChatRequest(
  model: ServedModel,
  request: ResolvedChatRequest,
  signal: AbortSignal,
): Promise<Dialect<Pick<ChatReply, "object" | "choices" | "prompt_token_ids" | "prompt_logprobs">>> {
  const { n, logprobs, top_logprobs, return_token_ids } = request;
  if (top_logprobs > 0 && !logprobs)
    throw new RewardloopError("invalid_request", "top_logprobs needs logprobs to be true");
  const prompt = encodeConversation(model, request);
  const room = Math.min(maxLength(model) - prompt.length, Math.floor(MAX_REPLY_TOKENS / (n * (1 + top_logprobs))));
  const maxTokens = request.max_completion_tokens ?? request.max_tokens ?? Math.max(1, room);
  checkTokens(model, "messages", prompt, maxTokens);
  const speller = new Speller(model.tokenizer, request);
  const commonTo = (piece: Piece): Omit<ChatChoice, "message"> => ({
    index: piece.index,
    ...endingOf(piece),
    ...(return_token_ids && { token_ids: piece.tokenIds }),
    logprobs: logprobs ? logprobsOf(speller, piece) : null,
  });
  const opening = return_token_ids ? { prompt_token_ids: prompt } : {};
  return {
    fields: request,
    prompts: [prompt],
    maxTokens: [maxTokens],
    likeliest: top_logprobs,
    idPrefix: "chatcmpl",
    chunkObject: "chat.completion.chunk",
    opening,
    deltas: (piece) => [
      // The role comes alone, as from OpenAI, whose client would count a first chunk's logprobs twice.
      ...(piece.isFirst
        ? [{ index: piece.index, delta: { role: "assistant", content: "" }, finish_reason: null, logprobs: null }]
        : []),
      { ...commonTo(piece), delta: { content: piece.text } },
    ],
    whole: async (pieces, { promptScores: [scores] }) => ({
      object: "chat.completion",
      choices: await mapInTurns(pieces, signal, (piece) => ({
        ...commonTo(piece),
        message: { role: "assistant" as const, content: piece.text },
      })),
      ...opening,
      prompt_logprobs: scores && speller.promptLogprobs(prompt, scores),
    }),
  };
}
