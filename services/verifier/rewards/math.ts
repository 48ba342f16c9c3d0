import { z } from "zod";
import { listOf } from "../../../shared/contracts/lists.js";
import type { Scored } from "../../../shared/contracts/rewards.js";
import { excerpt, RewardloopError } from "../../../shared/errors.js";
import { CUT_OFF, whyNoAnswer } from "../../../shared/reading/answers.js";
import type { Reading } from "../../../shared/reading/reading.js";
import { isAnswer } from "../../../shared/spans.js";
import type { Marked } from "../math/boxes.js";
import { type Extracted, extractAnswer } from "../math/extract.js";
import { hedgeAround } from "../math/hedges.js";
import { lastExpression } from "../math/last-expression.js";
import { Unreadable } from "../math/tree.js";
import { Gold, type Verdict } from "../math/verdict.js";
import { defineReward } from "../reward.js";

const MAX_FORMS = 4;
const MAX_GOLDS = 64;
const PLAIN_NUMBER = /^[-\d.]+$/;
const NO_MARKER = 'no answer found; mark it with \\boxed{}, <answer>, ####, "A:" or "the answer is"';

const answerSchema = z.union([
  z.string(),
  z
    .number()
    .min(Number.MIN_SAFE_INTEGER)
    .max(Number.MAX_SAFE_INTEGER, "is too large for JSON to keep exact; send it as text"),
  z.boolean(),
]);
type Answer = z.output<typeof answerSchema>;

/** One gold answer, or several of which any will do. */
function goldsOf(answer: Answer | Answer[], list: "any" | "all" | undefined): string[] {
  if (!Array.isArray(answer)) return [String(answer)];
  const texts = answer.map(String);
  if (texts.length === 1 || list === "any") return texts;
  if (list === "all") return [texts.map(finalAnswerOf).join(", ")];
  throw new RewardloopError(
    "invalid_task",
    `task.answer is a list of ${texts.length}; set the reward's answer_list to "any" if each is accepted, or to "all" if all must be given`,
  );
}

/** Data sets often keep a whole solution as the answer. */
function finalAnswerOf(answer: string): string {
  if (PLAIN_NUMBER.test(answer)) return answer;
  return extractAnswer(answer).marked?.texts.join(", ") ?? answer;
}

function readGold(answer: string): Gold {
  try {
    return new Gold(finalAnswerOf(answer));
  } catch (error) {
    if (!(error instanceof Unreadable)) throw error;
    throw new RewardloopError("invalid_task", `task.answer "${excerpt(answer)}" cannot be read: ${error.message}`);
  }
}

/** A model that reasons again and then answers again has replaced its first answer. */
function lastAnswer({ replyParts }: Reading): Extracted & { text: string } {
  for (const text of replyParts.toReversed()) {
    const { marked, isCutOff } = extractAnswer(text);
    if (marked || isCutOff) return { marked, isCutOff, text };
  }
  return { isCutOff: false, text: replyParts.join("\n") };
}

function unanswered(reading: Reading, reason: string): Scored {
  return { reward: 0, correct: false, answered: false, parts: { answer: 0 }, ...whyNoAnswer(reading, reason) };
}

function judge(gold: Gold, reply: string, marked: Marked, significantDigits: number): Verdict {
  const { texts } = marked;
  const verdict = gold.check(texts.join(", "), significantDigits);
  // Several boxes may also be one value in several forms.
  const isRestated = (): boolean =>
    texts.length > 1 && texts.length <= MAX_FORMS && texts.every((text) => gold.check(text, significantDigits).same);
  if (!verdict.same && !isRestated()) return verdict;
  const { alternative, denied } = hedgeAround(reply, marked);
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
    answer_list: z
      .enum(["any", "all"])
      .optional()
      .describe("For a gold answer that is a list: whether any one of it is accepted, or all must be given"),
  }),
  task: z.object({
    answer: z
      .union([...answerSchema.options, listOf(answerSchema, { min: 1, max: MAX_GOLDS })], {
        error: "expected text, a number, or a list of them",
      })
      .describe("The gold answer, in LaTeX or plain text"),
  }),
  example: { completion: "So the probability is \\boxed{0.375}.", task: { answer: "\\frac{3}{8}" } },
  ranges: ({ extract, significant_digits, answer_list }) => ({
    verdict: `math ${extract} ${significant_digits} ${answer_list}`,
    correct: [1, 1],
    wrong: [0, 0],
  }),

  score({ reading, task }, { extract, significant_digits, answer_list }) {
    const written = goldsOf(task.answer, answer_list);
    const golds = written.map(readGold);
    const found = lastAnswer(reading);
    if (found.isCutOff && !reading.isGraded) return unanswered(reading, CUT_OFF);
    const marked = found.marked ?? (extract === "lenient" ? lastExpression(found.text) : undefined);
    if (!marked) return unanswered(reading, NO_MARKER);

    let problem: string | undefined;
    for (const gold of golds) {
      const verdict = judge(gold, found.text, marked, significant_digits);
      if (verdict.same) return { reward: 1, correct: true, answered: true, parts: { answer: 1 } };
      problem ??= verdict.problem;
    }
    problem ??= `is wrong; expected "${excerpt(written.join('" or "'))}"`;
    const reason = `the answer "${excerpt(marked.texts.join(", "))}" ${problem}`;
    return { reward: 0, correct: false, answered: isAnswer(marked.texts[0]), parts: { answer: 0 }, reason };
  },
});
