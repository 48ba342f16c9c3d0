/** Reads and replaces the values of a recipe as it is written, by keys such as `stages.rl.groups`. */
import { recipeSchema } from "../contracts/recipe.js";
import { fileSchema } from "../contracts/tasks.js";
import { excerpt, RewardloopError } from "../util/errors.js";
import { suggestion } from "../util/suggestion.js";

export type Container = Record<string, unknown>;

function isContainer(value: unknown): value is Container {
  return typeof value === "object" && value !== null;
}

function namesIn(list: (Container | null)[]): string[] {
  return list.map((entry, index) => String(entry?.name ?? entry?.type ?? index));
}

/** A list's entry is named by its index, and a stage also by its name. */
function indexIn(list: (Container | null)[], part: string): number {
  return /^\d+$/.test(part) ? Number(part) : namesIn(list).indexOf(part);
}

function keyWithin(container: Container, part: string, dottedKey: string): string {
  const refuse = (cause: string): never => {
    throw new RewardloopError("invalid_recipe", `cannot set ${excerpt(dottedKey)}: ${cause}`);
  };
  if (part === "" || part in Object.prototype) refuse(`"${part}" is not a recipe key`);
  if (!Array.isArray(container)) return part;
  const index = indexIn(container, part);
  if (!(index in container))
    refuse(
      `the list has no entry "${excerpt(part)}"; it has ${excerpt(namesIn(container).join(", "))}${suggestion(part, namesIn(container))}`,
    );
  return String(index);
}

/** `reward: countdown` is short for `reward: {name: countdown}`, and `tasks: FILE` for `tasks: {path: FILE}`. */
function longFormOf(key: string, short: unknown): Container {
  if (key === "reward") return { name: short ?? recipeSchema.shape.reward.parse(undefined) };
  if (key === "environment" && typeof short === "string") return { name: short };
  return key === "tasks" && typeof short === "string" ? { path: short } : {};
}

function setDotted(recipe: Container, dottedKey: string, value: unknown): void {
  const parts = dottedKey.replace(/\[(\w+)\]/g, ".$1").split(".");
  let container = recipe;
  for (const part of parts.slice(0, -1)) {
    const key = keyWithin(container, part, dottedKey);
    const current = container[key];
    if (!isContainer(current)) container[key] = longFormOf(key, current);
    container = container[key] as Container;
  }
  // The keys of a generator would not fit a file.
  if (parts.slice(-2).join(".") === "tasks.path" && container.source !== "file") {
    for (const key of Object.keys(container)) if (key === "source" || !(key in fileSchema.shape)) delete container[key];
  }
  const key = keyWithin(container, parts[parts.length - 1], dottedKey);
  // null brings a key back to its default, and takes an entry out of its list.
  if (value !== null) container[key] = value;
  else if (Array.isArray(container)) container.splice(Number(key), 1);
  else delete container[key];
}

/** A copy of a recipe as written, with these values by dotted key. */
export function withValues(written: object, values: Container): Container {
  const edited = structuredClone(written) as Container;
  for (const [key, value] of Object.entries(values)) setDotted(edited, key, structuredClone(value));
  return edited;
}

/** False too for a key of a stage that has been removed. */
export function isUnset(written: Container, dottedKey: string): boolean {
  let value: unknown = written;
  let key = "";
  for (const part of dottedKey.split(".")) {
    const container = isContainer(value) ? value : longFormOf(key, value);
    key = Array.isArray(container) ? String(indexIn(container, part)) : part;
    if (Array.isArray(container) && !(key in container)) return false;
    value = container[key];
  }
  return value === undefined;
}
