/** What is measured on a set of tasks. */

import type { Domain } from "../../domains/domain.js";
import { DOMAINS, domainOf } from "../../domains/lookup.js";
import { mean, passAtK, sum } from "../../util/statistics.js";
import { answerOf } from "./answers.js";
import { choiceMeasures } from "./choice-measures.js";
import { episodeMeasures } from "./episode-measures.js";
import { FIRST_WRONG_STEP_MEASURES } from "./first-wrong-step.js";
import { type Measure, type ScoredRecord, sampleMean, stratified, taskMean } from "./measure.js";

export { passAtK };

/** The powers of two below `samples`, and `samples` itself. */
export function budgetsUpTo(samples: number): number[] {
  return [...Array.from({ length: Math.ceil(Math.log2(samples)) }, (_, power) => 2 ** power), samples];
}

function distinct(name: string, counts: (sample: ScoredRecord) => boolean): Measure {
  return taskMean(name, (samples) => new Set(samples.filter(counts).map(answerOf)).size);
}

const goldOf = ({ task }: ScoredRecord): string => String(task.label).replace(/\s+/g, "").toLowerCase();

/** The mean over gold labels of each one's F1. Each task weighs the same. */
function macroF1(labels: readonly string[]): Measure {
  return {
    name: "macro_f1",
    sums(samples) {
      const said = samples.map((sample) => (sample.correct ? goldOf(sample) : answerOf(sample)));
      return labels.flatMap((label) => {
        const share = mean(said.map((each) => Number(each === label)));
        const isGold = Number(goldOf(samples[0]) === label);
        return [2 * share * isGold, share + isGold];
      });
    },
    value: (totals) =>
      mean(labels.map((_, index) => totals[2 * index] / totals[2 * index + 1]).filter(Number.isFinite)),
  };
}

/** As in IFEval, each instruction weighs the same, however many its prompt has. */
const instructionAccuracy: Measure = {
  name: "instruction_accuracy",
  sums(samples) {
    const followed = samples.flatMap(({ instructions_followed = [] }) => instructions_followed);
    return [followed.filter(Boolean).length / samples.length, followed.length / samples.length];
  },
  value: ([followed, all]) => followed / all,
};

/** The accuracy among the samples whose label follows from their own steps. */
const coherentAccuracy: Measure = {
  name: "coherent_accuracy",
  sums(samples) {
    const coherent = samples.filter((sample) => sample.coherent);
    return [coherent.filter(({ correct }) => correct).length / samples.length, coherent.length / samples.length];
  },
  value: ([correct, coherent]) => correct / coherent,
};

function checkMeasures(samples: readonly ScoredRecord[]): Measure[] {
  const names = new Set(samples.flatMap(({ checks = {} }) => Object.keys(checks)));
  return [...names].map((name) => sampleMean(`passes[${name}]`, ({ checks }) => checks?.[name]));
}

function passMeasures(samplesEach: number): Measure[] {
  const budgets = budgetsUpTo(samplesEach);
  const correct = (samples: readonly ScoredRecord[]): number => sum(samples.map((sample) => Number(sample.correct)));
  // A task that lost samples to an outage says nothing of a budget larger than what is left.
  const given = (k: number, of: (samples: readonly ScoredRecord[]) => number) => (samples: readonly ScoredRecord[]) =>
    samples.length < k ? undefined : of(samples);
  return [
    ...budgets.map((k) =>
      taskMean(
        `pass_at_${k}`,
        given(k, (samples) => passAtK(samples.length, correct(samples), k)),
      ),
    ),
    ...budgets.slice(0, -1).map((k) =>
      taskMean(
        `first_k_pass_at_${k}`,
        given(k, (samples) => Number(correct(samples.slice(0, k)) > 0)),
      ),
    ),
  ];
}

function domainMeasures(domain: Domain, samples: readonly ScoredRecord[]): Measure[] {
  const isOwn = ({ task }: ScoredRecord): boolean => domainOf(task) === domain;
  if (!samples.some(isOwn)) return [];
  return (domain.measures ?? []).flatMap(({ name, of, by }) => {
    if (!by) return [sampleMean(name, (sample) => (isOwn(sample) ? of(sample) : undefined))];
    return stratified(samples, (sample) => (isOwn(sample) ? by(sample) : undefined), { [name]: of });
  });
}

/** The measures that apply to these samples. */
export function measuresFor(samples: readonly ScoredRecord[], samplesEach: number): Measure[] {
  if (samples.some(({ label }) => label !== undefined)) return [...FIRST_WRONG_STEP_MEASURES];
  const labels = [...new Set(samples.filter(({ task }) => task.rulebook !== undefined).map(goldOf))];
  return [
    sampleMean("reward", ({ reward }) => reward),
    ...passMeasures(samplesEach),
    ...choiceMeasures(budgetsUpTo(samplesEach)),
    sampleMean("answered", ({ answered }) => answered),
    distinct("distinct_answers", ({ answered }) => answered),
    distinct("distinct_correct", ({ correct }) => correct),
    sampleMean("length", ({ length }) => length),
    sampleMean("truncated", ({ truncated }) => truncated),
    ...(labels.length > 0 ? [sampleMean("accuracy", ({ correct }) => correct), macroF1(labels)] : []),
    sampleMean("coherence", ({ coherent }) => coherent),
    coherentAccuracy,
    instructionAccuracy,
    ...checkMeasures(samples),
    ...episodeMeasures(samples),
    ...DOMAINS.flatMap((domain) => domainMeasures(domain, samples)),
  ];
}
