/** Turns what a request calls a reward into a checked tree of rewards. */
import { z } from "zod";
import { itemSchema, type RewardSpec } from "../../../shared/contracts/rewards.js";
import { excerpt, messageOf, RewardloopError } from "../../../shared/errors.js";
import { validate } from "../../../shared/validation.js";
import type { CheckedItem, Ranges, Reward } from "../reward.js";

/** Also what stops presets that refer to each other in a circle. */
const MAX_REWARDS = 32;

export interface Plan {
  /** The reward's or preset's name, as it was asked for. */
  label: string;
  reward: Reward;
  /** As given, for a worker thread to check again: what a schema makes of them may not be cloneable. */
  given: Record<string, unknown>;
  parameters: Record<string, unknown>;
  inner: Plan[];
  ranges: Ranges;
  needsGroup: boolean;
}

const itemSchemas = new WeakMap<Reward, z.ZodType<Omit<CheckedItem, "inner">>>();

export function itemSchemaOf(reward: Reward): z.ZodType<Omit<CheckedItem, "inner">> {
  const known = itemSchemas.get(reward);
  if (known) return known;
  const episode = reward.episode ? z.preprocess((value) => value ?? {}, reward.episode) : itemSchema.shape.episode;
  const schema = z.compile(z.object({ ...itemSchema.shape, task: reward.task, episode })) as z.ZodType<
    Omit<CheckedItem, "inner">
  >;
  itemSchemas.set(reward, schema);
  return schema;
}

export function needsWholeGroups(plan: Plan): boolean {
  return plan.needsGroup || plan.inner.some(needsWholeGroups);
}

export class Catalog {
  constructor(
    readonly rewards: ReadonlyMap<string, Reward>,
    readonly presets: ReadonlyMap<string, RewardSpec>,
  ) {}

  /** `field` is where the spec stands in the caller's input. */
  plan(spec: RewardSpec, field = "reward", allowance = { left: MAX_REWARDS }): Plan {
    if (allowance.left-- === 0) {
      throw new RewardloopError(
        "invalid_reward",
        `${field.split(".").slice(0, 2).join(".")} is made of more than ${MAX_REWARDS} rewards and presets, or refers to itself`,
      );
    }
    const { name, ...given } = typeof spec === "string" ? { name: spec } : spec;
    const preset = this.presets.get(name);
    if (preset)
      return {
        ...this.plan({ ...(typeof preset === "string" ? { name: preset } : preset), ...given }, field, allowance),
        label: name,
      };

    const reward = this.rewards.get(name);
    if (!reward) {
      throw new RewardloopError(
        "unknown_reward",
        `${field} "${excerpt(name)}" does not exist; choose from ${[...this.rewards.keys(), ...this.presets.keys()].join(", ")}`,
      );
    }
    const parameters = validate(reward.parameters, given, { code: "invalid_reward", root: [field] });
    try {
      const inner = Object.entries(reward.inner?.(parameters) ?? {}).map(([key, each]) =>
        this.plan(each, `${field}.${key}`, allowance),
      );
      const ranges = reward.ranges(
        parameters,
        inner.map((each) => each.ranges),
      );
      return {
        label: name,
        reward,
        given,
        parameters,
        inner,
        ranges,
        needsGroup: reward.needsGroup?.(parameters) ?? false,
      };
    } catch (error) {
      throw error instanceof RewardloopError
        ? error
        : new RewardloopError("invalid_reward", `${field}: ${name} failed: ${messageOf(error)}`);
    }
  }
}
