import { z } from "zod";
import { rewardSpecSchema } from "../../../shared/contracts/rewards.js";
import { type RewardDefinition, spanOf } from "../../../shared/rewards/definition.js";
import { RewardloopError } from "../../../shared/util/errors.js";

const parameters = z.strictObject({
  base: rewardSpecSchema.default("math").describe("The rule-based reward, which scores every item first"),
  judge: rewardSpecSchema
    .default("judge_answer")
    .describe("The judge's reward, which scores only the items that base leaves undecided"),
});

export const fallback: RewardDefinition<typeof parameters> = {
  name: "fallback",
  description: "A rule's result, or a judge's where the rule could neither match the answer nor tell it apart.",
  parameters,
  task: z.object({}),
  example: { completion: "\\boxed{0.5}", task: { answer: "1/2" } },
  inner: ({ base, judge }) => ({ base, judge }),
  fields: () => [],
  fallsBack: true,

  ranges(_, [base, judge]) {
    if (base.verdict === undefined)
      throw new RewardloopError("invalid_reward", "fallback's base must judge the answer");
    return {
      verdict: `fallback ${JSON.stringify([base.verdict, judge.verdict])}`,
      correct: spanOf([base.correct, judge.correct]),
      wrong: spanOf([base.wrong, judge.wrong]),
    };
  },
};
