/** Reads a task's steps and its label. */
import type { Task } from "../../contracts/rewards.js";
import { shortProblemOf } from "../../domains/problem-text.js";
import type { Trace } from "../../judging/marked-steps.js";
import { asNumber, asStructure } from "../../rows/cells.js";
import { RewardloopError } from "../../util/errors.js";

/** The steps are ProcessBench's `steps`, or TRL's `completions`. */
export function traceOf(task: Task): Trace {
  const steps = asStructure(task.steps ?? task.completions);
  if (Array.isArray(steps) && steps.length > 0 && steps.every((step) => typeof step === "string" && step.trim()))
    return { problem: shortProblemOf({ task }), steps };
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
