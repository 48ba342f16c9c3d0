export type SeedPart = string | number;

export function avalanche(value: number): number {
  let mixed = Math.imul(value ^ (value >>> 16), 0x85ebca6b);
  mixed = Math.imul(mixed ^ (mixed >>> 13), 0xc2b2ae35);
  return (mixed ^ (mixed >>> 16)) >>> 0;
}

/** A 32-bit hash. Held-out splits and stored runs depend on its values, so they never change. */
export function hashParts(...parts: SeedPart[]): number {
  const text = parts.join("/");
  let hash = 0x811c9dc5;
  for (let index = 0; index < text.length; index++) {
    hash = avalanche(hash + text.charCodeAt(index));
  }
  return hash;
}

/**
 * An sfc32 stream named by its seed parts, such as `(seed, stage, step)`.
 * Naming every stream leaves no random state to save or to share.
 */
export class Random {
  private readonly state: Uint32Array;

  constructor(...parts: SeedPart[]) {
    this.state = Uint32Array.from([0, 1, 2, 3], (lane) => hashParts(lane, ...parts));
  }

  /** Uniform on [0, 1). */
  next(): number {
    const { state } = this;
    const result = (state[0] + state[1] + state[3]++) >>> 0;
    state[0] = state[1] ^ (state[1] >>> 9);
    state[1] = state[2] + (state[2] << 3);
    state[2] = ((state[2] << 21) | (state[2] >>> 11)) + result;
    return result / 2 ** 32;
  }

  /** Uniform on the integers from `low` to `high`, both included. */
  integer(low: number, high: number): number {
    return low + Math.floor(this.next() * (high - low + 1));
  }

  pick<T>(choices: readonly T[]): T {
    return choices[this.integer(0, choices.length - 1)];
  }

  /** An index, by chances that add up to 1. */
  weighted(chances: readonly number[]): number {
    let rest = this.next();
    const index = chances.findIndex((chance) => {
      rest -= chance;
      return rest < 0;
    });
    return index < 0 ? chances.length - 1 : index;
  }

  shuffled<T>(items: readonly T[]): T[] {
    const order = [...items];
    for (let last = order.length - 1; last > 0; last--) {
      const other = this.integer(0, last);
      [order[last], order[other]] = [order[other], order[last]];
    }
    return order;
  }

  normal(): number {
    return Math.sqrt(-2 * Math.log(1 - this.next())) * Math.cos(2 * Math.PI * this.next());
  }
}
