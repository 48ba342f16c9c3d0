import { z } from "zod";
import { defineEnvironment, type Environment } from "../../domains/environment.js";
import { messagesFor } from "../tasks/prompts.js";

const start: Environment["start"] = () => ({ step: () => undefined });

/** For tasks whose prompt is used as it is. */
export const VERBATIM: Environment = { prompt: (task) => messagesFor({}, task), start };

export const singleTurn = defineEnvironment({
  name: "single_turn",
  description: "One prompt and one completion.",
  parameters: z.strictObject({}),
  create: (_, context) => ({ prompt: context.messagesFor, start }),
});
