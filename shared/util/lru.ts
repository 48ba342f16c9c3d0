/** A map that forgets its least recently used entry beyond `capacity`. */
export class Lru<Key, Item> {
  private readonly entries = new Map<Key, Item>();

  constructor(
    private readonly capacity: number,
    private readonly onEvict?: (item: Item) => void,
  ) {}

  /** The entry for `key`, made by `create` when it is missing. */
  obtain(key: Key, create: () => Item): Item {
    const item = this.entries.has(key) ? (this.entries.get(key) as Item) : create();
    this.entries.delete(key);
    this.entries.set(key, item);
    if (this.entries.size > this.capacity) {
      const [[oldestKey, oldest]] = this.entries;
      this.entries.delete(oldestKey);
      this.onEvict?.(oldest);
    }
    return item;
  }

  find(key: Key): Item | undefined {
    return this.entries.has(key) ? this.obtain(key, () => this.entries.get(key) as Item) : undefined;
  }

  delete(key: Key): void {
    this.entries.delete(key);
  }

  keys(): Key[] {
    return [...this.entries.keys()];
  }
}
