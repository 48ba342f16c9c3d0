/** Measures a policy on held-out tasks, from the lines that the run's folder keeps. */
import type { Changes, HeldOut } from "../../shared/contracts/trainer.js";
import { hashParts } from "../../shared/random.js";
import { bootstrapMean, mean } from "../../shared/statistics.js";
import type { RunContext, StepCall } from "./context.js";
import { collectRollouts, rolloutRecord } from "./rollouts.js";

export interface EvalSample {
  group: number;
  reward: number | null;
  correct?: boolean;
}

type Measures = Record<keyof Changes, number>;

export async function sampleHeldOut(
  context: RunContext,
  weightsVersion: string,
  call: StepCall,
): Promise<EvalSample[]> {
  const { eval: settings, seed } = context.recipe;
  const tasks = await context.tasks.heldOut(settings.tasks, settings.seed, call.signal);
  // The same seed before and after, so that the two share their luck.
  const request = {
    tasks,
    groupSize: settings.samples,
    temperature: settings.temperature,
    weightsVersion,
    seed: hashParts(seed, "eval"),
  };
  return (await collectRollouts(context, request, call)).flat().map(rolloutRecord);
}

/** A task with no scored sample is left out. */
function measuresByTask(samples: readonly EvalSample[]): Map<number, Measures> {
  const scored = new Map<number, EvalSample[]>();
  for (const sample of samples) {
    if (sample.reward !== null) scored.set(sample.group, [...(scored.get(sample.group) ?? []), sample]);
  }
  const measure = (group: EvalSample[]): Measures => ({
    pass_at_1: mean(group.map(({ correct }) => Number(correct))),
    pass_at_k: Number(group.some(({ correct }) => correct)),
    reward_mean: mean(group.map(({ reward }) => Number(reward))),
  });
  return new Map([...scored].map(([task, group]) => [task, measure(group)]));
}

function forEachMeasure<Result>(compute: (measure: keyof Measures) => Result): Record<keyof Measures, Result> {
  return { pass_at_1: compute("pass_at_1"), pass_at_k: compute("pass_at_k"), reward_mean: compute("reward_mean") };
}

export function summarize(samples: readonly EvalSample[]): HeldOut {
  const tasks = [...measuresByTask(samples).values()];
  const unscored = samples.filter(({ reward }) => reward === null).length;
  return {
    tasks: tasks.length,
    samples: samples.length - unscored,
    unscored,
    ...forEachMeasure((measure) => mean(tasks.map((task) => task[measure]))),
  };
}

export function compare(before: readonly EvalSample[], after: readonly EvalSample[]): Changes {
  const earlier = measuresByTask(before);
  const pairs = [...measuresByTask(after)].flatMap(([task, later]) =>
    earlier.has(task) ? [[earlier.get(task) as Measures, later]] : [],
  );
  return forEachMeasure((measure) => bootstrapMean(pairs.map(([first, second]) => second[measure] - first[measure])));
}
