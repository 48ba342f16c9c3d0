import type { z } from "zod";
import type { Item, Scored } from "../../shared/contracts/rewards.js";

export type CheckedItem<Task> = Omit<Item, "task"> & { task: Task };

export interface Reward<Parameters extends z.ZodObject = z.ZodObject, Task extends z.ZodType = z.ZodType> {
  name: string;
  description: string;
  /** Strict, so that a misspelt parameter is an error and not a default. */
  parameters: Parameters;
  task: Task;
  /** An item that earns full marks with the default parameters. */
  example: Item;
  /** Runs on the event loop, so its cost must be small and bounded for any text. */
  score(item: CheckedItem<z.output<Task>>, parameters: z.output<Parameters>): Scored;
}

export function defineReward<Parameters extends z.ZodObject, Task extends z.ZodType>(
  reward: Reward<Parameters, Task>,
): Reward<Parameters, Task> {
  return reward;
}
