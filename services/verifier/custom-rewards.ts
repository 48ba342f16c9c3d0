/** Loads users' own rewards from the modules that the config names. */

import { z } from "zod";
import { type Item, rewardNameSchema, type Scored, scoredSchema, taskSchema } from "../../shared/contracts/rewards.js";
import { ANY_AMOUNT, type Ranges } from "../../shared/rewards/definition.js";
import { RewardloopError } from "../../shared/util/errors.js";
import { sum } from "../../shared/util/statistics.js";
import { loadDefinitions } from "../../shared/util/user-module.js";
import { functionField, validate } from "../../shared/util/validation.js";
import { REPLACEABLE, REWARDS } from "./registry.js";
import type { CheckedItem, Reward } from "./reward.js";

const schemaField = z.custom<z.ZodType>((value) => value instanceof z.ZodType, "expected a zod schema");

/** A `Reward`, with only `name` and `score` required. */
const definitionSchema = z.strictObject({
  name: rewardNameSchema,
  description: z.string().default(""),
  parameters: z.custom<z.ZodObject>((value) => value instanceof z.ZodObject, "expected a zod object").optional(),
  task: schemaField.optional(),
  episode: schemaField.optional(),
  example: z.custom<Item>((value) => value instanceof Object, "expected an item").optional(),
  inner: functionField<Reward["inner"]>().optional(),
  needsGroup: functionField<Reward["needsGroup"]>().optional(),
  ranges: functionField<Reward["ranges"]>().optional(),
  score: functionField<(...inputs: Parameters<Reward["score"]>) => unknown>(),
});

const returnedSchema = scoredSchema.partial().required({ reward: true });
const rangeSchema = z.tuple([z.number().or(z.literal(-Infinity)), z.number().or(z.literal(Infinity))], {
  error: "expected [low, high]",
});
const rangesSchema = z.strictObject({ correct: rangeSchema, wrong: rangeSchema, verdict: z.string().optional() });

/** What a result says that the rest of it, or its reward's ranges, contradicts. */
function contradiction(
  { reward, correct, parts, steps = [], step_spans = [] }: Scored,
  ranges: Ranges,
  completion: string,
): string | undefined {
  const [low, high] = ranges[correct ? "correct" : "wrong"];
  if (reward < low || reward > high) return `reward ${reward} is outside the declared range of ${low} to ${high}`;
  if (Math.abs(sum(Object.values(parts)) - reward) > 1e-6 * Math.max(1, Math.abs(reward)))
    return "parts do not add up to the reward";
  const spansFit = step_spans.every(([start, end]) => start >= 0 && start <= end && end <= completion.length);
  return steps.length === step_spans.length && spansFit
    ? undefined
    : "step_spans must give each step a span of the completion";
}

/** A number stands for the result with that reward, which is correct from 1 up. */
function completeResult(name: string, returned: unknown, ranges: Ranges, completion: string): Scored {
  const blame = { code: "reward_failed", source: `the result of ${name}` };
  const given = validate(returnedSchema, returned instanceof Object ? returned : { reward: returned }, blame);
  const {
    reward,
    correct = reward >= 1,
    answered = true,
    parts = { [name]: reward },
    reason = correct ? undefined : `${name} gave ${reward}`,
  } = given;
  const result = { ...given, correct, answered, parts, reason };
  const problem = contradiction(result, ranges, completion);
  if (problem) throw new RewardloopError(blame.code, `${blame.source}: ${problem}`);
  return result;
}

/** `completion` stays whole, since a module may well check its tags. */
function asShown(item: CheckedItem): CheckedItem & { reply: string; reasoning: string } {
  return { ...item, reply: item.reading.reply, reasoning: item.reading.reasoning };
}

function completeReward(written: unknown, path: string): Reward {
  const {
    score,
    ranges: declared,
    ...definition
  } = validate(definitionSchema, written, { code: "invalid_config", source: `the default export of ${path}` });
  const { name, parameters = z.object({}), task = taskSchema } = definition;
  const ranges: Reward["ranges"] = (...inputs) =>
    declared
      ? validate(rangesSchema, declared(...inputs), { code: "invalid_reward", source: `the ranges of ${name}` })
      : { correct: ANY_AMOUNT, wrong: ANY_AMOUNT };
  return {
    ...definition,
    parameters: parameters.strict(),
    task,
    ranges,
    score: async (item, values, context) =>
      completeResult(
        name,
        await score(asShown(item), values, context),
        ranges(values, context.innerRanges),
        item.completion,
      ),
  };
}

/** The bundled rewards and those of `modules`, by name. */
export async function loadRewards(modules: readonly string[]): Promise<Map<string, Reward>> {
  const rewards = new Map(REWARDS.map((reward) => [reward.name, reward]));
  for (const path of modules) {
    for (const reward of (await loadDefinitions(path)).map((written) => completeReward(written, path))) {
      const taken = rewards.get(reward.name);
      if (taken && !(REPLACEABLE.has(reward.name) && REWARDS.includes(taken)))
        throw new RewardloopError(
          "invalid_config",
          `${path}: there is already a reward named ${reward.name}; rename it`,
        );
      rewards.set(reward.name, reward);
    }
  }
  return rewards;
}
