import type { Domain } from "../domain.js";
import { trialTasks } from "./tasks.js";

export const trials = {
  sources: [trialTasks],
  owns: ({ generated, rulebook }) => generated === true && rulebook === "risk_of_bias",
} satisfies Domain;
