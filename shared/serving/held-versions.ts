/** Keeps the most recently used versions in memory. One that is in use is never dropped. */

interface Entry<Held> {
  held: Promise<Held>;
  users: number;
  /** How many of its users are adapters. While there are any, it does not count toward the limit. */
  adapters: number;
  onDrop: (() => void)[];
}

export interface Lease<Held> {
  held: Held;
  release(): void;
}

export interface VersionStore<Held> {
  /** `holdBase` keeps another version for as long as this one is kept. */
  load(version: string, requestId: string, holdBase: (base: string) => Promise<Held>): Promise<Held>;
  unload(version: string): void;
}

export class HeldVersions<Held> {
  /** Least recently used first. */
  private readonly entries = new Map<string, Entry<Held>>();

  constructor(
    private readonly limit: number,
    private readonly store: VersionStore<Held>,
  ) {}

  async lease(version: string, requestId: string, forAdapter = false): Promise<Lease<Held>> {
    const entry = this.entries.get(version) ?? this.load(version, requestId);
    this.entries.delete(version);
    this.entries.set(version, entry);
    entry.users++;
    entry.adapters += Number(forAdapter);
    const release = (): void => {
      entry.users--;
      entry.adapters -= Number(forAdapter);
      this.trim();
    };
    try {
      return { held: await entry.held, release };
    } catch (error) {
      if (this.entries.get(version) === entry) this.drop(version);
      throw error;
    }
  }

  /** For when the store has lost them all. */
  clear(): void {
    this.entries.clear();
  }

  private load(version: string, requestId: string): Entry<Held> {
    const onDrop: (() => void)[] = [];
    const held = this.store.load(version, requestId, async (base) => {
      const lease = await this.lease(base, requestId, true);
      onDrop.push(lease.release);
      return lease.held;
    });
    return { held, users: 0, adapters: 0, onDrop };
  }

  private drop(version: string): void {
    const { onDrop } = this.entries.get(version) as Entry<Held>;
    this.entries.delete(version);
    this.store.unload(version);
    for (const release of onDrop) release();
  }

  private trim(): void {
    const counted = [...this.entries].filter(([, { adapters }]) => adapters === 0);
    const unused = counted.slice(0, -this.limit).find(([, { users }]) => users === 0);
    if (!unused) return;
    this.drop(unused[0]);
    this.trim();
  }
}
