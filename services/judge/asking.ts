/** What the rewards that put questions to a judge have in common. */
import type { Scored } from "../../shared/contracts/rewards.js";
import { jsonForm, type Verdict } from "../../shared/judging/forms.js";
import { fillPrompt, type JudgePrompt } from "../../shared/judging/prompts.js";
import type { Question } from "../../shared/judging/questions.js";
import { whyNothing } from "../../shared/judging/substance.js";
import { whyNoAnswer } from "../../shared/reading/answers.js";
import type { RewardCall } from "../../shared/rewards/definition.js";
import { mapInTurns } from "../../shared/util/event-loop.js";
import { attempt, type Judge, type Outcome } from "./judge.js";
import type { Lender } from "./models.js";
import { type BatchScorer, type JudgedItem, nothingToJudge } from "./reward.js";

export const YES_OR_NO = [0, 1];

export const asText = (value: unknown): string =>
  value instanceof Object ? JSON.stringify(value) : String(value ?? "");

export function scoreQuestion(
  prompt: JudgePrompt,
  fields: Record<string, string>,
  scores: readonly number[],
): Question {
  const { messages, id } = fillPrompt(prompt, fields);
  return { messages, form: jsonForm({ score: scores }, id, true) };
}

/** The result of a reply that says nothing, which needs no judge. */
export function unlessSubstantial({ reading }: JudgedItem, part: string): Scored | undefined {
  const reason = whyNothing(reading.reply);
  return reason ? { ...nothingToJudge(part, reason), ...whyNoAnswer(reading, reason) } : undefined;
}

/** An item's questions, and how their verdicts make its result. */
export interface Inquiry {
  questions: Question[];
  conclude(verdicts: Verdict[]): Scored;
}

/** `inquire` may give a result at once, or throw. An item is unscored if any of its questions fails. */
export function inquiring(
  lend: Lender<Judge>,
  call: RewardCall,
  inquire: (item: JudgedItem) => Inquiry | Scored,
): BatchScorer {
  return async (items) => {
    const inquiries = await mapInTurns(items, call.signal, (item) => attempt(() => inquire(item)));
    const questions = inquiries.flatMap((each) => ("questions" in each ? each.questions : []));
    const verdicts = questions.length > 0 ? await lend((judge) => judge.decide(questions, call)) : [];
    let next = 0;
    return inquiries.map((each): Outcome<Scored> => {
      if (!("questions" in each)) return each;
      const own = verdicts.slice(next, next + each.questions.length);
      next += own.length;
      return own.find((verdict) => verdict instanceof Error) ?? each.conclude(own as Verdict[]);
    });
  };
}
