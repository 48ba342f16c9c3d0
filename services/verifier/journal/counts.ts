/** Counts what the journal keeps and what it does not, and logs a loss. */
import type { FastifyBaseLogger } from "fastify";
import { Counter, type Registry } from "prom-client";

const OUTCOMES = ["kept", "sampled_out", "dropped"] as const;
const WARNING_MILLISECONDS = 60_000;

export class JournalCounts {
  dropped = 0;
  private readonly counter: Counter<"outcome">;
  private warnedAt = -Infinity;

  constructor(
    registry: Registry,
    private readonly log: FastifyBaseLogger,
  ) {
    this.counter = new Counter({
      name: "rewardloop_journal_items_total",
      help: "Items that the journal kept, left out of its sample, or dropped because the disk was full or slow",
      labelNames: ["outcome"],
      registers: [registry],
    });
    for (const outcome of OUTCOMES) this.counter.inc({ outcome }, 0);
  }

  add(outcome: "kept" | "sampled_out", items: number): void {
    this.counter.inc({ outcome }, items);
  }

  drop(items: number, cause: string): void {
    this.dropped += items;
    this.counter.inc({ outcome: "dropped" }, items);
    if (Date.now() - this.warnedAt < WARNING_MILLISECONDS) return;
    this.warnedAt = Date.now();
    this.log.warn({ dropped: this.dropped }, `the journal is dropping items: ${cause}`);
  }
}
