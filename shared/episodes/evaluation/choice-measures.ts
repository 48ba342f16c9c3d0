/** Accuracy when one of several samples is chosen: by majority vote, or as a selector's best. */
import { mean } from "../../util/statistics.js";
import { answerOf } from "./answers.js";
import { type Measure, type ScoredRecord, taskMean } from "./measure.js";

type Choice = (samples: readonly ScoredRecord[]) => ScoredRecord | undefined;

/** The earliest answer, of those that tie. */
const byMajority: Choice = (samples) => {
  const answers = samples.map((sample) => (sample.answered ? answerOf(sample) : undefined));
  const votes = new Map<string | undefined, number>();
  for (const answer of answers) votes.set(answer, (votes.get(answer) ?? 0) + Number(answer !== undefined));
  const most = Math.max(...votes.values());
  return samples[answers.findIndex((answer) => votes.get(answer) === most)];
};

const bySelector: Choice = (samples) =>
  samples.some(({ selector }) => typeof selector !== "number")
    ? undefined
    : samples.reduce((best, other) => (Number(other.selector) > Number(best.selector) ? other : best));

/** How often the choice is correct, over each whole run of `k` samples. */
function chosenAccuracy(choose: Choice, k: number, samples: readonly ScoredRecord[]): number | undefined {
  const runs = Array.from({ length: Math.floor(samples.length / k) }, (_, run) =>
    choose(samples.slice(run * k, (run + 1) * k)),
  );
  const chosen = runs.filter((sample) => sample !== undefined);
  return chosen.length > 0 ? mean(chosen.map(({ correct }) => Number(correct))) : undefined;
}

/** `budgets` ascend to the number of samples that each task has. */
export function choiceMeasures(budgets: readonly number[]): Measure[] {
  const samplesEach = budgets[budgets.length - 1];
  const lead = (name: string, choose: Choice, k: number): Measure =>
    taskMean(`best_of_${samplesEach}_minus_${name}`, (samples) => {
      const best = chosenAccuracy(bySelector, samplesEach, samples);
      const other = chosenAccuracy(choose, k, samples);
      return best === undefined || other === undefined ? undefined : best - other;
    });
  return [
    ...budgets
      .filter((k) => k > 2)
      .map((k) => taskMean(`majority_of_${k}`, (samples) => chosenAccuracy(byMajority, k, samples))),
    ...budgets
      .filter((k) => k > 1)
      .map((k) => taskMean(`best_of_${k}`, (samples) => chosenAccuracy(bySelector, k, samples))),
    lead("pass_at_1", ([only]) => only, 1),
    lead("majority", byMajority, samplesEach),
  ];
}
