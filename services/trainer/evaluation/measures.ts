/** What is measured on a set of tasks. */

import { canonicalText } from "../../../shared/countdown/expression.js";
import { parseExpression } from "../../../shared/countdown/parser.js";
import { lastSpan } from "../../../shared/spans.js";
import { mean, sum } from "../../../shared/statistics.js";
import { episodeMeasures } from "./episode-measures.js";
import { type Measure, type ScoredRecord, sampleMean, taskMean } from "./measure.js";

/** The chance that `k` of `total` samples, drawn without replacement, hold a correct one. */
export function passAtK(total: number, correct: number, k: number): number {
  let allWrong = 1;
  for (let drawn = 0; drawn < k; drawn++) allWrong *= Math.max(0, total - correct - drawn) / (total - drawn);
  return 1 - allWrong;
}

/** The powers of two below `samples`, and `samples` itself. */
export function budgetsUpTo(samples: number): number[] {
  return [...Array.from({ length: Math.ceil(Math.log2(samples)) }, (_, power) => 2 ** power), samples];
}

function lastBox(text: string): string | undefined {
  const opening = /^\\boxed\s*\{/.exec(text.slice(Math.max(0, text.lastIndexOf("\\boxed"))));
  if (!opening) return undefined;
  const [rest, first] = [opening.input, opening[0].length];
  for (let [at, depth] = [first, 1]; at < rest.length; at++) {
    if (rest[at] === "\\") at++;
    else depth += Number(rest[at] === "{") - Number(rest[at] === "}");
    if (depth === 0) return rest.slice(first, at);
  }
  return undefined;
}

/** The answer span, else the last box, else the last line. `a+b` and `b+a` are one answer. */
export function answerOf({ completion }: Pick<ScoredRecord, "completion">): string {
  const text = lastSpan(completion, "answer") ?? lastBox(completion) ?? completion.trimEnd().split("\n").at(-1) ?? "";
  const parsed = parseExpression(text);
  return "expression" in parsed ? canonicalText(parsed.expression) : text.replace(/\s+/g, "").toLowerCase();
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
        const [share, isGold] = [
          mean(said.map((each) => Number(each === label))),
          Number(goldOf(samples[0]) === label),
        ];
        return [2 * share * isGold, share + isGold];
      });
    },
    value: (totals) =>
      mean(labels.map((_, index) => totals[2 * index] / totals[2 * index + 1]).filter(Number.isFinite)),
  };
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
        `pass@${k}`,
        given(k, (samples) => passAtK(samples.length, correct(samples), k)),
      ),
    ),
    ...budgets.slice(0, -1).map((k) =>
      taskMean(
        `first_k_pass@${k}`,
        given(k, (samples) => Number(correct(samples.slice(0, k)) > 0)),
      ),
    ),
  ];
}

/** The measures that apply to these samples. */
export function measuresFor(samples: readonly ScoredRecord[], samplesEach: number): Measure[] {
  const labels = [...new Set(samples.filter(({ task }) => task.rulebook !== undefined).map(goldOf))];
  return [
    sampleMean("reward", ({ reward }) => reward),
    ...passMeasures(samplesEach),
    sampleMean("answered", ({ answered }) => answered),
    distinct("distinct_answers", ({ answered }) => answered),
    distinct("distinct_correct", ({ correct }) => correct),
    sampleMean("length", ({ length }) => length),
    sampleMean("truncated", ({ truncated }) => truncated),
    ...(labels.length > 0 ? [sampleMean("accuracy", ({ correct }) => correct), macroF1(labels)] : []),
    sampleMean("coherence", ({ coherent }) => coherent),
    ...episodeMeasures(samples),
  ];
}
