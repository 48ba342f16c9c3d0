import type { FastifyBaseLogger } from "fastify";
import { z } from "zod";
import { itemSchema, type RewardResult, type RewardSpec } from "../../shared/contracts/rewards.js";
import { excerpt, messageOf, RewardloopError } from "../../shared/errors.js";
import { describeIssues, validate } from "../../shared/validation.js";
import { REWARDS } from "./registry.js";

export interface Grader {
  name: string;
  /** Never throws: whatever goes wrong with an item is that item's result. */
  grade(item: unknown): RewardResult;
}

const ENTRIES = new Map(
  REWARDS.map((reward) => [
    reward.name,
    { reward, itemSchema: z.compile(z.object({ ...itemSchema.shape, task: reward.task })) },
  ]),
);

export function graderFor(spec: RewardSpec, log: FastifyBaseLogger): Grader {
  const { name, ...given } = typeof spec === "string" ? { name: spec } : spec;
  const entry = ENTRIES.get(name);
  if (!entry)
    throw new RewardloopError(
      "unknown_reward",
      `reward "${excerpt(name)}" does not exist; choose from ${[...ENTRIES.keys()].join(", ")}`,
    );
  const parameters = validate(entry.reward.parameters, given, { code: "invalid_reward", root: ["reward"] });

  const grade = (item: unknown): RewardResult => {
    const checked = entry.itemSchema.safeParse(item);
    if (!checked.success) {
      const code = checked.error.issues[0].path[0] === "task" ? "invalid_task" : "invalid_item";
      return { reward: null, error: { code, message: describeIssues(checked.error, item) } };
    }
    try {
      return entry.reward.score(checked.data, parameters);
    } catch (error) {
      log.error({ err: error, reward: name }, "a reward failed");
      return {
        reward: null,
        error: { code: "reward_failed", message: `${name} failed on this item: ${messageOf(error)}` },
      };
    }
  };
  return { name, grade };
}
