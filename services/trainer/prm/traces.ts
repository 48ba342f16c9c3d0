/** Reads a task's steps and its label, and lays them out for a step head. */
import type { Task } from "../../../shared/contracts/rewards.js";
import { RewardloopError } from "../../../shared/errors.js";
import { encodeMarked, stepTokenId, type Trace } from "../../../shared/judging/marked-steps.js";
import type { JudgePrompt } from "../../../shared/judging/prompts.js";
import { problemOf, puzzleText } from "../../../shared/judging/questions.js";
import type { ModelDefinition } from "../../../shared/model/definition.js";
import type { Reading } from "../../../shared/model/engine.js";
import { asNumber, asStructure } from "../../../shared/rows/cells.js";
import { checkTokens } from "../../../shared/serving/tokens.js";
import type { Example } from "../learner/learner.js";

/** The steps are ProcessBench's `steps`, or TRL's `completions`. */
export function traceOf(task: Task): Trace {
  const steps = asStructure(task.steps ?? task.completions);
  if (Array.isArray(steps) && steps.length > 0 && steps.every((step) => typeof step === "string" && step.trim()))
    return { problem: puzzleText(task) ?? problemOf({ task }), steps };
  throw new RewardloopError("invalid_task", "steps must be a list of texts, none of them empty");
}

/** The first wrong step from 0, or -1: ProcessBench's `label`, or the first false one of TRL's `labels`. */
export function labelOf(task: Task): number {
  const each = asStructure(task.labels);
  const label = Array.isArray(each) ? each.findIndex((isRight) => !isRight) : asNumber(task.label);
  if (typeof label === "number" && Number.isInteger(label) && label >= -1 && label < traceOf(task).steps.length)
    return label;
  throw new RewardloopError("invalid_task", "label must be the first wrong step, counted from 0, or -1 for none");
}

export function headReading(model: ModelDefinition, prompt: JudgePrompt, trace: Trace): Reading {
  const stepToken = stepTokenId(model.tokenizer);
  const { tokenIds, traces } = encodeMarked(model.tokenizer, prompt, [trace], () => stepToken);
  checkTokens(model, "a problem with its steps", tokenIds);
  return { tokenIds, places: traces[0].replies };
}

/** Scores one of the head's two outputs at each step token. */
export function headExample(
  { tokenIds, places }: Reading,
  targets: readonly number[],
  weights: readonly number[] = [],
): Example {
  const spread = (values: readonly number[]): number[] => {
    const all = Array<number>(tokenIds.length - places[0]).fill(0);
    for (const [step, value] of values.entries()) all[places[step] - places[0]] = value;
    return all;
  };
  // A learner scores a place by the token after it, so one is added that nothing reads.
  return {
    tokenIds: [...tokenIds, 0],
    start: places[0] + 1,
    targetIds: spread(targets),
    mask: spread(places.map(() => 1)),
    advantages: spread(weights),
  };
}
