/** From the arms' runs to paired differences and a verdict. */
import {
  type ArmResult,
  EXPERIMENT_FORMAT,
  type Experiment,
  type ExperimentResult,
  type SeedEstimate,
} from "../../contracts/experiment.js";
import type { Row } from "../../rows/row.js";
import { type Interval, mean, tInterval } from "../../util/statistics.js";
import { difference, estimate } from "../evaluation/report.js";
import type { Trial } from "./measuring.js";

/** A 95% interval reaches 1.96 standard errors, and an effect of 2.8 is found four times in five. */
const DETECTABLE_REACHES = 2.8 / 1.96;

export interface TrainedArm {
  name: string;
  tuned: Row;
  trials: Trial[];
}

/** Seeds and tasks are both samples, so the interval is the wider of the two on each side. */
export function overSeeds(bySeed: number[], overTasks?: Interval): SeedEstimate {
  const seeds = tInterval(bySeed);
  if (bySeed.length < 2) return { mean: seeds.mean, low: null, high: null, by_seed: bySeed };
  const below = overTasks ? overTasks.mean - overTasks.low : 0;
  const above = overTasks ? overTasks.high - overTasks.mean : 0;
  return {
    mean: seeds.mean,
    low: Math.min(seeds.low, seeds.mean - (below || 0)),
    high: Math.max(seeds.high, seeds.mean + (above || 0)),
    by_seed: bySeed,
  };
}

const samplesOf = (trials: readonly Trial[]): Trial["samples"][] => trials.map(({ samples }) => samples);

function levelOf(all: readonly Trial[], name: string): SeedEstimate | undefined {
  const trials = all.filter(({ values }) => name in values);
  if (trials.length === 0) return undefined;
  const measure = trials[0].onTasks.get(name);
  const bySeed = trials.map(({ values }) => values[name]);
  return overSeeds(bySeed, measure && estimate(measure, samplesOf(trials)));
}

function gapOf(method: readonly Trial[], control: readonly Trial[], name: string): SeedEstimate | undefined {
  const isPaired = ({ seed }: Trial): boolean =>
    [method, control].every((arm) => arm.some((trial) => trial.seed === seed && name in trial.values));
  const ours = method.filter(isPaired);
  const theirs = control.filter(isPaired);
  if (ours.length === 0) return undefined;
  const measure = ours[0].onTasks.get(name);
  const bySeed = ours.map(({ values }, index) => values[name] - theirs[index].values[name]);
  return overSeeds(bySeed, measure && difference(measure, samplesOf(theirs), samplesOf(ours)));
}

export function judgeClaim(
  { better, margin }: Pick<Experiment, "better" | "margin">,
  gap: SeedEstimate | undefined,
): Pick<ExperimentResult, "verdict" | "smallest_effect"> {
  if (!gap || gap.low === null || gap.high === null) return { verdict: null, smallest_effect: null };
  // Arms that never differ, as when neither solves a task, say nothing of what could have been found.
  if (gap.low === 0 && gap.high === 0) return { verdict: "not seen", smallest_effect: null };
  const [worst, best] = better === "higher" ? [gap.low, gap.high] : [-gap.high, -gap.low];
  const verdict = worst > -margin ? "seen" : best < -margin ? "contradicted" : "not seen";
  return { verdict, smallest_effect: (DETECTABLE_REACHES * (gap.high - gap.low)) / 2 };
}

export function compareArms(
  experiment: Experiment,
  trained: readonly TrainedArm[],
  scale: Pick<ExperimentResult, "recipe" | "seeds" | "tasks">,
): ExperimentResult {
  const { claim, measure, better, margin, also } = experiment;
  const forEachMeasure = (of: (name: string) => SeedEstimate | undefined): ArmResult["measures"] =>
    Object.fromEntries([measure, ...also].map((name) => [name, of(name)]).filter(([, found]) => found));
  const arms = trained.map(
    ({ name, tuned, trials }, index): ArmResult => ({
      name,
      values: experiment.arms[name],
      tuned,
      runs: trials.map(({ id }) => id),
      rollouts: mean(trials.map(({ rollouts }) => rollouts)),
      seconds: mean(trials.map(({ seconds }) => seconds)),
      measures: forEachMeasure((each) => levelOf(trials, each)),
      method_less_this: index === 0 ? {} : forEachMeasure((each) => gapOf(trained[0].trials, trials, each)),
    }),
  );
  const judged = judgeClaim(experiment, arms[1].method_less_this[measure]);
  return { format: EXPERIMENT_FORMAT, ...scale, claim, measure, better, margin, also, arms, ...judged };
}
