/** Scores a batch by a rule, and by a judge where the rule is undecided. */
import type { RewardResult } from "../../../shared/contracts/rewards.js";
import type { Plan } from "../../../shared/rewards/catalog.js";

function decidedBy(decided_by: "rule" | "judge", { label }: Plan, result: RewardResult): RewardResult {
  return { ...result, decided_by, scored_by: result.scored_by ?? label };
}

export async function gradeWithFallback(
  [base, judge]: readonly Plan[],
  items: readonly unknown[],
  grade: (plan: Plan, items: readonly unknown[]) => Promise<RewardResult[]>,
): Promise<RewardResult[]> {
  const results = (await grade(base, items)).map((result) => decidedBy("rule", base, result));
  const places = [...results.keys()].filter((place) => "undecided" in results[place] && results[place].undecided);
  // An empty batch is how a caller checks a reward before a run, so the judge is asked too.
  if (places.length === 0 && items.length > 0) return results;
  const undecided = places.map((place) => items[place]);
  for (const [index, result] of (await grade(judge, undecided)).entries())
    results[places[index]] = decidedBy("judge", judge, result);
  return results;
}
