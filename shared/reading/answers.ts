/** The `<answer>` span of a reply, and what a result says when a reply has no answer. */
import type { Scored } from "../contracts/rewards.js";
import type { Reading } from "./reading.js";
import { lastSpan, lastSpansBetween } from "./spans.js";

export const NO_SPAN = "no <answer>…</answer> span was found";
export const CUT_OFF = "the last answer was cut off, and an earlier one does not count";
const UNFINISHED = "the completion never left its reasoning, so it gave no answer";

type Absence = Pick<Scored, "reason" | "unfinished_reasoning">;

/** `reason` is the reward's own, for a reply that was written and holds no answer. */
export function whyNoAnswer(reading: Reading, reason: string): Absence {
  return reading.endsInReasoning ? { reason: UNFINISHED, unfinished_reasoning: true } : { reason };
}

/** A span that was begun and cut off withdraws those before it. */
export function answerSpan({ reply, isGraded }: Reading): string | undefined {
  const { closed, unclosedAt } = lastSpansBetween(reply, "<answer>", "</answer>");
  return isGraded || unclosedAt < 0 ? closed : undefined;
}

export function whyNoSpan(reading: Reading): Absence {
  return whyNoAnswer(reading, lastSpan(reading.reply, "answer") === undefined ? NO_SPAN : CUT_OFF);
}
