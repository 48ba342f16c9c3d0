import { z } from "zod";
import { excerpt } from "../../../shared/errors.js";
import { blankSpans, inCharacters } from "../../../shared/spans.js";
import { mean } from "../../../shared/statistics.js";
import { ClaimChecker } from "../arithmetic/claims.js";
import { defineReward } from "../reward.js";

/** A line that ends in an operator goes on. */
const SEPARATORS = {
  line: /(?<![\d)] ?[-+*/=×÷] {0,3})\n|<step>|<\/?think>/g,
  paragraph: /\n[ \t\r]{0,40}\n|<step>|<\/?think>/g,
};

/** Bounds the size of a result. The last step takes all the text that remains. */
const MAX_STEPS = 10_000;

function stepSpans(text: string, separator: RegExp): [number, number][] {
  const spans: [number, number][] = [];
  let start = 0;
  const closeAt = (end: number): void => {
    const step = text.slice(start, end);
    if (step.trim() !== "") spans.push([end - step.trimStart().length, start + step.trimEnd().length]);
  };
  for (const { index, 0: found } of text.matchAll(separator)) {
    if (spans.length === MAX_STEPS - 1) break;
    closeAt(index);
    start = index + found.length;
  }
  closeAt(text.length);
  return spans;
}

export const arithmeticSteps = defineReward({
  name: "arithmetic_steps",
  description:
    "The share of the reasoning's distinct expression = value claims that are true, with a score for each step.",
  parameters: z.strictObject({
    split: z.enum(["line", "paragraph"]).default("line").describe("What a step is"),
    unchecked_step: z.number().min(0).max(1).default(0.5).describe("The score of a step with no claim to check"),
  }),
  task: z.object({}),
  example: { completion: "44 + 19 = 63\n63 / 4 ≈ 15.8", task: {} },
  ranges: () => ({ correct: [1, 1], wrong: [0, 1] }),

  score({ completion }, { split, unchecked_step }) {
    const reasoning = blankSpans(completion, "answer");
    const spans = stepSpans(reasoning, SEPARATORS[split]);
    const checker = new ClaimChecker();
    const claims = spans.map((span) => checker.claimsIn(reasoning.slice(...span)));
    const distinct = [...new Map(claims.flat().map(({ text, holds }) => [`${text} ${holds}`, Number(holds)])).values()];
    const firstWrong = claims.findIndex((each) => each.some(({ holds }) => !holds));
    const wrong = claims[firstWrong]?.find(({ holds }) => !holds);
    const actual = wrong?.actual ? `; the value is ${excerpt(wrong.actual)}` : "";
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
