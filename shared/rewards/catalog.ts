/** Turns what a request calls a reward into a checked tree of rewards. */
import { spelledOut } from "../contracts/fields.js";
import type { RewardSpec } from "../contracts/rewards.js";
import { excerpt, messageOf, RewardloopError } from "../errors.js";
import { validate } from "../validation.js";
import type { Ranges, RewardDefinition } from "./definition.js";

/** Also what stops presets that refer to each other in a circle. */
const MAX_REWARDS = 32;

export interface Plan<Reward extends RewardDefinition = RewardDefinition> {
  /** The reward's or preset's name, as it was asked for. */
  label: string;
  reward: Reward;
  /** As given, for a worker thread to check again: what a schema makes of them may not be cloneable. */
  given: Record<string, unknown>;
  parameters: Record<string, unknown>;
  inner: Plan<Reward>[];
  ranges: Ranges;
  needsGroup: boolean;
}

export function needsWholeGroups(plan: Plan): boolean {
  return plan.needsGroup || plan.inner.some(needsWholeGroups);
}

export class Catalog<Reward extends RewardDefinition = RewardDefinition> {
  constructor(
    readonly rewards: ReadonlyMap<string, Reward>,
    readonly presets: ReadonlyMap<string, RewardSpec>,
  ) {}

  /** `field` is where the spec stands in the caller's input. */
  plan(spec: RewardSpec, field = "reward", allowance = { left: MAX_REWARDS }): Plan<Reward> {
    if (allowance.left-- === 0) {
      throw new RewardloopError(
        "invalid_reward",
        `${field.split(".").slice(0, 2).join(".")} is made of more than ${MAX_REWARDS} rewards and presets, or refers to itself`,
      );
    }
    const { name, ...given } = spelledOut(spec);
    const preset = this.presets.get(name);
    if (preset)
      return {
        ...this.plan({ ...spelledOut(preset), ...given }, field, allowance),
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
