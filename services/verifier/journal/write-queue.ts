/** Holds lines in memory until the disk takes them. */
import { setTimeout as sleep } from "node:timers/promises";
import type { Store } from "./store.js";

const MAX_QUEUED_BYTES = 32 * 2 ** 20;
const MAX_WRITE_BYTES = 2 ** 20;
/** Many small requests then share one write. */
const GATHER_MILLISECONDS = 100;

interface Write {
  job: string;
  parts: Buffer[];
  bytes: number;
  items: number;
}

export class WriteQueue {
  /** The size to which lines should be gathered. */
  readonly writeBytes: number;
  private readonly writes: Write[] = [];
  /** For each job, its queued write that more lines may join. */
  private readonly latest = new Map<string, Write>();
  private queuedBytes = 0;
  private writing?: Promise<void>;
  private hurry = (): void => {};

  constructor(
    private readonly store: Pick<Store, "append" | "segmentBytes">,
    private readonly onWritten: (items: number, failure?: unknown) => void,
  ) {
    this.writeBytes = Math.min(MAX_WRITE_BYTES, store.segmentBytes / 4);
  }

  get isFull(): boolean {
    return this.queuedBytes >= MAX_QUEUED_BYTES;
  }

  add(job: string, lines: Buffer, items: number): void {
    let write = this.latest.get(job);
    if (!write || write.bytes + lines.length > this.writeBytes) {
      write = { job, parts: [], bytes: 0, items: 0 };
      this.writes.push(write);
      this.latest.set(job, write);
    }
    write.parts.push(lines);
    write.bytes += lines.length;
    write.items += items;
    this.queuedBytes += lines.length;
    this.writing ??= this.writeAll();
    if (this.queuedBytes >= this.writeBytes) this.hurry();
  }

  /** Resolves when the queue is empty. */
  async flush(): Promise<void> {
    this.hurry();
    await this.writing;
  }

  private async writeAll(): Promise<void> {
    const hurried = new Promise<void>((resolve) => {
      this.hurry = resolve;
    });
    await Promise.race([hurried, sleep(GATHER_MILLISECONDS)]);
    for (let write = this.writes.shift(); write; write = this.writes.shift()) {
      const { job, parts, bytes, items } = write;
      if (this.latest.get(job) === write) this.latest.delete(job);
      await this.store.append(job, parts.length === 1 ? parts[0] : Buffer.concat(parts)).then(
        () => this.onWritten(items),
        (error: unknown) => this.onWritten(items, error),
      );
      this.queuedBytes -= bytes;
    }
    this.writing = undefined;
  }
}
