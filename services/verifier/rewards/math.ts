import { z } from "zod";
import { excerpt, RewardloopError } from "../../../shared/errors.js";
import { isAnswer } from "../../../shared/spans.js";
import type { Marked } from "../math/boxes.js";
import { markedAnswer } from "../math/extract.js";
import { hedgeAround } from "../math/hedges.js";
import { lastExpression } from "../math/last-expression.js";
import { Unreadable } from "../math/tree.js";
import { Gold, type Verdict } from "../math/verdict.js";
import { defineReward } from "../reward.js";

const MAX_FORMS = 4;

function readGold(answer: string): Gold {
  try {
    // Data sets often keep a whole solution as the answer.
    return new Gold(markedAnswer(answer)?.texts.join(", ") ?? answer);
  } catch (error) {
    if (!(error instanceof Unreadable)) throw error;
    throw new RewardloopError("invalid_task", `task.answer "${excerpt(answer)}" cannot be read: ${error.message}`);
  }
}

function judge(gold: Gold, completion: string, marked: Marked, significantDigits: number): Verdict {
  const { texts } = marked;
  const verdict = gold.check(texts.join(", "), significantDigits);
  // Several boxes may also be one value in several forms.
  const isRestated = (): boolean =>
    texts.length > 1 && texts.length <= MAX_FORMS && texts.every((text) => gold.check(text, significantDigits).same);
  if (!verdict.same && !isRestated()) return verdict;
  const { alternative, denied } = hedgeAround(completion, marked);
  if (denied) return { same: false, problem: "is denied by the words before it" };
  if (alternative === undefined || gold.check(alternative, 1).same) return { same: true };
  return { same: false, problem: `is hedged with "${excerpt(alternative)}"; give one answer` };
}

export const math = defineReward({
  name: "math",
  description: "1 if the marked answer is mathematically the task's answer, and otherwise 0.",
  parameters: z.strictObject({
    extract: z
      .enum(["marked", "lenient"])
      .default("marked")
      .describe("lenient falls back to the last expression when no answer is marked"),
    significant_digits: z
      .int()
      .min(1)
      .max(30)
      .default(6)
      .describe("A decimal must be rounded correctly to this many to match a value that it cannot write"),
  }),
  task: z.object({
    answer: z
      .union(
        [
          z.string(),
          z
            .number()
            .min(Number.MIN_SAFE_INTEGER)
            .max(Number.MAX_SAFE_INTEGER, "is too large for JSON to keep exact; send it as text"),
        ],
        { error: "expected text or a number" },
      )
      .describe("The gold answer, in LaTeX or plain text"),
  }),
  example: { completion: "So the probability is \\boxed{0.375}.", task: { answer: "\\frac{3}{8}" } },
  ranges: ({ extract, significant_digits }) => ({
    verdict: `math ${extract} ${significant_digits}`,
    correct: [1, 1],
    wrong: [0, 0],
  }),

  score({ completion, task }, { extract, significant_digits }) {
    const gold = readGold(String(task.answer));
    const marked = markedAnswer(completion) ?? (extract === "lenient" ? lastExpression(completion) : undefined);
    const wrong = { reward: 0, correct: false, answered: isAnswer(marked?.texts[0]), parts: { answer: 0 } };
    if (!marked)
      return { ...wrong, reason: 'no answer found; mark it with \\boxed{}, <answer>, ####, "A:" or "the answer is"' };
    const verdict = judge(gold, completion, marked, significant_digits);
    if (verdict.same) return { reward: 1, correct: true, answered: true, parts: { answer: 1 } };
    const problem = verdict.problem ?? `is wrong; expected "${excerpt(String(task.answer))}"`;
    return { ...wrong, reason: `the answer "${excerpt(marked.texts.join(", "))}" ${problem}` };
  },
});
