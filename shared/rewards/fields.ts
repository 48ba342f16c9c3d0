/** Refuses a column that is mapped to a field which no reward reads, since the usual column would be read in its place. */
import { z } from "zod";
import { KNOWN_COLUMNS, plainName, TASK_FIELDS } from "../rows/column-names.js";
import { excerpt, RewardloopError } from "../util/errors.js";
import { nearestWord } from "../util/spelling.js";
import type { Catalog, Plan } from "./catalog.js";
import type { RewardDefinition } from "./definition.js";

/** `undefined` for a reward that takes any field. */
function fieldsOf({ task }: RewardDefinition): string[] | undefined {
  return task instanceof z.ZodObject ? Object.keys(task.shape) : undefined;
}

export function everyPlanIn(plan: Plan): Plan[] {
  return [plan, ...plan.inner.flatMap(everyPlanIn)];
}

/** The rewards that may score an item. A router that lists none lets each item name any. */
function reachableFrom(plans: readonly Plan[], catalog: Catalog): RewardDefinition[] {
  const choosesAny = plans.some(({ choose, inner }) => choose && inner.length === 0);
  return choosesAny ? [...catalog.rewards.values()] : plans.map(({ reward }) => reward);
}

/** A reward that declares no task is taken to read the usual fields. */
export function fieldsReadBy(plan: Plan, catalog: Catalog): string[] {
  const usual = TASK_FIELDS.map(({ field }) => field);
  const rewards = reachableFrom(everyPlanIn(plan), catalog);
  return [...new Set(rewards.flatMap((reward) => fieldsOf(reward) ?? (reward.fields ? [] : usual)))];
}

/** A field of any reward passes, so that one mapping can serve several. */
export function checkFields(mapped: readonly string[], catalog: Catalog, plan: Plan): void {
  const unusual = mapped.filter((field) => !KNOWN_COLUMNS.has(plainName(field)));
  if (unusual.length === 0) return;
  const plans = everyPlanIn(plan);
  const rewards = [...catalog.rewards.values()];
  const known = new Set([
    ...KNOWN_COLUMNS,
    ...rewards.flatMap((reward) => fieldsOf(reward) ?? []),
    ...plans.flatMap(({ reward, parameters }) => reward.fields?.(parameters) ?? []),
  ]);
  const reachable = reachableFrom(plans, catalog);
  // A user's reward that declares no task may read any field.
  const isOpen = reachable.some((reward) => !fieldsOf(reward) && !reward.fields);
  for (const field of unusual) {
    if (known.has(field) || known.has(plainName(field))) continue;
    const meant = nearestWord(plainName(field), known);
    if (isOpen && !meant) continue;
    const remedy = meant ? `did you mean ${meant}?` : "GET /v1/rewards lists each reward's fields";
    throw new RewardloopError(
      "unknown_field",
      `a column is given for "${excerpt(field)}", which is no field; ${remedy}`,
    );
  }
}
