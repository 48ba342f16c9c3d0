import { z } from "zod";
import { puzzleSchema } from "../../../shared/contracts/countdown.js";
import { answerSpan, NO_SPAN, whyNoSpan } from "../../../shared/reading/answers.js";
import type { Reading } from "../../../shared/reading/reading.js";
import { isAnswer, lastSingleLineSpan } from "../../../shared/reading/spans.js";
import { cs224rFault } from "../countdown/cs224r-rules.js";
import { EXACT_VERDICT, exactFault } from "../countdown/exact-rules.js";
import { defineReward } from "../reward.js";

const RULES = {
  exact: { findSpan: answerSpan, findFault: exactFault, whyNone: whyNoSpan },
  // The scorer that this reproduces reads the whole text, reasoning included.
  cs224r: {
    findSpan: ({ completion }: Reading) => lastSingleLineSpan(completion, "answer"),
    findFault: cs224rFault,
    whyNone: () => ({ reason: `${NO_SPAN} on one line` }),
  },
};

export const countdown = defineReward({
  name: "countdown",
  description:
    "1 if the last <answer> span uses each number once and equals the target, format_reward for any other span, and 0 with none.",
  parameters: z.strictObject({
    rules: z
      .enum(["exact", "cs224r"])
      .default("exact")
      .describe("cs224r reproduces the scorer that the Countdown papers used, quirks included"),
    format_reward: z
      .number()
      .min(0)
      .lt(1)
      .default(0.1)
      .describe("What a wrong answer earns for having an <answer> span"),
  }),
  task: puzzleSchema,
  example: { completion: "<answer>(44 + 19) + 35</answer>", task: { numbers: [44, 19, 35], target: 98 } },
  runs: "quick",
  ranges: ({ rules, format_reward }) => ({
    verdict: rules === "exact" ? EXACT_VERDICT : "countdown cs224r",
    correct: [1, 1],
    wrong: [0, format_reward],
  }),

  score({ reading, task }, { rules, format_reward: format }) {
    const { findSpan, findFault, whyNone } = RULES[rules];
    const answer = findSpan(reading);
    if (answer === undefined)
      return { reward: 0, correct: false, answered: false, parts: { format: 0, answer: 0 }, ...whyNone(reading) };
    const reason = findFault(answer, task);
    if (reason)
      return { reward: format, correct: false, answered: isAnswer(answer), parts: { format, answer: 0 }, reason };
    return { reward: 1, correct: true, answered: true, parts: { format, answer: 1 - format } };
  },
});
