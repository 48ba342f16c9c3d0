import type { Task } from "../../contracts/rewards.js";
import { domainOf } from "../../domains/lookup.js";
import type { Demonstration, TaskGenerator } from "../../domains/task-kind.js";
import { RewardloopError } from "../../util/errors.js";
import { mapInTurns } from "../../util/event-loop.js";
import { Random } from "../../util/random.js";
import { askedText } from "./prompts.js";

/** A generator is taken to be exhausted after this many repeats in a row. */
const MAX_REPEATS = 200;

/** A source that keeps a place in its data. The place is part of each checkpoint. */
export interface Resumable {
  /** JSON that later changes to the source leave as it is. */
  save?(): unknown;
  restore?(saved: unknown): void;
}

export interface TaskSource extends Resumable {
  /** A task to train on. It is never a held-out one. */
  draw(random: Random): Task;
  /** A task to train on, with a completion to imitate. */
  demonstrate(random: Random): Demonstration;
  /** Distinct tasks, the same ones for the same seed, and fewer if a file has no more. A longer list extends a shorter. */
  heldOut(count: number, seed: number, signal: AbortSignal, field?: string): Promise<Task[]>;
  /** Where a held-out task stands in its file. */
  placeOf?(task: Task): string | undefined;
  isHeldOut(task: Task): boolean;
  /** Every training task of a file, with where it stands. */
  listed?: readonly (Demonstration & { place: string })[];
}

/** The same for tasks that ask the same thing, however it is laid out. `template` is the recipe's prompt. */
export function taskKey(task: Task, template?: string): string {
  const key = domainOf(task)?.keyOf?.(task);
  if (key !== undefined) return key;
  return askedText(task, template).replace(/\s+/g, " ").trim() || JSON.stringify(task);
}

/** `count` items whose tasks are not in `seen`, which gains them. `field` is the setting that asked for so many. */
export function drawDistinct<Item extends { task: Task }>(
  count: number,
  field: string,
  draw: () => Item,
  signal: AbortSignal,
  seen = new Set<string>(),
  keyOf: (task: Task) => string = taskKey,
): Promise<Item[]> {
  return mapInTurns(Array.from({ length: count }), signal, (_, index) => {
    for (let repeats = 0; repeats < MAX_REPEATS; repeats++) {
      const item = draw();
      const key = keyOf(item.task);
      if (seen.has(key)) continue;
      seen.add(key);
      return item;
    }
    throw new RewardloopError(
      "invalid_recipe",
      `${field} asks for ${count} distinct tasks, but there are only about ${index}; lower it, or widen the tasks' range`,
    );
  });
}

export function generatedSource(generator: TaskGenerator, keyOf?: (task: Task) => string): TaskSource {
  return {
    draw: (random) => generator.draw("train", random),
    demonstrate: (random) => generator.demonstrate(random),
    isHeldOut: (task) => generator.isHeldOut(task),
    async heldOut(count, seed, signal, field = "eval.count") {
      const random = new Random("held-out", seed);
      const draw = (): Demonstration => ({ task: generator.draw("held_out", random) });
      const drawn = await drawDistinct(count, field, draw, signal, undefined, keyOf);
      return drawn.map(({ task }) => task);
    },
  };
}
