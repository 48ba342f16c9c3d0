/** What the process rewards have in common. */
import type { Scored } from "../../shared/contracts/rewards.js";
import type { Trace } from "../../shared/judging/marked-steps.js";
import { stepSpans } from "../../shared/judging/steps.js";
import { reachesAnswer, whyNothing } from "../../shared/judging/substance.js";
import { whyNoAnswer } from "../../shared/reading/answers.js";
import { inCharacters } from "../../shared/reading/spans.js";
import type { StepParameters } from "../../shared/rewards/model-rewards.js";
import { mapInTurns } from "../../shared/util/event-loop.js";
import { sum } from "../../shared/util/statistics.js";
import type { Outcome } from "./judge.js";
import { type BatchScorer, type JudgedItem, nothingToJudge } from "./reward.js";

export interface StepScores {
  scores: number[];
  firstWrong: number | null;
}

const AGGREGATES: Record<StepParameters["aggregate"], (scores: readonly number[]) => number> = {
  last: (scores) => scores[scores.length - 1],
  product: (scores) => scores.reduce((product, score) => product * score, 1),
  min: (scores) => Math.min(...scores),
  sum,
};

/** `rate` is not called if no completion has a step. */
export function stepwise(
  { split, max_steps, aggregate }: StepParameters,
  signal: AbortSignal,
  problemOf: (item: JudgedItem) => string,
  rate: (traces: (Trace & { item: JudgedItem })[]) => Promise<Outcome<StepScores>[]>,
): BatchScorer {
  return async (items) => {
    const spans = await mapInTurns(items, signal, ({ reading }) =>
      whyNothing(reading.turn) ? [] : stepSpans(reading.turn, split, reading.markerSpans, max_steps),
    );
    const traces = items
      .map((item, index) => ({
        item,
        problem: problemOf(item),
        steps: spans[index].map((span) => item.completion.slice(...span)),
      }))
      .filter(({ steps }) => steps.length > 0);
    const rated = (traces.length > 0 ? await rate(traces) : []).values();
    return items.map(({ completion, reading }, index): Outcome<Scored> => {
      if (spans[index].length === 0) return nothingToJudge(aggregate, "there are no steps");
      const outcome = rated.next().value as Outcome<StepScores>;
      if (outcome instanceof Error) return outcome;
      const { scores, firstWrong } = outcome;
      const reward = AGGREGATES[aggregate](scores);
      const answered = reachesAnswer(reading);
      const fault = firstWrong === null ? undefined : `step ${firstWrong + 1} looks wrong`;
      const absence = answered ? {} : whyNoAnswer(reading, "the solution stops before its answer");
      return {
        reward,
        correct: answered && firstWrong === null,
        answered,
        parts: { [aggregate]: reward },
        ...absence,
        reason: [fault, absence.reason].filter(Boolean).join("; ") || undefined,
        steps: scores,
        step_spans: inCharacters(completion, spans[index]),
        first_wrong_step: firstWrong,
      };
    });
  };
}
