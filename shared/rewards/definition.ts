/** What the verifier and the judge both know of a reward: everything but how it is computed. */
import type { z } from "zod";
import type { CallOptions } from "../client/http.js";
import type { Item, RewardSpec } from "../contracts/rewards.js";
import type { Reading } from "../reading/reading.js";

export type Range = readonly [low: number, high: number];

export const ANY_AMOUNT: Range = [-Infinity, Infinity];

export function spanOf(ranges: readonly Range[]): Range {
  return [Math.min(...ranges.flat()), Math.max(...ranges.flat())];
}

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

export interface ReadItem<Task = unknown, Episode = unknown> extends Omit<Item, "task" | "episode"> {
  task: Task;
  episode: Episode;
  /** The completion, parted into reasoning and reply. */
  reading: Reading;
}

/** A request's signal, id and job, to pass on. */
export type RewardCall = Required<Pick<CallOptions, "signal" | "requestId">> & Pick<CallOptions, "job">;

export interface RewardDefinition<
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
  /** The rewards that this one builds on, by where each stands in its parameters. */
  inner?(parameters: z.output<Parameters>): Record<string, RewardSpec>;
  /**
   * Makes it a router, which leaves each item to the one reward that this names. It throws if there is none.
   * `exists` says whether a name is a reward's or a preset's.
   */
  choose?(item: unknown, parameters: z.output<Parameters>, exists: (name: string) => boolean): RewardSpec;
  /** Its result is that of its first inner reward, or of its second where the first is undecided. */
  fallsBack?: boolean;
  /** The fields of a task that it reads beyond its schema. */
  fields?(parameters: z.output<Parameters>): string[];
  /** For a reward that judges the answer: whether it also gives `steps`. */
  scoresStepsToo?: boolean;
  needsGroup?(parameters: z.output<Parameters>): boolean;
  /** Runs once a request, and may throw to refuse the parameters. */
  ranges(parameters: z.output<Parameters>, inner: readonly Ranges[]): Ranges;
}
