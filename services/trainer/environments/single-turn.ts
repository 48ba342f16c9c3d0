import { z } from "zod";
import { defineEnvironment } from "./environment.js";

export const singleTurn = defineEnvironment({
  name: "single_turn",
  description: "One prompt and one completion.",
  parameters: z.strictObject({}),
  create: (_, { messagesFor }) => ({ prompt: messagesFor, start: () => ({ step: () => undefined }) }),
});
