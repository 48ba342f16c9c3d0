import type { Domain } from "../domain.js";
import { instructionTasks } from "./tasks.js";

export const instructions = {
  sources: [instructionTasks],
  owns: ({ subject, topic_words, instruction_id_list }) =>
    typeof subject === "string" && Array.isArray(topic_words) && Array.isArray(instruction_id_list),
  reward: "instructions",
} satisfies Domain;
