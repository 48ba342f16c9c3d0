import type { Scored } from "../../../shared/contracts/rewards.js";
import { problemOf } from "../../../shared/domains/problem-text.js";
import { readStructure } from "../../../shared/judging/ask-reflect.js";
import type { Verdict } from "../../../shared/judging/forms.js";
import { pairsAsker } from "../../../shared/judging/questions.js";
import { judgeQa } from "../../../shared/rewards/model-rewards.js";
import { mapInTurns } from "../../../shared/util/event-loop.js";
import { sum } from "../../../shared/util/statistics.js";
import type { Outcome } from "../judge.js";
import { implement, nothingToJudge } from "../reward.js";

/** The values are each pair's relevance, then its quality. */
function rated({ values }: Verdict, pairs: number): Scored {
  const [relevance, quality] = [0, 1].map((side) => sum(values.filter((_, index) => index % 2 === side)) / (2 * pairs));
  const worst = values.indexOf(Math.min(...values));
  return {
    reward: relevance + quality,
    correct: values[worst] >= 0,
    answered: true,
    parts: { relevance, quality },
    reason:
      values[worst] < 1
        ? `pair ${(worst >> 1) + 1} has ${worst % 2 ? "quality" : "relevance"} ${values[worst]}`
        : undefined,
  };
}

export const qa = implement(
  judgeQa,
  ({ prompt_name: prompt, max_pairs, on_error, weights_version }, { models, prompts, call }) => {
    const lend = models.judge(weights_version, call.requestId);
    const ask = pairsAsker(prompts, prompt);
    return async (items) => {
      const pairs = await mapInTurns(items, call.signal, (item) => readStructure(item.reading).pairs);
      const questions = await mapInTurns(items, call.signal, (item, index) =>
        pairs[index].length > 0 ? [ask(problemOf(item), pairs[index].slice(0, max_pairs))] : [],
      );
      const asked = questions.flat();
      const verdicts = (asked.length > 0 ? await lend((judge) => judge.decide(asked, call)) : []).values();
      return pairs.map(({ length }) => {
        if (length === 0) return nothingToJudge("relevance", "there is no <ask> and <reflect> pair");
        const verdict = verdicts.next().value as Outcome<Verdict>;
        if (!(verdict instanceof Error)) return rated(verdict, length);
        return on_error === "neutral"
          ? { ...nothingToJudge("relevance", `taken as neutral: ${verdict.message}`), answered: true }
          : verdict;
      });
    };
  },
);
