import { z } from "zod";
import { spelledOut } from "../../../shared/contracts/fields.js";
import { listOf } from "../../../shared/contracts/lists.js";
import { rewardSpecSchema } from "../../../shared/contracts/rewards.js";
import type { Range, Ranges } from "../../../shared/rewards/definition.js";
import { RewardloopError } from "../../../shared/util/errors.js";
import { sum } from "../../../shared/util/statistics.js";
import { defineReward } from "../reward.js";
import { MAX_WEIGHT } from "../wrapping.js";

const MAX_TERMS = 16;
/** So that weights exactly at the bound are refused, whichever way their sum rounds. */
const ROUNDING = 1e-9;

const termSchema = z.strictObject({
  reward: rewardSpecSchema,
  weight: z.number().min(-MAX_WEIGHT).max(MAX_WEIGHT).default(1).describe("What this term's reward is multiplied by"),
});
type Term = z.output<typeof termSchema>;

/** The term that says whether the sum is correct: the first that counts for it and judges the answer, or failing that the first. */
function decidingTerm(terms: readonly Term[], inner: readonly Ranges[]): number {
  return Math.max(
    0,
    terms.findIndex(({ weight }, index) => weight > 0 && inner[index].verdict !== undefined),
  );
}

/** The range of the total for one `outcome` of `verdict`. A term with another test may come out either way. */
function totalRange(
  terms: readonly Term[],
  inner: readonly Ranges[],
  verdict: string | undefined,
  outcome: "correct" | "wrong",
): Range {
  const ends = inner.map((ranges, index) => {
    const { weight } = terms[index];
    const possible =
      verdict !== undefined && ranges.verdict === verdict ? ranges[outcome] : [...ranges.correct, ...ranges.wrong];
    return possible.map((end) => (weight === 0 ? 0 : weight * end));
  });
  return [sum(ends.map((each) => Math.min(...each))), sum(ends.map((each) => Math.max(...each)))];
}

function partNames(terms: readonly Term[]): string[] {
  const names = terms.map(({ reward }) => spelledOut(reward).name);
  return names.map((name, index) => (names.indexOf(name) === names.lastIndexOf(name) ? name : `${name}[${index}]`));
}

function checkDominance({ verdict, correct: [worstCorrect], wrong: [, bestWrong] }: Ranges): void {
  if (verdict !== undefined && worstCorrect > bestWrong + ROUNDING) return;
  const shown = (value: number): string => (Number.isFinite(value) ? `${Number(value.toFixed(6))}` : "any amount");
  const problem =
    verdict === undefined
      ? "no term judges the answer; add one"
      : `a correct answer can earn as little as ${shown(worstCorrect)} and a wrong one as much as ${shown(bestWrong)}; lower the other terms' weights`;
  throw new RewardloopError("invalid_reward", `dominance does not hold: ${problem}`);
}

export const weightedSum = defineReward({
  name: "sum",
  description: "A weighted sum of other rewards. It is unscored if any of them is.",
  parameters: z.strictObject({
    terms: listOf(termSchema, { min: 1, max: MAX_TERMS }).describe("The rewards to add up, each with its weight"),
    dominance: z
      .boolean()
      .default(false)
      .describe("Refuse weights under which a wrong answer could earn as much as a correct one"),
  }),
  task: z.object({}),
  example: {
    parameters: { terms: [{ reward: "countdown" }, { reward: "arithmetic_steps", weight: 0.5 }], dominance: true },
    completion: "44 + 19 = 63\n63 + 35 = 98\n<answer>44 + 19 + 35</answer>",
    task: { numbers: [44, 19, 35], target: 98 },
  },
  runs: "quick",
  inner: ({ terms }) => Object.fromEntries(terms.map(({ reward }, index) => [`terms[${index}].reward`, reward])),

  ranges({ terms, dominance }, inner) {
    const { verdict } = inner[decidingTerm(terms, inner)];
    const ranges = {
      verdict,
      correct: totalRange(terms, inner, verdict, "correct"),
      wrong: totalRange(terms, inner, verdict, "wrong"),
    };
    if (dominance) checkDominance(ranges);
    return ranges;
  },

  score({ inner }, { terms }, { innerRanges }) {
    const names = partNames(terms);
    const parts = Object.fromEntries(inner.map(({ reward }, index) => [names[index], terms[index].weight * reward]));
    const deciding = inner[decidingTerm(terms, innerRanges)];
    const { correct, answered, unfinished_reasoning, undecided, scored_by, decided_by, instructions_followed } =
      deciding;
    const lender = inner.findIndex(({ steps }, index) => steps && terms[index].weight !== 0);
    const reasons = inner.flatMap(({ reason }, index) =>
      reason && terms[index].weight > 0 ? [`${names[index]}: ${reason}`] : [],
    );
    const penalties = names
      .filter((name, index) => terms[index].weight < 0 && parts[name] < 0)
      .map((name) => `${name} counts against it`);
    return {
      // The first term that has steps lends them to the sum.
      ...inner[lender],
      steps: inner[lender]?.steps?.map((score) => score * terms[lender].weight),
      reward: sum(Object.values(parts)),
      correct,
      answered,
      unfinished_reasoning,
      undecided,
      scored_by,
      decided_by,
      instructions_followed,
      checks: deciding.checks,
      parts,
      reason: [...reasons, ...penalties].join("; ") || undefined,
    };
  },
});
