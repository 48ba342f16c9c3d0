import type { Scored } from "../../../shared/contracts/rewards.js";
import { problemOf } from "../../../shared/domains/problem-text.js";
import type { Verdict } from "../../../shared/judging/forms.js";
import { whyNothing } from "../../../shared/judging/substance.js";
import { readCompletion } from "../../../shared/reading/reading.js";
import { judgePairwise } from "../../../shared/rewards/model-rewards.js";
import { completionText, messagesIn } from "../../../shared/rows/messages.js";
import { counted, RewardloopError } from "../../../shared/util/errors.js";
import { mapInTurns } from "../../../shared/util/event-loop.js";
import { groupBy, groupKeyOf } from "../../../shared/util/groups.js";
import { mean } from "../../../shared/util/statistics.js";
import { scoreQuestion, unlessSubstantial } from "../asking.js";
import { attempt, type Outcome } from "../judge.js";
import { implement, type JudgedItem } from "../reward.js";

const NEITHER = 0;
const FIRST = 1;
const SECOND = 2;
const TIE = 0.5;
/** Each question holds two replies, so this many pairs are asked about at a time. */
const PAIRS_PER_ROUND = 1024;

/** A reply against another rollout of its group, or against its task's baseline. */
interface Pair {
  item: JudgedItem;
  rival?: JudgedItem;
  other: string;
}

/** `share` is 1 for a win in both orders. */
interface Bout {
  share: number;
  flips: boolean;
}

function baselineOf({ task }: JudgedItem): string | undefined {
  const given = task.baseline ?? task.baseline_response ?? undefined;
  if (given === undefined) return undefined;
  const text = completionText(messagesIn(given));
  if (typeof text !== "string") throw new RewardloopError("invalid_task", "task.baseline: expected text or messages");
  const { reply } = readCompletion(text);
  // Anything at all would beat it.
  if (whyNothing(reply)) throw new RewardloopError("invalid_task", "task.baseline says nothing");
  return reply;
}

/** Each meets its nearest neighbours around a ring, which is everyone in a small group. */
function pairsWithin(group: readonly JudgedItem[], maxRivals: number): Pair[] {
  const reach = group.length - 1 <= maxRivals ? Math.floor(group.length / 2) : Math.floor(maxRivals / 2);
  return group.flatMap((item, place) =>
    Array.from({ length: reach }, (_, step) => place + step + 1)
      // Two that stand opposite would otherwise meet twice.
      .filter((other) => 2 * (other - place) < group.length || other < group.length)
      .map((other) => group[other % group.length])
      .map((rival) => ({ item, rival, other: rival.reading.reply })),
  );
}

function settledUnasked({ item, other }: Pair): Bout | undefined {
  const { reply } = item.reading;
  if (whyNothing(reply)) return { share: 0, flips: false };
  if (whyNothing(other)) return { share: 1, flips: false };
  return reply.trim() === other.trim() ? { share: TIE, flips: false } : undefined;
}

function boutOf(asFirst: Outcome<Verdict>, asSecond: Outcome<Verdict>): Outcome<Bout> {
  if (asFirst instanceof Error) return asFirst;
  if (asSecond instanceof Error) return asSecond;
  const shareOf = ({ values }: Verdict, own: number): number =>
    values[0] === NEITHER ? TIE : Number(values[0] === own);
  const shares = [shareOf(asFirst, FIRST), shareOf(asSecond, SECOND)];
  return { share: mean(shares), flips: shares[0] !== shares[1] };
}

/** A comparison that failed is left out, so that one bad rollout does not cost its whole group. */
function resultOf(outcomes: readonly Outcome<Bout>[]): Outcome<Scored> {
  const bouts = outcomes.filter((outcome): outcome is Bout => !(outcome instanceof Error));
  if (bouts.length === 0) return outcomes[0] as Error;
  const reward = mean(bouts.map(({ share }) => share));
  const failed = outcomes.length - bouts.length;
  const record = `it wins ${Math.round(100 * reward)}% of ${counted(bouts.length, "comparison")}`;
  const reasons = [reward < 1 && record, failed > 0 && `${counted(failed, "comparison")} failed`];
  return {
    reward,
    correct: reward > TIE,
    answered: true,
    parts: { wins: reward },
    reason: reasons.filter(Boolean).join("; ") || undefined,
    order_flips: mean(bouts.map(({ flips }) => Number(flips))),
  };
}

export const pairwise = implement(judgePairwise, (parameters, { models, prompts, call }) => {
  const { against, rubric, max_rivals } = parameters;
  const lend = models.judge(parameters.weights_version, call.requestId);
  const prompt = prompts.find(parameters.prompt_name, ["first", "second", "problem", "rubric"]);

  async function compare(pairs: readonly Pair[]): Promise<Outcome<Bout>[]> {
    const settled = await mapInTurns(pairs, call.signal, settledUnasked);
    const open = pairs.filter((_, index) => !settled[index]);
    const asked = await mapInTurns(open, call.signal, ({ item, other }) => {
      const ask = (first: string, second: string) =>
        scoreQuestion(prompt, { first, second, problem: problemOf(item), rubric }, [NEITHER, FIRST, SECOND]);
      return [ask(item.reading.reply, other), ask(other, item.reading.reply)];
    });
    const verdicts = (open.length > 0 ? await lend((judge) => judge.decide(asked.flat(), call)) : []).values();
    const next = (): Outcome<Verdict> => verdicts.next().value as Outcome<Verdict>;
    return settled.map((bout) => bout ?? boutOf(next(), next()));
  }

  return async (items) => {
    const baselines = new Map(
      items.map((item) => [item, against === "group" ? undefined : attempt(() => baselineOf(item))]),
    );
    const grouped = against === "baseline" ? [] : items.filter((item) => baselines.get(item) === undefined);
    const pairs: Pair[] = [
      ...[...baselines].flatMap(([item, other]) => (typeof other === "string" ? [{ item, other }] : [])),
      ...[...groupBy(grouped, groupKeyOf).values()].flatMap((group) => pairsWithin(group, max_rivals)),
    ];
    const bouts = new Map(items.map((item): [JudgedItem, Outcome<Bout>[]] => [item, []]));
    for (let first = 0; first < pairs.length; first += PAIRS_PER_ROUND) {
      for (const [index, bout] of (await compare(pairs.slice(first, first + PAIRS_PER_ROUND))).entries()) {
        const { item, rival } = pairs[first + index];
        bouts.get(item)?.push(bout);
        if (rival) bouts.get(rival)?.push(bout instanceof Error ? bout : { ...bout, share: 1 - bout.share });
        if (!(bout instanceof Error)) models.metrics.comparisons.inc({ order: bout.flips ? "flipped" : "held" });
      }
    }
    return [...bouts].map(([item, own]) => {
      const baseline = baselines.get(item);
      if (baseline instanceof Error) return baseline;
      if (own.length > 0) return unlessSubstantial(item, "wins") ?? resultOf(own);
      const lack = { baseline: "task.baseline is missing", group: "no other item has its group" };
      return new RewardloopError("invalid_task", against ? lack[against] : `${lack.baseline}, and ${lack.group}`);
    });
  };
});
