import { z } from "zod";
import { type RewardSpec, rewardSpecSchema } from "../../../shared/contracts/rewards.js";
import { ANY_AMOUNT, type Ranges, type RewardDefinition, spanOf } from "../../../shared/rewards/definition.js";
import { valueAt } from "../../../shared/rows/columns.js";
import { isRow } from "../../../shared/rows/row.js";
import { excerpt, RewardloopError } from "../../../shared/util/errors.js";
import { usualRewardFor } from "../usual-sources.js";

const MAX_VALUES = 1024;

const parameters = z.strictObject({
  by: z.string().min(1).max(200).default("data_source").describe("The task's field whose value chooses the reward"),
  rewards: z
    .record(z.string(), rewardSpecSchema)
    .refine((rewards) => Object.keys(rewards).length <= MAX_VALUES, `expected at most ${MAX_VALUES}`)
    .optional()
    .describe(
      "A map from each value of the routing field (see by) to its reward. By default a value names a reward, preset or verl source",
    ),
  default: rewardSpecSchema
    .optional()
    .describe("The reward for an item whose field is missing, or has a value with no reward of its own"),
});
type Parameters = z.output<typeof parameters>;

function sourceOf(item: unknown, by: string): string | undefined {
  if (!isRow(item)) throw new RewardloopError("invalid_item", "expected an item with a completion and a task");
  const value = (isRow(item.task) ? valueAt(item.task, by) : undefined) ?? valueAt(item, by);
  const text = ["string", "number", "boolean"].includes(typeof value) ? String(value).trim() : "";
  return text === "" ? undefined : text;
}

/** Many values may share a reward, which then counts once. */
function listedRewards({ rewards = {}, default: fallback }: Parameters): Record<string, RewardSpec> {
  const listed = Object.entries(rewards).map(([value, spec]): [string, RewardSpec] => [`rewards.${value}`, spec]);
  if (fallback) listed.push(["default", fallback]);
  const distinct = new Map(listed.map((entry) => [JSON.stringify(entry[1]), entry]));
  return Object.fromEntries(distinct.values());
}

function unknownSource({ by, rewards }: Parameters, source: string): RewardloopError {
  const remedy = rewards
    ? `route has rewards for ${excerpt(Object.keys(rewards).join(", "), 200)}; add it, or give a default`
    : "it is no reward, preset or usual source of verl; map it in route's rewards, or add a preset of that name";
  return new RewardloopError("unknown_reward", `${by} "${excerpt(source)}" has no reward: ${remedy}`);
}

export const route: RewardDefinition<typeof parameters> = {
  name: "route",
  description: "Scores each item with the reward that one of its fields chooses, for a mixed data set.",
  parameters,
  task: z.object({
    data_source: z.string().optional().describe("Or the field that by names, with those of the chosen reward"),
  }),
  example: { completion: "#### 72", task: { data_source: "openai/gsm8k", answer: "72" } },
  inner: listedRewards,
  fields: ({ by }) => [by],

  ranges(settings, inner): Ranges {
    // With no list, an item may name any reward at all.
    if (inner.length === 0) return { verdict: `route ${settings.by}`, correct: ANY_AMOUNT, wrong: ANY_AMOUNT };
    const verdicts = inner.map(({ verdict }) => verdict);
    return {
      verdict: verdicts.includes(undefined) ? undefined : `route ${JSON.stringify([settings, verdicts])}`,
      correct: spanOf(inner.map(({ correct }) => correct)),
      wrong: spanOf(inner.map(({ wrong }) => wrong)),
    };
  },

  choose(item, settings, exists) {
    const { by, rewards, default: fallback } = settings;
    const source = sourceOf(item, by);
    if (source !== undefined && rewards && Object.hasOwn(rewards, source)) return rewards[source];
    if (fallback) return fallback;
    if (source === undefined)
      throw new RewardloopError("invalid_task", `task.${by} is missing, and route chooses the reward by it`);
    const usual = exists(source) ? source : usualRewardFor(source);
    if (rewards || !usual) throw unknownSource(settings, source);
    return usual;
  },
};
