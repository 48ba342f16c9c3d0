/** Scores candidates by difficulty and diversity, and decides which are trained on. */
import type { CurriculumSettings } from "../../../../shared/contracts/curricula.js";

export const GATES = ["unmeasured", "too_hard", "too_easy", "low_diversity", "outranked"] as const;
export type Gate = (typeof GATES)[number];

export interface Rated {
  /** Absent if none of its rollouts could be scored. */
  rate?: number;
  diversity: number;
}

type Rules = Pick<CurriculumSettings, "band" | "diversity_weight" | "admission" | "min_diversity" | "admit">;

export function scoreOf({ rate = 0, diversity }: Rated, { band: [low, high], diversity_weight }: Rules): number {
  return diversity_weight * diversity - Math.max(0, low - rate, rate - high);
}

export function regionOf(rate: number, [low, high]: Rules["band"]): "too_hard" | "too_easy" | undefined {
  return rate < low ? "too_hard" : rate > high ? "too_easy" : undefined;
}

/** For each candidate, the gate that stops it, or nothing if it is admitted. */
export function admit(candidates: readonly Rated[], rules: Rules): (Gate | undefined)[] {
  if (rules.admission === "unranked")
    return candidates.map((_, index) => (index < rules.admit ? undefined : "outranked"));
  const gates = candidates.map(({ rate, diversity }): Gate | undefined => {
    if (rate === undefined) return "unmeasured";
    if (rules.admission === "top_k") return undefined;
    return regionOf(rate, rules.band) ?? (diversity < rules.min_diversity ? "low_diversity" : undefined);
  });
  const ranked = [...gates.keys()]
    .filter((index) => !gates[index])
    .sort((a, b) => scoreOf(candidates[b], rules) - scoreOf(candidates[a], rules));
  for (const index of ranked.slice(rules.admit)) gates[index] = "outranked";
  return gates;
}

/** The least distance to the archive, and 1 from an empty one. */
export function diversityOf(novelty: readonly number[], archive: readonly { novelty: readonly number[] }[]): number {
  let least = archive.length > 0 ? Infinity : 1;
  for (const { novelty: other } of archive)
    least = Math.min(
      least,
      novelty.reduce((total, value, at) => total + (value - other[at]) ** 2, 0),
    );
  return Math.sqrt(least);
}
