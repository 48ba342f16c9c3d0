import { z } from "zod";
import { conversationFields } from "./chat.js";
import { tokenIdsSchema } from "./model.js";
import { defineRoute } from "./route.js";
import { modelFields, withDefault } from "./sampling.js";

const tokenizeRequestSchema = z
  .strictObject({
    ...modelFields,
    prompt: z.string().optional(),
    ...conversationFields,
    messages: conversationFields.messages.optional(),
    return_token_strs: withDefault(z.boolean(), false),
  })
  .refine(
    ({ prompt, messages }) => (prompt === undefined) !== (messages === undefined),
    "give either prompt or messages",
  );
export type TokenizeRequest = z.input<typeof tokenizeRequestSchema>;

export const tokenizeRoute = defineRoute({
  method: "POST",
  path: "/tokenize",
  summary: "The token ids of text, or of a conversation in the model's chat template",
  body: tokenizeRequestSchema,
  example: { messages: [{ role: "user", content: "3 8 11 -> 35" }] },
  reply: z.object({
    count: z.int(),
    max_model_len: z.int(),
    tokens: tokenIdsSchema,
    token_strs: z.array(z.string()).nullable(),
  }),
});

const detokenizeRequestSchema = z.strictObject({ ...modelFields, tokens: tokenIdsSchema });
export type DetokenizeRequest = z.input<typeof detokenizeRequestSchema>;

export const detokenizeRoute = defineRoute({
  method: "POST",
  path: "/detokenize",
  summary: "The text of token ids, special tokens included",
  body: detokenizeRequestSchema,
  example: { tokens: [50, 43, 51] },
  reply: z.object({ prompt: z.string() }),
});

const modelFilesRequestSchema = z.strictObject({
  ...modelFields,
  known_digest: z.string().optional().describe("If the files still have this digest, they are not sent"),
});
export type ModelFilesRequest = z.input<typeof modelFilesRequestSchema>;

export const modelFilesRoute = defineRoute({
  method: "POST",
  path: "/v1/model-files",
  summary: "The model's config and tokenizer, for a caller that tokenizes for itself",
  body: modelFilesRequestSchema,
  example: {},
  reply: z.object({ digest: z.string(), files: z.record(z.string(), z.string()).optional() }),
});
