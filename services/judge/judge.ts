/** What a judge is, whether a local model or an endpoint. A failure is a value, so that it stays with its item. */
import type { Verdict } from "../../shared/judging/forms.js";
import type { Question } from "../../shared/judging/questions.js";
import type { Message } from "../../shared/model/tokenizer.js";
import type { RewardCall } from "../../shared/rewards/definition.js";

export type Outcome<Result> = Result | Error;

export interface Writing {
  messages: Message[];
  /** The text is cut before the first of these. */
  stop: readonly string[];
  maxTokens: number;
}

export interface Judge {
  decide(questions: readonly Question[], call: RewardCall): Promise<Outcome<Verdict>[]>;
  write(writings: readonly Writing[], call: RewardCall): Promise<Outcome<string>[]>;
}

export const asError = (error: unknown): Error => (error instanceof Error ? error : new Error(String(error)));

export function attempt<Result>(work: () => Result): Outcome<Result> {
  try {
    return work();
  } catch (error) {
    return asError(error);
  }
}

/** Does `work` on those that have not failed, in one batch, and not at all if there are none. */
export async function onSurvivors<Input, Result>(
  inputs: readonly Outcome<Input>[],
  work: (survivors: Input[]) => Promise<Outcome<Result>[]>,
): Promise<Outcome<Result>[]> {
  const survivors = inputs.filter((input): input is Input => !(input instanceof Error));
  const results = (survivors.length > 0 ? await work(survivors) : []).values();
  return inputs.map((input) => (input instanceof Error ? input : (results.next().value as Outcome<Result>)));
}

export function cutBefore(text: string, stop: readonly string[]): string {
  return stop.reduce((kept, each) => kept.split(each, 1)[0], text);
}
