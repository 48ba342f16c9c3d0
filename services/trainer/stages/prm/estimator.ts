/** The gradient of the joint score of one pack, from "Unsupervised Process Reward Models". */
import { firstWrongStepLogprobs, type StepOdds } from "../../../../shared/judging/steps.js";
import type { Random } from "../../../../shared/util/random.js";
import { sum } from "../../../../shared/util/statistics.js";

/** One trace of a pack. A position is a step, or one past the last for no error. */
export interface Judged {
  /** The PRM's. */
  odds: StepOdds;
  drawn: number;
  /** The frozen model's, given the earlier traces as they were drawn. */
  markers: StepOdds;
}

export function drawPosition(odds: StepOdds, random: Random): number {
  return random.weighted(firstWrongStepLogprobs(odds).map(Math.exp));
}

/** 0, or less where too much of a pack is at its first step or has no error. */
export function cornerCorrection(pack: readonly Pick<Judged, "odds" | "drawn">[], cornerShare: number): number {
  const weights = pack.map(({ odds }) => 1 + Math.log(odds.length + 1) / 2);
  const cornered = sum(weights.filter((_, index) => [0, pack[index].odds.length].includes(pack[index].drawn)));
  return -Math.max(0, cornered - (1 - cornerShare) * sum(weights));
}

/** For each trace, its term of the joint score at every position. The last one's carries the correction. */
export function scoreTerms(pack: readonly Judged[], cornerShare: number): number[][] {
  return pack.map((trace, index) =>
    firstWrongStepLogprobs(trace.markers).map((score, drawn) => {
      const correction =
        index === pack.length - 1 ? cornerCorrection(pack.with(index, { ...trace, drawn }), cornerShare) : 0;
      return (score + correction) / pack.length;
    }),
  );
}

/** For each trace, what the traces after it scored. The critic learns these. */
export function futureReturns(pack: readonly Judged[], terms: readonly number[][]): number[] {
  const earned = pack.map(({ drawn }, index) => terms[index][drawn]);
  return pack.map((_, index) => sum(earned.slice(index + 1)));
}

export function entropyOf(odds: StepOdds): number {
  return -sum(firstWrongStepLogprobs(odds).map((logprob) => Math.exp(logprob) * logprob));
}

/**
 * For each step of each trace, the objective's slope in the log-odds that the step is right. `values` are the
 * critic's estimates of the future returns.
 */
export function objectiveSlopes(
  pack: readonly Judged[],
  terms: readonly number[][],
  values: readonly number[],
  entropyWeight: number,
): number[][] {
  const futures = futureReturns(pack, terms);
  return pack.map(({ odds, drawn }, index) => {
    const logprobs = firstWrongStepLogprobs(odds);
    const immediateBaseline = sum(logprobs.map((logprob, position) => Math.exp(logprob) * terms[index][position]));
    const advantage =
      terms[index][drawn] - immediateBaseline + (index < pack.length - 1 ? futures[index] - values[index] : 0);
    // How much each position's logprob is pulled up: by the advantage if it was drawn, and exactly by the entropy.
    const pulls = logprobs.map(
      (logprob, position) =>
        (position === drawn ? advantage : 0) - (entropyWeight / pack.length) * Math.exp(logprob) * logprob,
    );
    return odds.map(
      ([wrong, right], step) => Math.exp(wrong) * sum(pulls.slice(step + 1)) - Math.exp(right) * pulls[step],
    );
  });
}
