/** Lets a fixed number of callers work at once. The rest wait in order. */
export class Semaphore {
  private readonly line = new Set<() => void>();
  /** Those who stepped aside go before the line. */
  private readonly returning: (() => void)[] = [];
  private inside = 0;

  constructor(readonly size: number) {}

  get busy(): number {
    return this.inside;
  }

  get waiting(): number {
    return this.line.size;
  }

  /** Aborting leaves the line, and does not stop `work` once it has begun. */
  async run<Result>(signal: AbortSignal, work: () => Promise<Result>): Promise<Result> {
    signal.throwIfAborted();
    if (this.inside < this.size) this.inside++;
    else await this.wait(signal);
    try {
      return await work();
    } finally {
      this.leave();
    }
  }

  /** From inside `run`: lets another caller work until `wait` is over. */
  async stepAside(wait: Promise<void>): Promise<void> {
    this.leave();
    try {
      await wait;
    } finally {
      if (this.inside < this.size) this.inside++;
      else await new Promise<void>((resolve) => this.returning.push(resolve));
    }
  }

  private leave(): void {
    const [waiting] = this.line;
    const next = this.returning.shift() ?? waiting;
    if (next) next();
    else this.inside--;
  }

  private wait(signal: AbortSignal): Promise<void> {
    return new Promise((resolve, reject) => {
      const settle = (outcome: () => void): void => {
        this.line.delete(enter);
        signal.removeEventListener("abort", leave);
        outcome();
      };
      const enter = (): void => settle(resolve);
      const leave = (): void => settle(() => reject(signal.reason));
      signal.addEventListener("abort", leave);
      this.line.add(enter);
    });
  }
}

/** Maps items with at most `limit` under way at once. */
export async function mapConcurrently<Item, Result>(
  items: readonly Item[],
  limit: number,
  convert: (item: Item) => Promise<Result>,
): Promise<Result[]> {
  const results = Array<Result>(items.length);
  const queue = items.entries();
  const lane = async (): Promise<void> => {
    for (const [index, item] of queue) results[index] = await convert(item);
  };
  await Promise.all(Array.from({ length: Math.min(limit, items.length) }, lane));
  return results;
}

/** Stops waiting for work that may not heed the signal itself. */
export async function untilAborted<Result>(work: Result | Promise<Result>, signal: AbortSignal): Promise<Result> {
  if (!(work instanceof Promise)) return work;
  let leave = (): void => {};
  const aborted = new Promise<never>((_, reject) => {
    leave = () => reject(signal.reason);
    if (signal.aborted) leave();
    signal.addEventListener("abort", leave);
  });
  return Promise.race([work, aborted]).finally(() => signal.removeEventListener("abort", leave));
}
