import { z } from "zod";
import { listOf } from "./lists.js";
import { tokenIdsSchema } from "./model.js";
import { defineRoute } from "./route.js";
import {
  endingFields,
  likeliestCount,
  onlyNeutral,
  promptLogprobsSchema,
  replyFields,
  samplingFields,
  usageSchema,
  withDefault,
} from "./sampling.js";

const MAX_MESSAGES = 4096;

const textPart = z.object({ type: z.literal("text", "only text parts are supported"), text: z.string() });

const toolCallSchema = z.looseObject({ function: z.looseObject({ arguments: z.unknown().optional() }).optional() });

/** Other keys, such as `reasoning_content`, reach the template as they are. */
const messageSchema = z.looseObject({
  role: z.string().min(1),
  content: z
    .union([z.string(), listOf(textPart, { max: MAX_MESSAGES })], { error: "expected text, or a list of text parts" })
    .nullish()
    .transform((content) => (Array.isArray(content) ? content.map(({ text }) => text).join("\n") : (content ?? ""))),
  tool_calls: listOf(toolCallSchema, { max: MAX_MESSAGES })
    .nullish()
    .describe("Arguments that are JSON text are parsed for the template"),
});

export const conversationFields = {
  messages: listOf(messageSchema, { min: 1, max: MAX_MESSAGES }),
  add_generation_prompt: z
    .boolean()
    .nullish()
    .describe("End where the assistant would begin. True unless the last message is continued"),
  continue_final_message: withDefault(z.boolean(), false).describe(
    "Leave the last message open, for the model to go on with",
  ),
  chat_template_kwargs: z
    .record(z.string(), z.unknown())
    .nullish()
    .describe("Variables for the template, such as enable_thinking"),
  tools: listOf(z.record(z.string(), z.unknown()), { max: 256 })
    .nullish()
    .describe("Given to the template. Calls come back as text"),
  add_special_tokens: z.boolean().nullish().describe("False by default for messages, since templates add their own"),
};
export type Conversation = z.output<z.ZodObject<typeof conversationFields>>;

const tokenLimit = z.int().min(1).nullish();

export const chatRequestSchema = z.strictObject({
  ...conversationFields,
  max_completion_tokens: tokenLimit.describe("By default, all the room that the prompt leaves"),
  max_tokens: tokenLimit.describe("The older name of max_completion_tokens"),
  logprobs: withDefault(z.boolean(), false),
  top_logprobs: withDefault(likeliestCount, 0),
  ...samplingFields,
  tool_choice: z
    .enum(["auto", "none"], "only auto and none are supported")
    .nullish()
    .describe("The template gets the tools either way, as in vLLM"),
  parallel_tool_calls: z.boolean().nullish().describe("Ignored, since calls come back as text"),
  store: onlyNeutral(false),
  metadata: z.record(z.string(), z.unknown()).nullish().describe("Ignored"),
  response_format: z.object({ type: onlyNeutral("text") }).nullish(),
});
export type ChatRequest = z.input<typeof chatRequestSchema>;
export type ResolvedChatRequest = z.output<typeof chatRequestSchema>;

const tokenSchema = z.object({ token: z.string(), logprob: z.number(), bytes: z.array(z.int()) });

const choiceSchema = z.object({
  index: z.int(),
  message: z.object({ role: z.literal("assistant"), content: z.string() }),
  ...endingFields,
  token_ids: tokenIdsSchema.optional(),
  logprobs: z.object({ content: z.array(tokenSchema.extend({ top_logprobs: z.array(tokenSchema) })) }).nullable(),
});
export type ChatChoice = z.output<typeof choiceSchema>;

const chatReplySchema = z.object({
  ...replyFields,
  object: z.literal("chat.completion"),
  choices: z.array(choiceSchema),
  prompt_token_ids: tokenIdsSchema.optional(),
  prompt_logprobs: promptLogprobsSchema.optional(),
  usage: usageSchema,
});
export type ChatReply = z.output<typeof chatReplySchema>;

export const chatRoute = defineRoute({
  method: "POST",
  path: "/v1/chat/completions",
  summary: "Sample replies to a conversation, through the model's own chat template",
  body: chatRequestSchema,
  example: { messages: [{ role: "user", content: "3 8 11 -> 35" }], max_completion_tokens: 64, seed: 1 },
  reply: chatReplySchema,
});
