import type { Recipe } from "../../shared/contracts/recipe.js";
import { measuresFor } from "../../shared/episodes/evaluation/measures.js";
import { difference, type Estimate, estimate, type Repeat, scoredOf } from "../../shared/episodes/evaluation/report.js";
import { counted } from "../../shared/util/errors.js";
import { formatTable, signed } from "../table.js";

export interface TargetReport {
  target: string;
  scored: number;
  unscored: number;
  measures: Record<string, Estimate>;
}

export interface Report extends Pick<Recipe, "reward" | "max_tokens"> {
  tasks: number;
  samples: number;
  temperature: number;
  seeds: number;
  targets: TargetReport[];
  /** The first target less the second. */
  difference?: Record<string, Estimate>;
}

export function buildReport(
  recipe: Recipe,
  tasks: number,
  sampled: readonly { name: string; repeats: Repeat[] }[],
): Report {
  const { samples, temperature } = recipe.eval;
  const measures = measuresFor(
    sampled.flatMap(({ repeats }) => scoredOf(repeats.flat())),
    samples,
  );
  const table = (compute: (measure: (typeof measures)[number]) => Estimate): Record<string, Estimate> =>
    Object.fromEntries(
      measures
        .map((measure) => [measure.name, compute(measure)] as const)
        .filter(([, { mean }]) => Number.isFinite(mean)),
    );
  const targets = sampled.map(({ name, repeats }) => {
    const all = repeats.flat().length;
    const scored = scoredOf(repeats.flat()).length;
    return { target: name, scored, unscored: all - scored, measures: table((measure) => estimate(measure, repeats)) };
  });
  const [first, second] = sampled;
  const { reward, max_tokens } = recipe;
  return {
    ...{ tasks, samples, temperature, seeds: first.repeats.length, reward, max_tokens, targets },
    difference: second && table((measure) => difference(measure, second.repeats, first.repeats)),
  };
}

function cellOf(value: Estimate | undefined, write = (number: number): string => number.toFixed(3)): string {
  if (!value) return "";
  const { mean, low, high, over_seeds } = value;
  return `${write(mean)} (${write(low)} to ${write(high)})${over_seeds ? ` ±${((over_seeds.high - over_seeds.low) / 2).toFixed(3)}` : ""}`;
}

export function describeReport({
  targets,
  difference,
  tasks,
  samples,
  temperature,
  seeds,
  max_tokens,
}: Report): string {
  const names = [...new Set(targets.flatMap(({ measures }) => Object.keys(measures)))];
  const table = formatTable([
    ["", ...targets.map(({ target }) => target), ...(difference ? ["difference"] : [])],
    ...names.map((name) => [
      name.replace("_at_", "@"),
      ...targets.map(({ measures }) => cellOf(measures[name])),
      ...(difference ? [cellOf(difference[name], signed)] : []),
    ]),
  ]);
  const notes = [
    `${tasks} ${names.includes("chance_f1") ? "traces" : `tasks, ${counted(samples, "sample")} each, at temperature ${temperature}`}. Brackets are 95% bootstrap intervals over tasks.`,
    seeds > 1 && `± is a 95% t-interval over ${seeds} seeds.`,
    ...targets.flatMap(({ target, unscored, measures }) => [
      unscored > 0 && `${unscored} unscored samples of ${target} are left out.`,
      measures.truncated?.mean > 0.25 &&
        `Many completions of ${target} were cut at ${max_tokens} tokens or at a turn's limit; see --max-tokens.`,
    ]),
  ];
  return `${table}\n\n${notes.filter(Boolean).join("\n")}`;
}
