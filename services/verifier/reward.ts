/** What a reward is. Bundled rewards and users' own are written against this. */
import type { z } from "zod";
import type { SandboxClient } from "../../shared/client/sandbox.js";
import type { Scored } from "../../shared/contracts/rewards.js";
import type { Ranges, ReadItem, RewardCall, RewardDefinition } from "../../shared/rewards/definition.js";
import type { Rulebook } from "./decisions/rulebook.js";

export interface CheckedItem<Task = unknown, Episode = unknown> extends ReadItem<Task, Episode> {
  /** The results of the rewards that `inner` names. If any was unscored, so is the item, and `score` is not called. */
  inner: Scored[];
  /** With `needsGroup`, the scorable items of its group, itself included. */
  peers?: readonly CheckedItem<Task, Episode>[];
}

export interface Upstreams {
  sandbox: SandboxClient;
  call: RewardCall;
  /** Where `sql` may read database files. */
  databaseDir?: string;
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
> extends RewardDefinition<Parameters, Task, Episode> {
  /**
   * Where `score` runs. By default in a worker thread, under a deadline. `quick` is for a synchronous
   * one that takes microseconds on ordinary text, and `remote` for one that only waits on other services.
   */
  runs?: "quick" | "remote";
  /** Throwing leaves the item unscored. A `RewardloopError` gives its own code. */
  score(
    item: CheckedItem<z.output<Task>, z.output<Episode>>,
    parameters: z.output<Parameters>,
    context: RewardContext,
  ): Scored | Promise<Scored>;
  /** For each item of one group, the index of the first with the same answer, or `null` if it has no answer. */
  sameAnswers?(
    items: readonly ReadItem<z.output<Task>, z.output<Episode>>[],
    parameters: z.output<Parameters>,
  ): (number | null)[];
}

export function defineReward<
  Parameters extends z.ZodObject,
  Task extends z.ZodType,
  Episode extends z.ZodType = z.ZodUnknown,
>(reward: Reward<Parameters, Task, Episode>): Reward<Parameters, Task, Episode> {
  return { ...reward, parameters: reward.parameters.strict() as unknown as Parameters };
}
