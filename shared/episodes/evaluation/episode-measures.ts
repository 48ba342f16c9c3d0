/** Measures of what happened in multi-turn episodes. */
import { type Measure, type Reading, type ScoredRecord, sampleMean, stratified } from "./measure.js";

const TIME_BANDS = 4;

const listIn = ({ episode }: ScoredRecord, field: string): unknown[] | undefined =>
  Array.isArray(episode?.[field]) ? episode[field] : undefined;
const numberIn = (holder: Record<string, unknown> | undefined, field: string): number | undefined =>
  typeof holder?.[field] === "number" ? holder[field] : undefined;

const correct: Reading = (sample) => sample.correct;
const calls: Reading = (sample) => listIn(sample, "tool_calls")?.length;
const failures: Reading = (sample) =>
  listIn(sample, "tool_calls")?.filter((call) => !(call as { ok: boolean }).ok).length;
const answerSeconds = (sample: ScoredRecord): number | undefined =>
  sample.answered ? numberIn(sample.episode, "elapsed_seconds") : undefined;

const byField =
  (field: string, label: string) =>
  ({ task }: ScoredRecord): string | undefined =>
    task[field] === undefined ? undefined : `${label}${task[field]}`;

/** Pearson's r, over the samples that answered. */
const timeCorrelation: Measure = {
  name: "time_correlation",
  sums: (samples) =>
    samples.reduce(
      (totals, sample) => {
        const time = answerSeconds(sample);
        const budget = numberIn(sample.task, "time_budget");
        if (time === undefined || budget === undefined) return totals;
        return [1, time, budget, time * time, budget * budget, time * budget].map(
          (term, index) => totals[index] + term,
        );
      },
      [0, 0, 0, 0, 0, 0],
    ),
  value: ([n, t, b, tt, bb, tb]) => (n * tb - t * b) / Math.sqrt((n * tt - t * t) * (n * bb - b * b)),
};

/** Answer time in equal bands of the budgets that occur. */
function timeByBudget(samples: readonly ScoredRecord[]): Measure[] {
  const budgets = samples
    .map(({ task }) => numberIn(task, "time_budget"))
    .filter((budget) => budget !== undefined)
    .sort((a, b) => a - b);
  const width = (budgets[budgets.length - 1] - budgets[0]) / TIME_BANDS;
  const bandOf = ({ task }: ScoredRecord): string | undefined => {
    const band = Math.min(TIME_BANDS - 1, Math.floor((Number(task.time_budget) - budgets[0]) / width));
    return Number.isNaN(band)
      ? undefined
      : `budget ${[band, band + 1].map((edge) => (budgets[0] + edge * width).toFixed(1)).join("-")}`;
  };
  return stratified(samples, bandOf, { answer_seconds: answerSeconds });
}

const actionRejections: Measure = {
  name: "action_rejections",
  sums: (samples) =>
    samples.reduce(
      ([rejected, all], sample) => [
        rejected + (listIn(sample, "rejections")?.length ?? 0),
        all + (numberIn(sample.episode, "actions") ?? 0),
      ],
      [0, 0],
    ),
  value: ([rejected, all]) => rejected / all,
};

/** A measure that no sample has a value for comes out as NaN, and is left out of a report. */
export function episodeMeasures(all: readonly ScoredRecord[]): Measure[] {
  const samples = all.filter(({ episode }) => episode);
  if (samples.length === 0) return [];
  return [
    sampleMean("turns", ({ turns }) => turns?.filter(({ role }) => role === "policy").length ?? 1),
    sampleMean("tool_calls", calls),
    sampleMean("failed_calls", failures),
    sampleMean("refused_calls", ({ episode }) => numberIn(episode, "refused_calls")),
    ...stratified(samples, byField("tool_budget", "budget "), { accuracy: correct, tool_calls: calls }),
    sampleMean("actions", ({ episode }) => numberIn(episode, "actions")),
    actionRejections,
    ...stratified(samples, byField("level", "L"), { accuracy: correct }),
    timeCorrelation,
    sampleMean("answer_seconds", answerSeconds),
    sampleMean(
      "time_over_budget",
      (sample) => (answerSeconds(sample) ?? Number.NaN) / Number(sample.task.time_budget) || undefined,
    ),
    sampleMean("saw_clock_twice", ({ episode }) =>
      episode?.clock_messages === undefined ? undefined : Number(episode.clock_messages) >= 2,
    ),
    ...timeByBudget(samples),
  ];
}
