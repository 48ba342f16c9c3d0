/** Judges a process reward by whether it finds the first wrong step of labelled traces, as ProcessBench does. */

import type { StepCall } from "../../client/step-call.js";
import { spelledOut } from "../../contracts/fields.js";
import type { Item, Task } from "../../contracts/rewards.js";
import { STEP_TAG } from "../../judging/steps.js";
import { RewardloopError } from "../../util/errors.js";
import type { RolloutContext } from "../context.js";
import { scoreInParts } from "../rollouts/collect.js";
import type { RolloutRecord } from "../rollouts/rollout.js";
import { labelOf, traceOf } from "../tasks/step-traces.js";
import { type Measure, type ScoredRecord, sampleMean } from "./measure.js";

/** Each record's reward is 1 if the step that was found is the labelled one. */
export async function findFirstWrongSteps(
  { scenario, clients }: RolloutContext,
  tasks: readonly Task[],
  call: StepCall,
): Promise<RolloutRecord[]> {
  const reward = {
    ...spelledOut(scenario.reward),
    split: "tagged",
  };
  const items = tasks.map(
    (task): Item => ({
      task,
      completion: traceOf(task)
        .steps.map((step) => step.replaceAll(STEP_TAG, ""))
        .join(STEP_TAG),
    }),
  );
  const results = await scoreInParts(clients.verifier, reward, items, call);
  const [first] = results;
  if (first?.reward === null && results.every((result) => result.reward === null))
    throw new RewardloopError(
      "nothing_scored",
      `none of ${results.length} traces could be scored: ${first.error.message}`,
      502,
    );
  return results.map((result, group) => {
    const { task, completion } = items[group];
    const known = { group, task, completion, length: 0, truncated: false, label: labelOf(task) };
    if (result.reward === null) return { ...known, ...result };
    const correct = (result.first_wrong_step ?? -1) === known.label;
    return { ...known, ...result, reward: Number(correct), correct, parts: { first_wrong_step: Number(correct) } };
  });
}

/** The harmonic mean of the accuracies on wrong traces and on sound ones. */
function f1(name: string, hit: (sample: ScoredRecord) => number): Measure {
  return {
    name,
    sums: ([sample]) => (sample.label === -1 ? [0, 0, hit(sample), 1] : [hit(sample), 1, 0, 0]),
    value([wrongHits, wrong, soundHits, sound]) {
      const onWrong = wrongHits / wrong;
      const onSound = soundHits / sound;
      return onWrong + onSound === 0 ? 0 : (2 * onWrong * onSound) / (onWrong + onSound);
    },
  };
}

export const FIRST_WRONG_STEP_MEASURES: readonly Measure[] = [
  f1("first_wrong_step_f1", ({ reward }) => reward),
  sampleMean("accuracy_on_wrong", ({ label, correct }) => (label === -1 ? undefined : correct)),
  sampleMean("accuracy_on_sound", ({ label, correct }) => (label === -1 ? correct : undefined)),
  f1("chance_f1", ({ task }) => 1 / (traceOf(task).steps.length + 1)),
];
