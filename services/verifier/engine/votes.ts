/** Finds which completions of a group give the same answer, by the sameness of the reward that judges them. */

import type { Plan } from "../../../shared/rewards/catalog.js";
import { groupBy, groupKeyOf } from "../../../shared/util/groups.js";
import { type Pool, ThreadLost } from "./pool.js";

/** The reward whose verdict `plan` passes on for this item. */
function judgeOf(plan: Plan, item: unknown): Plan | undefined {
  if (plan.choose) {
    const chosen = plan.choose(item);
    return "label" in chosen ? judgeOf(chosen, item) : undefined;
  }
  if (plan.inner.length === 0) return plan;
  if (plan.reward.fallsBack) return judgeOf(plan.inner[0], item);
  const deciding = plan.inner.find(({ ranges }) => ranges.verdict === plan.ranges.verdict);
  return deciding && judgeOf(deciding, item);
}

/** The places of the items that share a judging reward and a group. */
function ballotsOf(plan: Plan, items: readonly unknown[]): { judge: Plan; places: number[] }[] {
  const byJudge = groupBy(items.keys(), (place) => judgeOf(plan, items[place]));
  return [...byJudge].flatMap(([judge, judged]) => {
    if (!judge || !("sameAnswers" in judge.reward)) return [];
    const groups = groupBy(judged, (place) => groupKeyOf(items[place]));
    return [...groups.values()].map((places) => ({ judge, places }));
  });
}

/** For each item, the place of the first one in its group with the same answer, or `null` if that is not known. */
export async function findSameAnswers(
  pool: Pool,
  plan: Plan,
  items: readonly unknown[],
  signal: AbortSignal,
): Promise<(number | null)[]> {
  const sameAs = Array<number | null>(items.length).fill(null);
  for (const { judge, places } of ballotsOf(plan, items)) {
    const job = {
      reward: judge.reward.name,
      given: judge.given,
      reading: judge.reader.settings,
      items: places.map((place) => items[place]),
    };
    const firsts = await pool.run("sameAnswers", job, signal).catch((error: unknown) => {
      if (error instanceof ThreadLost) return [];
      throw error;
    });
    for (const [index, first] of firsts.entries()) sameAs[places[index]] = first === null ? null : places[first];
  }
  return sameAs;
}
