/** What the rewards that adjust a `base` reward have in common. */
import { z } from "zod";
import { type RewardSpec, rewardSpecSchema, type Scored } from "../../shared/contracts/rewards.js";
import type { Range, Ranges } from "../../shared/rewards/definition.js";
import { sum } from "../../shared/util/statistics.js";

/** Bounded, so that no sum of them overflows. */
export const MAX_WEIGHT = 1e6;

export function weightParameter(fallback: number, description: string): z.ZodDefault<z.ZodNumber> {
  return z.number().min(0).max(MAX_WEIGHT).default(fallback).describe(description);
}

export const baseParameter = rewardSpecSchema.default("countdown").describe("The reward that judges the answer");

export function baseOf({ base }: { base: RewardSpec }): Record<string, RewardSpec> {
  return { base };
}

/** The ranges after adding anything within `change`. */
export function shifted({ verdict, correct, wrong }: Ranges, [down, up]: Range): Ranges {
  return { verdict, correct: [correct[0] + down, correct[1] + up], wrong: [wrong[0] + down, wrong[1] + up] };
}

/** The lowest that a penalty of `weight` for each of any number of things can go. */
export function unboundedPenalty(weight: number): number {
  return weight > 0 ? -Infinity : 0;
}

/** The base's verdict, with the reward made of `parts`. `shortfalls` are the further reasons that apply. */
export function adjusted(
  base: Scored,
  parts: Record<string, number>,
  shortfalls: (string | false | undefined)[],
): Scored {
  const reason = [base.reason, ...shortfalls].filter(Boolean).join("; ") || undefined;
  return { ...base, reward: sum(Object.values(parts)), parts, reason };
}
