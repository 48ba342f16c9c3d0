import { z } from "zod";
import { listOf } from "../../../shared/contracts/lists.js";
import type { Scored } from "../../../shared/contracts/rewards.js";
import { CUT_OFF, whyNoAnswer } from "../../../shared/reading/answers.js";
import type { Reading } from "../../../shared/reading/reading.js";
import { isAnswer } from "../../../shared/reading/spans.js";
import { excerpt, RewardloopError } from "../../../shared/util/errors.js";
import { Answer } from "../math/answer.js";
import { joined, type Marked } from "../math/extraction/boxes.js";
import { type Extracted, extractAnswer } from "../math/extraction/extract.js";
import { hedgeAround } from "../math/extraction/hedges.js";
import { lastExpression, loneValue } from "../math/extraction/last-expression.js";
import type { Tolerance } from "../math/sameness/comparison.js";
import { compareAnswers, type Verdict } from "../math/verdict.js";
import { thingsAskedFor } from "../math/vocabulary/things.js";
import { firstOfSame } from "../math/votes.js";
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
type GoldValue = z.output<typeof answerSchema>;

/** One gold answer, or several of which any will do. */
function goldsOf(answer: GoldValue | GoldValue[], list: "any" | "all" | undefined): string[] {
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
  const { marked } = extractAnswer(answer);
  return marked ? joined(marked) : answer;
}

function readGold(written: string): Answer {
  const gold = new Answer(finalAnswerOf(written));
  if (!/\d/.test(gold.written) && gold.text === "")
    throw new RewardloopError("invalid_task", `task.answer "${excerpt(written)}" is empty`);
  return gold;
}

/** A model that reasons again and then answers again has replaced its first answer. */
function lastAnswer({ replyParts }: Reading): Extracted & { text: string } {
  for (const text of replyParts.toReversed()) {
    const { marked, isCutOff } = extractAnswer(text);
    if (marked || isCutOff) return { marked, isCutOff, text };
  }
  return { isCutOff: false, text: replyParts.join("\n") };
}

function answerIn(reading: Reading, extract: "marked" | "lenient"): Extracted & { text: string } {
  const { marked, isCutOff, text } = lastAnswer(reading);
  if (isCutOff && !reading.isGraded) return { isCutOff, text };
  const unmarked = extract === "lenient" ? lastExpression : loneValue;
  return { marked: marked ?? unmarked(text), isCutOff: false, text };
}

function unanswered(reading: Reading, reason: string): Scored {
  return { reward: 0, correct: false, answered: false, parts: { answer: 0 }, ...whyNoAnswer(reading, reason) };
}

function toleranceOf(significantDigits: number, goldDigits: number, prompt?: string | null): Tolerance {
  let asked: string[] | undefined;
  const askedOnce = (): string[] => {
    asked ??= thingsAskedFor(prompt ?? "");
    return asked;
  };
  return { significantDigits, goldDigits, thingsAskedFor: askedOnce };
}

function compareMarked(gold: Answer, marked: Marked, tolerance: Tolerance): Verdict {
  const { texts } = marked;
  const verdict = compareAnswers(gold, new Answer(joined(marked)), tolerance);
  if (verdict.kind === "same" || texts.length === 1 || texts.length > MAX_FORMS) return verdict;
  // Several boxes may also be one value in several forms.
  const isRestated = texts.every((text) => compareAnswers(gold, new Answer(text), tolerance).kind === "same");
  return isRestated ? { kind: "same" } : verdict;
}

/** Why the words around a right answer keep it from being paid, if they do. */
function hedgeOf(gold: Answer, reply: string, marked: Marked, tolerance: Tolerance): string | undefined {
  const { alternative, denied } = hedgeAround(reply, marked);
  if (denied) return "is denied by the words around it";
  if (alternative === undefined) return undefined;
  const restated = compareAnswers(gold, new Answer(alternative), { ...tolerance, significantDigits: 1 });
  return restated.kind === "same" ? undefined : `is hedged with "${excerpt(alternative)}"; give one answer`;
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
      .describe(
        "Significant digits to which a decimal answer must be right to match a value with no finite decimal, such as 1/3",
      ),
    gold_digits: z
      .int()
      .min(1)
      .max(30)
      .default(3)
      .describe(
        "A gold decimal of this many digits matches a value that rounds to it, if no decimal can write that value",
      ),
    answer_list: z
      .enum(["any", "all"])
      .optional()
      .describe("Required when the gold answer is a list: whether any one entry is accepted, or all must be given"),
  }),
  task: z.object({
    answer: z
      .union([...answerSchema.options, listOf(answerSchema, { min: 1, max: MAX_GOLDS })], {
        error: "expected text, a number, or a list of them",
      })
      .describe("The gold answer, in LaTeX or plain text"),
  }),
  example: { completion: "So the probability is \\boxed{0.375}.", task: { answer: "\\frac{3}{8}" } },
  ranges: ({ extract, significant_digits, gold_digits, answer_list }) => ({
    verdict: `math ${extract} ${significant_digits} ${gold_digits} ${answer_list}`,
    correct: [1, 1],
    wrong: [0, 0],
  }),

  score({ reading, task, prompt }, { extract, significant_digits, gold_digits, answer_list }) {
    const written = goldsOf(task.answer, answer_list);
    const golds = written.map(readGold);
    const { marked, isCutOff, text } = answerIn(reading, extract);
    if (!marked) return unanswered(reading, isCutOff ? CUT_OFF : NO_MARKER);

    const tolerance = toleranceOf(significant_digits, gold_digits, prompt);
    const expected = (): string => `"${excerpt(written.join('" or "'))}"`;
    const unpaid = (problem: string): Scored => ({
      reward: 0,
      correct: false,
      answered: isAnswer(marked.texts[0]),
      parts: { answer: 0 },
      reason: `the answer "${excerpt(joined(marked))}" ${problem}`,
    });
    let doubt: string | undefined;
    for (const gold of golds) {
      const verdict = compareMarked(gold, marked, tolerance);
      if (verdict.kind === "undecided") doubt ??= verdict.because;
      if (verdict.kind !== "same") continue;
      const hedge = hedgeOf(gold, text, marked, tolerance);
      return hedge ? unpaid(hedge) : { reward: 1, correct: true, answered: true, parts: { answer: 1 } };
    }
    if (doubt === undefined || !isAnswer(marked.texts[0])) return unpaid(`is wrong; expected ${expected()}`);
    return { ...unpaid(`is undecided against ${expected()}: ${doubt}`), undecided: true };
  },

  sameAnswers(items, { extract, significant_digits, gold_digits }) {
    const answers = items.map(({ reading }) => {
      const { marked, text } = answerIn(reading, extract);
      if (!marked) return undefined;
      // A hedged answer is no vote for the plain one.
      const answer = new Answer(joined(marked));
      const hedge = hedgeOf(answer, text, marked, toleranceOf(significant_digits, gold_digits));
      return hedge ? new Answer(`${joined(marked)} ? ${hedge}`) : answer;
    });
    return firstOfSame(answers, toleranceOf(significant_digits, gold_digits, items[0]?.prompt));
  },
});
