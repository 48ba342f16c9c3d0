/** A domain is a family of tasks, with all that generic code may ask about them. `registry.ts` lists the domains. */
import type { Task } from "../contracts/rewards.js";
import type { Random } from "../util/random.js";
import type { EnvironmentKind, ScriptedTurn } from "./environment.js";
import type { PuzzleKit } from "./puzzle-kit.js";
import type { TaskKind } from "./task-kind.js";

/** One scored attempt at a task. */
export interface Sample {
  task: Task;
  completion: string;
  correct: boolean;
  /** What the environment recorded. */
  episode?: Record<string, unknown>;
}

/** A mean over samples, which `eval` reports with its interval. */
export interface DomainMeasure {
  name: string;
  /** `undefined` leaves the sample out. */
  of(sample: Sample): number | boolean | undefined;
  /** Reports it once for each stratum, as `name[stratum]`. */
  by?(sample: Sample): string | undefined;
}

/** One try at a task, whose reasoning ends by saying whether it is right. */
export interface WorkedAttempt {
  reasoning: string;
  answer: string;
  isRight: boolean;
}

/** What a trace of tool use must fit. */
export interface ToolScript {
  random: Random;
  /** How many calls are allowed. */
  budget: number;
  /** The recipe's `environment.trace`. */
  kind: "recovery" | "search" | "budget" | "retry";
  /** Whether the prompt states the budget. */
  isBudgetStated: boolean;
  /** The first call that fails, from 0, and the error that it gets. */
  drawFailure(): { call: number; output: string };
  /** The tag around code. */
  tag: string;
  /** A program's output as the policy is shown it. */
  observed(output: string): string;
}

/**
 * Only `sources` and `owns` are needed. Every other function is given the domain's own tasks alone.
 * Write one with `satisfies Domain`, so that its sources' settings become part of a recipe's type.
 */
export interface Domain {
  /** The values that it adds to a recipe's `tasks.source`. */
  sources: readonly TaskKind[];
  /** Users' files may have columns of the same names, so look at the values too. */
  owns(task: Task): boolean;
  /** The same for tasks that pose the same problem. By default, the text of the prompt. */
  keyOf?(task: Task): string | undefined;
  /** The template for a task that has no prompt. */
  prompt?: string;
  /** The problem in the short form that a process reward model is trained on. */
  problemText?(task: Task): string | undefined;
  /** The reward that checks a teacher's answers. By default, `math`. */
  reward?: string;
  /** One spelling for all the ways to write an answer. */
  canonicalAnswer?(text: string): string | undefined;
  /** For the `clock` environment's traces. */
  workedSolution?(task: Task, random: Random): { reasoning: string; answer: string };
  /** For its `retry` traces: tries up to the first that is right, if any is. */
  workedAttempts?(task: Task, random: Random): WorkedAttempt[];
  /** For the `tools` environment's traces. */
  toolTrace?(task: Task, script: ToolScript): ScriptedTurn[];
  measures?: readonly DomainMeasure[];
  environments?: readonly EnvironmentKind[];
  /** For curricula and self-play, which make new tasks. */
  puzzles?: PuzzleKit;
}
