/** Keeps what was scored. No reward waits for it or fails by it: what cannot be written is dropped, and counted. */
import { randomBytes } from "node:crypto";
import { setImmediate as nextTurn, setTimeout as sleep } from "node:timers/promises";
import type { ScoredBatch } from "../../../shared/rewards/routes.js";
import { messageOf } from "../../../shared/util/errors.js";
import type { JournalCounts } from "./counts.js";
import { bytesOf, type Heading, lineOf } from "./lines.js";
import { Store } from "./store.js";
import { WriteQueue } from "./write-queue.js";

const UNNAMED_JOB = "default";
const MAX_WAITING_ITEMS = 65_536;
const TOO_SLOW = "they come faster than the disk takes them";

export interface RecorderSettings {
  folder: string;
  maxBytes: number;
  sampleRate: number;
}

interface Waiting extends Pick<ScoredBatch, "items" | "results"> {
  heading: Heading;
}

/** A group is kept whole or not at all, so that its rollouts can still be compared. */
function sampleOf({ items, results }: ScoredBatch, rate: number): Pick<ScoredBatch, "items" | "results"> {
  const draws = new Map<unknown, boolean>();
  const isKept = items.map((item) => {
    const group = (item as { group?: unknown } | null)?.group ?? Symbol("alone");
    if (!draws.has(group)) draws.set(group, Math.random() < rate);
    return draws.get(group);
  });
  return { items: items.filter((_, index) => isKept[index]), results: results.filter((_, index) => isKept[index]) };
}

export class Recorder {
  private readonly writer = randomBytes(4).toString("hex");
  private readonly queue: WriteQueue;
  private readonly waiting: Waiting[] = [];
  private waitingItems = 0;
  private batches = 0;
  private encoding?: Promise<void>;

  constructor(
    private readonly settings: RecorderSettings,
    private readonly counts: JournalCounts,
  ) {
    const store = new Store(settings.folder, settings.maxBytes, this.writer);
    this.queue = new WriteQueue(store, (items, failure) =>
      failure ? counts.drop(items, messageOf(failure)) : counts.add("kept", items),
    );
  }

  record(batch: ScoredBatch): void {
    const { sampleRate } = this.settings;
    const { items, results } = sampleRate < 1 ? sampleOf(batch, sampleRate) : batch;
    if (sampleRate < 1) this.counts.add("sampled_out", batch.items.length - items.length);
    if (items.length === 0) return;
    if (this.waitingItems > MAX_WAITING_ITEMS) {
      this.counts.drop(items.length, TOO_SLOW);
      return;
    }
    const heading = {
      time: new Date().toISOString(),
      job: batch.job ?? UNNAMED_JOB,
      batch: `${this.writer}:${this.batches++}`,
      reward: batch.reward,
      sample_rate: sampleRate < 1 ? sampleRate : undefined,
    };
    this.waiting.push({ heading, items, results });
    this.waitingItems += items.length;
    this.encoding ??= this.encodeAll();
  }

  /** Waits until all that was recorded is written, or for this long. */
  async flush(milliseconds: number): Promise<void> {
    const written = Promise.resolve(this.encoding).then(() => this.queue.flush());
    await Promise.race([written, sleep(milliseconds, undefined, { ref: false })]);
  }

  private async encodeAll(): Promise<void> {
    // The reply goes out first.
    await nextTurn();
    for (let batch = this.waiting.shift(); batch; batch = this.waiting.shift()) {
      await this.encode(batch);
      this.waitingItems -= batch.items.length;
    }
    this.encoding = undefined;
  }

  private async encode({ heading, items, results }: Waiting): Promise<void> {
    let queued = 0;
    try {
      while (queued < items.length) {
        if (this.queue.isFull) throw new Error(TOO_SLOW);
        const lines: string[] = [];
        let characters = 0;
        for (let index = queued; index < items.length && characters < this.queue.writeBytes; index++) {
          const line = lineOf(heading, items[index], results[index]);
          lines.push(line);
          characters += line.length;
        }
        this.queue.add(heading.job, bytesOf(lines), lines.length);
        queued += lines.length;
        if (queued < items.length) await nextTurn();
      }
    } catch (error) {
      this.counts.drop(items.length - queued, messageOf(error));
    }
  }
}
