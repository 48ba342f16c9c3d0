import { z } from "zod";
import { splitSchema, stepSpans } from "../../../shared/judging/steps.js";
import { blankSpans, inCharacters } from "../../../shared/reading/spans.js";
import { excerpt } from "../../../shared/util/errors.js";
import { mean } from "../../../shared/util/statistics.js";
import { ClaimChecker } from "../arithmetic/claims.js";
import { defineReward } from "../reward.js";

export const arithmeticSteps = defineReward({
  name: "arithmetic_steps",
  description:
    "The share of the reasoning's distinct expression = value claims that are true, with a score for each step.",
  parameters: z.strictObject({
    split: splitSchema.default("line"),
    unchecked_step: z.number().min(0).max(1).default(0.5).describe("The score of a step with no claim to check"),
  }),
  task: z.object({}),
  example: { completion: "44 + 19 = 63\n63 / 4 ≈ 15.8", task: {} },
  ranges: () => ({ correct: [1, 1], wrong: [0, 1] }),

  score({ completion, reading }, { split, unchecked_step }) {
    const reasoning = blankSpans(reading.turn, "answer");
    const spans = stepSpans(reasoning, split, reading.markerSpans);
    const checker = new ClaimChecker();
    const claims = spans.map((span) => checker.claimsIn(reasoning.slice(...span)));
    const distinct = [...new Map(claims.flat().map(({ text, holds }) => [`${text} ${holds}`, Number(holds)])).values()];
    const firstWrong = claims.findIndex((each) => each.some(({ holds }) => !holds));
    const wrong = claims[firstWrong]?.find(({ holds }) => !holds);
    const actual = wrong?.actual ? `; the value is ${excerpt(wrong.actual.toString())}` : "";
    const reward = mean(distinct);
    return {
      reward,
      correct: reward === 1,
      answered: distinct.length > 0,
      parts: { claims: reward },
      reason: wrong
        ? `step ${firstWrong + 1} claims ${excerpt(wrong.text)}${actual}`
        : reward === 1
          ? undefined
          : "no claim of the form expression = value was found",
      steps: claims.map((each) => (each.length === 0 ? unchecked_step : Number(each.every(({ holds }) => holds)))),
      step_spans: inCharacters(completion, spans),
      first_wrong_step: wrong ? firstWrong : null,
    };
  },
});
