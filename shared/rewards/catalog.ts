/** Turns what a request calls a reward into a checked tree of rewards. */
import { spelledOut } from "../contracts/fields.js";
import type { RewardSpec, Unscored } from "../contracts/rewards.js";
import { CompletionReader } from "../reading/reading.js";
import { type ReadingSettings, readingSchema } from "../reading/settings.js";
import { excerpt, messageOf, RewardloopError } from "../util/errors.js";
import { suggestion } from "../util/suggestion.js";
import { validate } from "../util/validation.js";
import type { Ranges, RewardDefinition } from "./definition.js";
import { failure } from "./items.js";

/** Also what stops presets that refer to each other in a circle. */
const MAX_REWARDS = 32;

export interface Plan<Reward extends RewardDefinition = RewardDefinition> {
  /** The reward's or preset's name, as it was asked for. */
  label: string;
  /** The presets that led to the reward, outermost first. */
  presets: string[];
  reward: Reward;
  /** As given, for a worker thread to check again: what a schema makes of them may not be cloneable. */
  given: Record<string, unknown>;
  parameters: Record<string, unknown>;
  reader: CompletionReader;
  inner: Plan<Reward>[];
  /** For a router: the plan that scores an item, or why there is none. */
  choose?: (item: unknown) => Plan<Reward> | Unscored;
  ranges: Ranges;
  needsGroup: boolean;
}

/** What a reward takes from those around it. */
interface Surroundings {
  /** Where its spec stands in the caller's input. */
  field: string;
  allowance: { left: number };
  reading: ReadingSettings;
  /** Whether an item's own column named it. A router in there follows no name again, which could never end. */
  isNamedByItem: boolean;
}

export function needsWholeGroups(plan: Plan, items: readonly unknown[]): boolean {
  const chosen = plan.choose ? [...new Set(items.map(plan.choose))].filter((each) => "label" in each) : [];
  return plan.needsGroup || [...plan.inner, ...chosen].some((each) => needsWholeGroups(each, items));
}

/** Parts the parameters that every reward takes from a reward's own. One of its own with the same name stays its own. */
function partParameters(
  reward: RewardDefinition,
  all: Record<string, unknown>,
): { given: Record<string, unknown>; common: Record<string, unknown> } {
  const isCommon = ([key]: [string, unknown]): boolean =>
    Object.hasOwn(readingSchema.shape, key) && !Object.hasOwn(reward.parameters.shape, key);
  const entries = Object.entries(all);
  return {
    given: Object.fromEntries(entries.filter((entry) => !isCommon(entry))),
    common: Object.fromEntries(entries.filter(isCommon)),
  };
}

/** Two readings of a completion can disagree, so they are different tests of its answer. */
function underReading(ranges: Ranges, reading: ReadingSettings): Ranges {
  const { reasoning = "hidden", reasoning_delimiters } = reading;
  if (ranges.verdict === undefined) return ranges;
  return { ...ranges, verdict: `${ranges.verdict} ${reasoning} ${reasoning_delimiters}` };
}

export class Catalog<Reward extends RewardDefinition = RewardDefinition> {
  constructor(
    readonly rewards: ReadonlyMap<string, Reward>,
    readonly presets: ReadonlyMap<string, RewardSpec>,
  ) {}

  /** `field` is where the spec stands in the caller's input. */
  plan(spec: RewardSpec, field = "reward"): Plan<Reward> {
    return this.planWithin(spec, { field, allowance: { left: MAX_REWARDS }, reading: {}, isNamedByItem: false });
  }

  private planWithin(spec: RewardSpec, around: Surroundings): Plan<Reward> {
    const { field, allowance } = around;
    if (allowance.left-- === 0) {
      throw new RewardloopError(
        "invalid_reward",
        `${field.split(".").slice(0, 2).join(".")} is made of more than ${MAX_REWARDS} rewards and presets, or refers to itself`,
      );
    }
    const { name, ...written } = spelledOut(spec);
    const preset = this.presets.get(name);
    if (preset) {
      const plan = this.planWithin({ ...spelledOut(preset), ...written }, around);
      return { ...plan, label: name, presets: [name, ...plan.presets] };
    }

    const reward = this.rewards.get(name);
    if (!reward) {
      const names = [...this.rewards.keys(), ...this.presets.keys()];
      throw new RewardloopError(
        "unknown_reward",
        `${field} "${excerpt(name)}" does not exist; choose from ${names.join(", ")}${suggestion(name, names)}`,
      );
    }
    try {
      return this.planReward(reward, written, around);
    } catch (error) {
      throw error instanceof RewardloopError
        ? error
        : new RewardloopError("invalid_reward", `${field}: ${name} failed: ${messageOf(error)}`);
    }
  }

  private planReward(reward: Reward, written: Record<string, unknown>, around: Surroundings): Plan<Reward> {
    const blame = { code: "invalid_reward", root: [around.field] };
    const { given, common } = partParameters(reward, written);
    const parameters = validate(reward.parameters, given, blame);
    const reading = { ...around.reading, ...validate(readingSchema, common, blame) };
    const inner = Object.entries(reward.inner?.(parameters) ?? {}).map(([key, each]) =>
      this.planWithin(each, { ...around, field: `${around.field}.${key}`, reading }),
    );
    const ranges = reward.ranges(
      parameters,
      inner.map((each) => each.ranges),
    );
    return {
      label: reward.name,
      presets: [],
      reward,
      given,
      parameters,
      reader: new CompletionReader(reading),
      inner,
      choose: reward.choose && this.chooser(reward, parameters, { ...around, reading }),
      ranges: inner.length > 0 ? ranges : underReading(ranges, reading),
      needsGroup: reward.needsGroup?.(parameters) ?? false,
    };
  }

  private chooser(router: Reward, parameters: Record<string, unknown>, around: Surroundings): Plan<Reward>["choose"] {
    const plans = new Map<RewardSpec, Plan<Reward>>();
    const exists = (name: string): boolean =>
      !around.isNamedByItem && (this.presets.has(name) || this.rewards.has(name));
    // A router that lists no rewards takes its choice from the item.
    const isNamedByItem = around.isNamedByItem || Object.keys(router.inner?.(parameters) ?? {}).length === 0;
    return (item) => {
      try {
        const spec = router.choose?.(item, parameters, exists) as RewardSpec;
        const plan =
          plans.get(spec) ?? this.planWithin(spec, { ...around, allowance: { left: MAX_REWARDS }, isNamedByItem });
        plans.set(spec, plan);
        return plan;
      } catch (error) {
        return failure(router, error);
      }
    };
  }
}
