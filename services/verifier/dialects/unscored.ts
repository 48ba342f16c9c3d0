/** What a trainer gets for an unscored item, where its protocol can carry only a number. */
import type { FastifyBaseLogger } from "fastify";
import { Counter, type Registry } from "prom-client";
import type { RewardResult } from "../../../shared/contracts/rewards.js";
import { RewardloopError } from "../../../shared/util/errors.js";
import type { VerifierSettings } from "../settings.js";

export type Dialect = "openrlhf" | "slime";

/** The share is taken over this many of the latest items, once there are enough that one bad task cannot decide it. */
const WINDOW = 512;
const MIN_ITEMS = 64;

class RecentItems {
  private readonly flags: boolean[] = [];
  unscored = 0;

  get count(): number {
    return this.flags.length;
  }

  add(isUnscored: boolean): void {
    this.flags.push(isUnscored);
    this.unscored += Number(isUnscored);
    if (this.flags.length > WINDOW) this.unscored -= Number(this.flags.shift());
  }
}

export class UnscoredPolicy {
  private readonly counter: Counter<"dialect">;
  /** By dialect and reward. Only a reward that exists gets this far. */
  private readonly recent = new Map<string, RecentItems>();

  constructor(
    registry: Registry,
    private readonly settings: Pick<VerifierSettings, "unscored_reward" | "max_unscored_share">,
  ) {
    this.counter = new Counter({
      name: "rewardloop_dialect_unscored_total",
      help: "Unscored items for which another trainer got the unscored_reward setting, or an error",
      labelNames: ["dialect"],
      registers: [registry],
    });
    for (const dialect of ["openrlhf", "slime"]) this.counter.inc({ dialect }, 0);
  }

  /** The number to send for each result. It throws where the job should stop. */
  settle(dialect: Dialect, reward: string, results: readonly RewardResult[], log: FastifyBaseLogger): number[] {
    const { unscored_reward: standIn, max_unscored_share: maxShare } = this.settings;
    const key = `${dialect} ${reward}`;
    const recent = this.recent.get(key) ?? new RecentItems();
    this.recent.set(key, recent);
    for (const result of results) recent.add(result.reward === null);
    const errors = results.flatMap((result) => (result.reward === null ? [result.error] : []));
    if (errors.length === 0) return results.map((result) => result.reward as number);

    const [error] = errors;
    this.counter.inc({ dialect }, errors.length);
    if (standIn === "error") throw new RewardloopError(error.code, error.message, 502);
    if (recent.count >= MIN_ITEMS && recent.unscored > maxShare * recent.count) {
      const message = `${recent.unscored} of the last ${recent.count} items were unscored, which is over --max-unscored-share; the latest because: ${error.message}`;
      log.error({ dialect, error }, message);
      throw new RewardloopError("too_many_unscored", message, 502);
    }
    log.warn({ dialect, error, items: errors.length }, `an unscored item was sent as ${standIn}`);
    return results.map((result) => result.reward ?? standIn);
  }
}
