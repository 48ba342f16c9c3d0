/** Numbers distinct digests from 0, with counters for each. A Map of a million takes several times the memory and time. */

const EMPTY = 0;
const MAX_LOAD = 0.7;

export class DigestTable {
  size = 0;
  digests = new Float64Array(0);
  counters: [Int32Array, Int32Array, Int32Array] = [new Int32Array(0), new Int32Array(0), new Int32Array(0)];
  /** Each holds a digest's number, plus one. Digests are uniform, so their low bits choose the slot. */
  private slots = new Int32Array(0);

  /** Empties it, with room for this many. Its arrays are kept for the next use. */
  reset(room: number): void {
    if (room >= this.digests.length) {
      this.slots = new Int32Array(2 ** Math.ceil(Math.log2((room + 1) / MAX_LOAD)));
      const length = Math.ceil(this.slots.length * MAX_LOAD);
      this.digests = new Float64Array(length);
      this.counters = [new Int32Array(length), new Int32Array(length), new Int32Array(length)];
    } else {
      this.slots.fill(EMPTY);
      for (const counter of this.counters) counter.fill(0, 0, this.size);
    }
    this.size = 0;
  }

  numberOf(digest: number): number {
    const { slots, digests } = this;
    const mask = slots.length - 1;
    let slot = digest & mask;
    while (slots[slot] !== EMPTY) {
      if (digests[slots[slot] - 1] === digest) return slots[slot] - 1;
      slot = (slot + 1) & mask;
    }
    digests[this.size] = digest;
    this.size++;
    slots[slot] = this.size;
    return this.size - 1;
  }

  /** The numbers with the highest ranks above 0, the highest first. */
  highest(count: number, rankOf: (number: number) => number): number[] {
    const best: { number: number; rank: number }[] = [];
    for (let number = 0; number < this.size; number++) {
      const rank = rankOf(number);
      if (rank <= (best[count - 1]?.rank ?? 0)) continue;
      best.push({ number, rank });
      best.sort((a, b) => b.rank - a.rank).splice(count);
    }
    return best.map(({ number }) => number);
  }
}
