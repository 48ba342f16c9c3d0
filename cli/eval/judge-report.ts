/** How far a judge's verdicts agree with labels, and what they cost. */
import type { RewardResult, Scored } from "../../shared/contracts/rewards.js";
import { bootstrap, type Interval } from "../../shared/util/statistics.js";

/** A labelled completion's result, or those of a pair's better and worse sides. */
export type Judged = { correct: boolean; result: RewardResult } | { chosen: RewardResult; rejected: RewardResult };

export interface JudgeReport {
  rows: number;
  unscored: number;
  first_error?: string;
  measures: Record<string, Interval>;
  tokens: { prompt: number; completion: number };
}

function resultsOf(row: Judged): RewardResult[] {
  return "result" in row ? [row.result] : [row.chosen, row.rejected];
}

/** 1 for agreement, and 0.5 for a pair that is tied. `undefined` if the row was not scored. */
function agreementOf(row: Judged): number | undefined {
  if ("result" in row) return row.result.reward === null ? undefined : Number(row.result.correct === row.correct);
  const { chosen, rejected } = row;
  return chosen.reward === null || rejected.reward === null
    ? undefined
    : (1 + Math.sign(chosen.reward - rejected.reward)) / 2;
}

/** Each gives a row's value, or `undefined` to leave the row out. */
const MEASURES: Record<string, (row: Judged) => number | boolean | undefined> = {
  agreement: agreementOf,
  false_payments(row) {
    const agreement = agreementOf(row);
    return agreement === undefined || ("result" in row && row.correct) ? undefined : agreement === 0;
  },
  false_refusals(row) {
    const agreement = agreementOf(row);
    return agreement !== undefined && "result" in row && row.correct ? agreement === 0 : undefined;
  },
  unreadable: (row) =>
    resultsOf(row).some((result) => result.reward === null && result.error.code === "unreadable_verdict"),
  order_flips: (row) => (resultsOf(row)[0] as Scored).order_flips,
  asked(row) {
    const [{ decided_by }] = resultsOf(row);
    return decided_by === undefined ? undefined : decided_by === "judge";
  },
};

const MEANINGS: Record<string, string> = {
  agreement: "of the scored rows",
  false_payments: "of those labelled wrong or worse",
  false_refusals: "of those labelled right",
  unreadable: "of all rows",
  order_flips: "of the comparisons",
  asked: "of all rows went to the judge",
};

export function judgeReport(rows: readonly Judged[], tokens: JudgeReport["tokens"]): JudgeReport {
  const measures = Object.entries(MEASURES).flatMap(([name, of]) => {
    const values = rows.map(of).filter((value) => value !== undefined);
    const sums = values.map((value) => [Number(value), 1]);
    return values.length > 0 ? [[name, bootstrap(sums, ([total, count]) => total / count)] as const] : [];
  });
  const errors = rows.flatMap((row) =>
    resultsOf(row)
      .flatMap((result) => (result.reward === null ? [result.error] : []))
      .slice(0, 1),
  );
  return {
    rows: rows.length,
    unscored: errors.length,
    first_error: errors[0]?.message,
    measures: Object.fromEntries(measures),
    tokens,
  };
}

export function describeJudgeReport({ rows, unscored, first_error, measures, tokens }: JudgeReport): string {
  const lines = Object.entries(measures).map(
    ([name, { mean, low, high }]) =>
      `  ${name.padEnd(16)}${mean.toFixed(3)} (${low.toFixed(3)} to ${high.toFixed(3)})  ${MEANINGS[name]}`,
  );
  return [
    ...lines,
    "",
    `${rows} rows. The judge read ${tokens.prompt} tokens and wrote ${tokens.completion}. Brackets are 95% bootstrap intervals.`,
    ...(unscored > 0 ? [`${unscored} were unscored, the first because: ${first_error}`] : []),
  ].join("\n");
}
