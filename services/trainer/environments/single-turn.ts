import type { Scenario } from "../../../shared/contracts/recipe.js";
import { messagesFor } from "../prompts.js";
import type { Environment } from "./environment.js";

export function singleTurn(scenario: Scenario): Environment {
  return { prompt: (task) => messagesFor(scenario, task) };
}
