/** A generator of tasks, which a recipe names in `tasks.source`. */
import { z } from "zod";
import type { Task } from "../contracts/rewards.js";
import type { Prompts } from "../judging/prompts.js";
import { RewardloopError } from "../util/errors.js";
import { hashParts, type Random } from "../util/random.js";

const MAX_DRAWS = 1000;
const HELD_OUT_ONE_IN = 10;

export type Split = "train" | "held_out";

export interface Demonstration {
  task: Task;
  /** Absent if only an environment can demonstrate the task. */
  completion?: string;
  /** Whether a file holds it, so that no generated trace takes its place. */
  written?: boolean;
  /** Whether its prompt is used as it is, whatever the recipe's templates and environment. */
  verbatim?: boolean;
}

export interface TaskGenerator {
  draw(split: Split, random: Random): Task;
  /** A training task, with a completion to imitate. */
  demonstrate(random: Random): Demonstration;
  /** It is asked only about tasks that the domain owns, which may be from a file. */
  isHeldOut(task: Task): boolean;
}

export interface GeneratorContext {
  loadPrompts(): Promise<Prompts>;
}

export interface TaskKind<Settings extends z.ZodObject = z.ZodObject> {
  name: string;
  /** The schema of a recipe's `tasks`, with `source` in it. */
  settings: Settings;
  /** Its tasks mean nothing without the environment or the stage of a recipe, so `data` does not take it alone. */
  needsRecipe?: boolean;
  open(settings: z.output<Settings>, context: GeneratorContext): TaskGenerator | Promise<TaskGenerator>;
}

type SettingsOf<Name extends string, Fields extends z.ZodRawShape> = z.ZodObject<
  { source: z.ZodLiteral<Name> } & Fields,
  z.core.$strict
>;

interface Definition<Name extends string, Fields extends z.ZodRawShape>
  extends Omit<TaskKind<z.ZodObject<Fields>>, "settings"> {
  name: Name;
  description: string;
  /** The keys that a recipe may give beside `source`. */
  fields: Fields;
}

export function defineTaskKind<const Name extends string, Fields extends z.ZodRawShape>(
  definition: Definition<Name, Fields>,
): TaskKind<SettingsOf<Name, Fields>> {
  const { description, fields, ...kind } = definition;
  const settings = z.strictObject({ source: z.literal(kind.name), ...fields }).describe(description);
  return { ...kind, settings } as TaskKind<SettingsOf<Name, Fields>>;
}

/** Makes a generator of a function that draws any task, by drawing until one falls on the wanted side. */
export function splitBy(isHeldOut: (task: Task) => boolean, drawAny: (random: Random) => Demonstration): TaskGenerator {
  function drawFrom(split: Split, random: Random): Demonstration {
    for (let draw = 0; draw < MAX_DRAWS; draw++) {
      const drawn = drawAny(random);
      if (isHeldOut(drawn.task) === (split === "held_out")) return drawn;
    }
    throw new RewardloopError("invalid_recipe", "the generator makes too few distinct tasks to hold some out");
  }
  return {
    draw: (split, random) => drawFrom(split, random).task,
    demonstrate: (random) => drawFrom("train", random),
    isHeldOut,
  };
}

/** Holds out one task in ten, by a hash of its key. So the split is the same for every seed and every setting. */
export function splitByKey(keyOf: (task: Task) => string, drawAny: (random: Random) => Demonstration): TaskGenerator {
  return splitBy((task) => hashParts("domain", keyOf(task)) % HELD_OUT_ONE_IN === 0, drawAny);
}
