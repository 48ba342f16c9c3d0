/** Loads users' own rewards from the modules that the config names. */
import { existsSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { z } from "zod";
import { type Item, rewardNameSchema, type Scored, scoredSchema, taskSchema } from "../../shared/contracts/rewards.js";
import { messageOf, RewardloopError } from "../../shared/errors.js";
import { validate } from "../../shared/validation.js";
import { REWARDS } from "./registry.js";
import type { Range, Reward } from "./reward.js";

const ANY_AMOUNT: Range = [-Infinity, Infinity];

const schemaField = z.custom<z.ZodType>((value) => value instanceof z.ZodType, "expected a zod schema");
const functionField = <Signature>() =>
  z.custom<Signature>((value) => typeof value === "function", "expected a function");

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

/** A number stands for the result with that reward, which is correct from 1 up. */
function completeResult(name: string, returned: unknown): Scored {
  const result = validate(returnedSchema, returned instanceof Object ? returned : { reward: returned }, {
    code: "reward_failed",
    source: `the result of ${name}`,
  });
  const {
    reward,
    correct = reward >= 1,
    answered = true,
    parts = { [name]: reward },
    reason = correct ? undefined : `${name} gave ${reward}`,
  } = result;
  return { ...result, correct, answered, parts, reason };
}

function completeReward(written: unknown, path: string): Reward {
  const { score, ranges, ...definition } = validate(definitionSchema, written, {
    code: "invalid_config",
    source: `the default export of ${path}`,
  });
  const { name, parameters = z.object({}), task = taskSchema } = definition;
  return {
    ...definition,
    parameters: parameters.strict(),
    task,
    ranges: (...inputs) => ({
      verdict: `${name} ${JSON.stringify(inputs[0])}`,
      correct: ANY_AMOUNT,
      wrong: ANY_AMOUNT,
      ...ranges?.(...inputs),
    }),
    score: async (...inputs) => completeResult(name, await score(...inputs)),
  };
}

/** A default export is a reward, a list of them, or a function that is given zod and returns either. */
async function loadModule(path: string): Promise<Reward[]> {
  let exported: unknown;
  try {
    if (!existsSync(path)) throw new Error("it does not exist");
    const module = (await import(pathToFileURL(path).href)) as { default?: unknown };
    exported = typeof module.default === "function" ? await module.default({ z }) : module.default;
  } catch (error) {
    throw new RewardloopError(
      "invalid_config",
      `the module ${path} could not be loaded: ${messageOf(error).split("\n")[0]}`,
    );
  }
  return [exported].flat().map((written) => completeReward(written, path));
}

/** The bundled rewards and those of `modules`, by name. */
export async function loadRewards(modules: readonly string[]): Promise<Map<string, Reward>> {
  const rewards = new Map(REWARDS.map((reward) => [reward.name, reward]));
  for (const path of modules) {
    for (const reward of await loadModule(path)) {
      if (rewards.has(reward.name))
        throw new RewardloopError(
          "invalid_config",
          `${path}: there is already a reward named ${reward.name}; rename it`,
        );
      rewards.set(reward.name, reward);
    }
  }
  return rewards;
}
