/** What a reward is. Bundled rewards and users' own are written against this. */
import type { z } from "zod";
import type { CallOptions } from "../../shared/client/http.js";
import type { SandboxClient } from "../../shared/client/sandbox.js";
import type { Item, RewardSpec, Scored } from "../../shared/contracts/rewards.js";
import type { Rulebook } from "./decisions/rulebook.js";

export type Range = readonly [low: number, high: number];

/** What correct and wrong answers can earn, from which `sum` checks dominance. */
export interface Ranges {
  correct: Range;
  wrong: Range;
  /**
   * Names the test behind `correct`. Rewards with the same name always agree on it. It is absent
   * for a reward that does not judge the answer.
   */
  verdict?: string;
}

export interface CheckedItem<Task = unknown, Episode = unknown> extends Pick<Item, "completion" | "prompt" | "group"> {
  task: Task;
  episode: Episode;
  /** The results of the rewards that `inner` names. If any was unscored, so is the item, and `score` is not called. */
  inner: Scored[];
  /** With `needsGroup`, the scorable items of its group, itself included. */
  peers?: readonly CheckedItem<Task, Episode>[];
}

export interface Upstreams {
  sandbox: SandboxClient;
  /** The request's signal and id, to pass on. */
  call: Required<Pick<CallOptions, "signal" | "requestId">>;
}

export interface RewardContext {
  /** For a remote reward. */
  upstreams?: Upstreams;
  rulebooks: ReadonlyMap<string, Rulebook>;
  /** The ranges of the rewards that `inner` names. */
  innerRanges: readonly Ranges[];
}

export interface Reward<
  Parameters extends z.ZodObject = z.ZodObject,
  Task extends z.ZodType = z.ZodType,
  Episode extends z.ZodType = z.ZodType,
> {
  name: string;
  description: string;
  /** Strict, so that a misspelt parameter is an error and not a default. */
  parameters: Parameters;
  task: Task;
  /** A missing episode is checked as `{}`. */
  episode?: Episode;
  /** An item that earns full marks, with the parameters that it needs. */
  example?: Item & { parameters?: z.input<Parameters> };
  /**
   * Where `score` runs. By default in a worker thread, under a deadline. `quick` is for a synchronous
   * one that takes microseconds on ordinary text, and `remote` for one that only waits on other services.
   */
  runs?: "quick" | "remote";
  /** The rewards that this one builds on, by where each stands in its parameters. */
  inner?(parameters: z.output<Parameters>): Record<string, RewardSpec>;
  needsGroup?(parameters: z.output<Parameters>): boolean;
  /** Runs once a request, and may throw to refuse the parameters. */
  ranges(parameters: z.output<Parameters>, inner: readonly Ranges[]): Ranges;
  /** Throwing leaves the item unscored. A `RewardloopError` gives its own code. */
  score(
    item: CheckedItem<z.output<Task>, z.output<Episode>>,
    parameters: z.output<Parameters>,
    context: RewardContext,
  ): Scored | Promise<Scored>;
}

export function defineReward<
  Parameters extends z.ZodObject,
  Task extends z.ZodType,
  Episode extends z.ZodType = z.ZodUnknown,
>(reward: Reward<Parameters, Task, Episode>): Reward<Parameters, Task, Episode> {
  return reward;
}
