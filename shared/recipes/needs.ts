/** A recipe's `needs` are what only the user can give. Without them it would train on stand-ins, and say nothing. */
import { needsSchema } from "../contracts/recipe.js";
import { RewardloopError } from "../util/errors.js";
import { validate } from "../util/validation.js";
import { type Container, isUnset } from "./dotted-keys.js";

/** `hasFlag` is absent where the recipe comes in a request, whose sender has to waive such a need. */
export function checkNeeds(written: Container, source: string, hasFlag?: (flag: string) => boolean): void {
  const needs = validate(needsSchema, written.needs ?? {}, { code: "invalid_recipe", source, root: ["needs"] });
  const unmet = Object.entries(needs).flatMap(([key, what]) => {
    if (key.startsWith("--")) return hasFlag?.(key) ? [] : [`${key} NAME, for ${what}`];
    return isUnset(written, key) ? [`--set ${key}=FILE, for ${what}`] : [];
  });
  if (unmet.length === 0) return;
  const lines = [`${source} needs more from you. Give`, ...unmet.map((need) => `  ${need}`)];
  throw new RewardloopError("invalid_recipe", [...lines, "or set other tasks, with --set needs=null"].join("\n"));
}
