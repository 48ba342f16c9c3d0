import type { Task } from "../../shared/contracts/rewards.js";
import { excerpt, RewardloopError } from "../../shared/errors.js";
import type { RunContext } from "./context.js";

/** Puts the task's fields in place of each `{{field}}`. A list is written with spaces between its entries. */
export function renderPrompt(template: string, task: Task): string {
  return template.replace(/\{\{\s*(\w+)\s*\}\}/g, (_, field: string) => {
    if (Object.hasOwn(task, field)) return [task[field]].flat().join(" ");
    throw new RewardloopError(
      "invalid_recipe",
      `prompt: the task has no field "${excerpt(field)}"; it has ${Object.keys(task).join(", ")}`,
    );
  });
}

export function encodePrompt({ recipe, model }: Pick<RunContext, "recipe" | "model">, prompt: string): number[] {
  return model.tokenizer.encodeChat([{ role: "user", content: prompt }], { variables: recipe.chat_template_kwargs });
}
