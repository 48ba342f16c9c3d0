import { RewardloopError } from "../../../shared/errors.js";
import { Random } from "../../../shared/random.js";
import type { Resumable } from "./source.js";

interface Place {
  digest: string;
  drawn: number;
}

/** Goes through items again and again, in a new order each time. */
export class Epochs<Item> implements Resumable {
  private drawn = 0;
  private current?: { epoch: number; order: Item[] };

  constructor(
    private readonly items: readonly Item[],
    private readonly origin: { name: string; digest: string; seed: string },
  ) {}

  next(): Item {
    const epoch = Math.floor(this.drawn / this.items.length);
    if (this.current?.epoch !== epoch)
      this.current = { epoch, order: new Random(this.origin.seed, epoch).shuffled(this.items) };
    return this.current.order[this.drawn++ % this.items.length];
  }

  save(): Place {
    return { digest: this.origin.digest, drawn: this.drawn };
  }

  restore(saved: unknown): void {
    const { digest, drawn } = saved as Place;
    if (digest !== this.origin.digest)
      throw new RewardloopError(
        "tasks_changed",
        `${this.origin.name} has changed since the run's checkpoint; restore it`,
        409,
      );
    this.drawn = drawn;
  }
}
