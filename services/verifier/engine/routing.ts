/** Scores each item of a batch by the reward that a router chooses for it. */
import type { RewardResult } from "../../../shared/contracts/rewards.js";
import type { Plan } from "../../../shared/rewards/catalog.js";
import { mapInTurns } from "../../../shared/util/event-loop.js";

export async function gradeByRoute(
  choose: NonNullable<Plan["choose"]>,
  items: readonly unknown[],
  signal: AbortSignal,
  grade: (plan: Plan, items: readonly unknown[]) => Promise<RewardResult[]>,
): Promise<RewardResult[]> {
  const results = Array<RewardResult>(items.length);
  const placesOf = new Map<Plan, number[]>();
  await mapInTurns(items, signal, (item, place) => {
    const chosen = choose(item);
    if ("error" in chosen) results[place] = chosen;
    else if (placesOf.has(chosen)) placesOf.get(chosen)?.push(place);
    else placesOf.set(chosen, [place]);
  });
  await Promise.all(
    [...placesOf].map(async ([plan, places]) => {
      const own = places.map((place) => items[place]);
      for (const [index, result] of (await grade(plan, own)).entries()) {
        results[places[index]] = { ...result, scored_by: result.scored_by ?? plan.label };
      }
    }),
  );
  return results;
}
