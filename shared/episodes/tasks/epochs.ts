import { Random } from "../../util/random.js";
import type { Resumable } from "./source.js";

/** Goes through items again and again, in a new order each time. */
export class Epochs<Item> implements Resumable {
  private drawn = 0;
  private current?: { epoch: number; order: Item[] };

  constructor(
    private readonly items: readonly Item[],
    private readonly seed: string,
  ) {}

  next(): Item {
    const epoch = Math.floor(this.drawn / this.items.length);
    if (this.current?.epoch !== epoch)
      this.current = { epoch, order: new Random(this.seed, epoch).shuffled(this.items) };
    return this.current.order[this.drawn++ % this.items.length];
  }

  save(): number {
    return this.drawn;
  }

  restore(saved: unknown): void {
    this.drawn = Number(saved);
  }
}
