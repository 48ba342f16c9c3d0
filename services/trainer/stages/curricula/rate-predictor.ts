/** How often the policy solves a puzzle: measured by rollouts, or predicted by trees that are kept up to date. */

import type { CurriculumSettings } from "../../../../shared/contracts/curricula.js";
import type { Task } from "../../../../shared/contracts/rewards.js";
import type { Random } from "../../../../shared/util/random.js";
import { mean } from "../../../../shared/util/statistics.js";
import { regionOf } from "./admission.js";
import { type BoostedTrees, fitTrees, type Labelled, predictRate } from "./boosted-trees.js";

/** Older ones describe a policy that has moved on. */
const MAX_LABELS = 1024;
const MAX_RESERVOIR = 2048;

export interface Described {
  puzzle: Task;
  difficulty: readonly number[];
}

/** A rate is absent if none of the puzzle's rollouts could be scored. */
export type Measurer = (puzzles: readonly Task[]) => Promise<(number | undefined)[]>;

export interface Predictor {
  model?: BoostedTrees;
  labels: readonly Labelled[];
  /** Earlier candidates, whether or not they were admitted. */
  reservoir: readonly (Described & { predicted: number })[];
}

export const NO_PREDICTOR: Predictor = { labels: [], reservoir: [] };

export function withLabels(predictor: Predictor, labels: readonly Labelled[]): Predictor {
  return { ...predictor, labels: [...predictor.labels, ...labels].slice(-MAX_LABELS) };
}

/** Mean squared errors on labels that the model has not seen. */
export function calibration({ model }: Predictor, labels: readonly Labelled[]): Record<string, number> {
  if (!model || labels.length === 0) return {};
  const errorOf = (guess: (row: Labelled) => number): number =>
    mean(labels.map((row) => (guess(row) - row.value) ** 2));
  return {
    predictor_error: errorOf(({ features }) => predictRate(model, features)),
    constant_error: errorOf(() => model.base),
  };
}

/** In turn from the too hard, the sought and the too easy, so that a rare region is still checked. */
export function stratifiedDraw<Item extends { predicted: number }>(
  items: readonly Item[],
  count: number,
  band: CurriculumSettings["band"],
  random: Random,
): Item[] {
  const taken = new Map<unknown, number>();
  const turns = random.shuffled(items).map((item) => {
    const region = regionOf(item.predicted, band);
    const turn = (taken.get(region) ?? 0) + 1;
    taken.set(region, turn);
    return { item, turn };
  });
  return turns
    .sort((a, b) => a.turn - b.turn)
    .slice(0, count)
    .map(({ item }) => item);
}

/** Fits the trees when they are due. With none yet, some of these candidates are measured for a start. */
export async function predictRates(
  predictor: Predictor,
  candidates: readonly Described[],
  {
    isDue,
    settings,
    measure,
    random,
    signal,
  }: { isDue: boolean; settings: CurriculumSettings; measure: Measurer; random: Random; signal: AbortSignal },
): Promise<{ predictor: Predictor; rates: (number | undefined)[] }> {
  let next = predictor;
  if (isDue || !next.model) {
    const chosen: readonly Described[] = next.model
      ? stratifiedDraw(next.reservoir, settings.refresh_size, settings.band, random)
      : candidates.slice(0, settings.refresh_size);
    const rates = await measure(chosen.map(({ puzzle }) => puzzle));
    next = withLabels(
      next,
      chosen.flatMap(({ difficulty: features }, index) =>
        rates[index] === undefined ? [] : [{ features, value: rates[index] }],
      ),
    );
    if (next.labels.length > 0) next = { ...next, model: await fitTrees(next.labels, signal) };
  }
  const { model } = next;
  if (!model) return { predictor: next, rates: candidates.map(() => undefined) };
  const added = candidates.map(({ puzzle, difficulty }) => ({
    puzzle,
    difficulty,
    predicted: predictRate(model, difficulty),
  }));
  return {
    predictor: { ...next, reservoir: [...next.reservoir, ...added].slice(-MAX_RESERVOIR) },
    rates: added.map(({ predicted }) => predicted),
  };
}
