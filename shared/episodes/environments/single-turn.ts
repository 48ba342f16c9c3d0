import { z } from "zod";
import { listOf } from "../../contracts/lists.js";
import { defineEnvironment, type Environment } from "../../domains/environment.js";
import { messagesFor } from "../tasks/prompts.js";

const start: Environment["start"] = () => ({ step: () => undefined });

/** For tasks whose prompt is used as it is. */
export const VERBATIM: Environment = { prompt: (task) => messagesFor({}, task), start };

export const singleTurn = defineEnvironment({
  name: "single_turn",
  description: "One prompt and one completion.",
  parameters: z.strictObject({
    stop: listOf(z.string().min(1).max(100), { min: 1, max: 4 })
      .optional()
      .describe("Stop strings: the completion ends after any of them"),
  }),
  create: ({ stop }, context) => ({ prompt: context.messagesFor, start, stop }),
});
