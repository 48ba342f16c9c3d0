/** What an experiment can measure of a completed run: anything that `eval` reports, and two things about its training. */
import type { Run } from "../../contracts/trainer.js";
import { valueAt } from "../../rows/columns.js";
import type { Row } from "../../rows/row.js";
import { mean, sum } from "../../util/statistics.js";
import type { Measure } from "../evaluation/measure.js";
import { measuresFor } from "../evaluation/measures.js";
import { pointValue, type Repeat, scoredOf } from "../evaluation/report.js";
import type { RunFolder } from "../run-folder/run-folder.js";

const MEAN_OF_METRIC = /^mean\((\w+)\)$/;
const STEPS_TO_SHARE = /^steps_to\(([\w.]+), *(0?\.\d+|1)\)$/;

export interface Trial {
  id: string;
  seed: number;
  rollouts: number;
  seconds: number;
  samples: Repeat;
  /** For each measure that has a value in this run. */
  values: Record<string, number>;
  /** Those of them that are measured on tasks, so that the tasks can be resampled. */
  onTasks: Map<string, Measure>;
  /** Every name that it could have been asked for. */
  available(): string[];
}

/** The first step in which this share of the rollouts have the field above 0. If none does, one past the last. */
async function stepsTo(folder: RunFolder, stage: string | undefined, field: string, share: number): Promise<number> {
  const steps = new Map<number, number[]>();
  let isKnown = false;
  for await (const rollout of folder.readLog("rollouts")) {
    if (rollout.stage !== stage || rollout.reward === null) continue;
    const value = valueAt(rollout, field);
    isKnown ||= value !== undefined;
    const passes = steps.get(Number(rollout.step)) ?? [];
    steps.set(Number(rollout.step), passes);
    passes.push(Number(Number(value) > 0));
  }
  if (!isKnown) return Number.NaN;
  return [...steps].find(([, passes]) => mean(passes) >= share)?.[0] ?? Math.max(...steps.keys()) + 1;
}

function numbersAt(steps: readonly Row[], metric: string): number[] {
  return steps.map((step) => step[metric]).filter((value) => typeof value === "number");
}

export async function measureRun(
  { id, seed, recipe }: Pick<Run, "id" | "seed" | "recipe">,
  folder: RunFolder,
  names: readonly string[],
): Promise<Trial> {
  const steps: Row[] = [];
  for await (const step of folder.readLog("metrics")) steps.push(step);
  const stage = recipe.stages.at(-1)?.name;
  const lastSteps = steps.filter((step) => step.stage === stage);
  const samples = await folder.readEval("after");
  const known = measuresFor(scoredOf(samples), recipe.eval.samples);
  const onTasks = new Map(known.filter(({ name }) => names.includes(name)).map((each) => [each.name, each]));

  async function valueFor(name: string): Promise<number> {
    const measure = onTasks.get(name);
    if (measure) return pointValue(measure, samples);
    const [, field, share] = STEPS_TO_SHARE.exec(name) ?? [];
    if (field) return stepsTo(folder, stage, field, Number(share));
    const values = numbersAt(lastSteps, MEAN_OF_METRIC.exec(name)?.[1] ?? "");
    return sum(values) / values.length;
  }
  const values = await Promise.all(names.map(async (name) => [name, await valueFor(name)] as const));
  return {
    id,
    seed,
    rollouts: await folder.rolloutsSampled(),
    seconds: sum(numbersAt(steps, "seconds")),
    samples,
    values: Object.fromEntries(values.filter(([, value]) => Number.isFinite(value))),
    onTasks,
    available: () => known.filter((measure) => Number.isFinite(pointValue(measure, samples))).map(({ name }) => name),
  };
}
