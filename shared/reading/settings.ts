/** The parameters that every reward takes, on how a completion is read. */
import { z } from "zod";
import { listOf } from "../contracts/lists.js";

const delimiter = z.string().min(2).max(64).regex(/\S/, "expected more than spaces");
const delimiterPair = z
  .tuple([delimiter, delimiter])
  .refine(([open, close]) => open !== close, "expected two different delimiters");

export const readingSchema = z.object({
  reasoning: z
    .enum(["hidden", "prefilled", "graded"])
    .optional()
    .describe(
      "hidden (the default) grades only the reply; prefilled too, where the chat template opens the reasoning; graded reads it all",
    ),
  reasoning_delimiters: listOf(delimiterPair, { max: 16 })
    .optional()
    .describe("Pairs of what opens and what closes a block of reasoning, in place of the usual tags"),
});

export type ReadingSettings = z.output<typeof readingSchema>;
