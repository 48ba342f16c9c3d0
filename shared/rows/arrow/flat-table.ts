/** A table in a FlatBuffer, as Arrow's headers are. Any read beyond the buffer throws. */
export class FlatTable {
  private constructor(
    private readonly bytes: Buffer,
    private readonly start: number,
  ) {}

  static root(bytes: Buffer): FlatTable {
    return new FlatTable(bytes, bytes.readUInt32LE(0));
  }

  byte(slot: number): number {
    const at = this.find(slot);
    return at === undefined ? 0 : this.bytes.readUInt8(at);
  }

  long(slot: number): number {
    const at = this.find(slot);
    return at === undefined ? 0 : Number(this.bytes.readBigInt64LE(at));
  }

  table(slot: number): FlatTable | undefined {
    const at = this.find(slot);
    return at === undefined ? undefined : new FlatTable(this.bytes, this.follow(at));
  }

  tables(slot: number): FlatTable[] {
    return this.items(slot, 4).map((at) => new FlatTable(this.bytes, this.follow(at)));
  }

  /** A vector of structs, each of `width` 64-bit integers. */
  longs(slot: number, width: number): number[][] {
    const longAt = (at: number): number => Number(this.bytes.readBigInt64LE(at));
    return this.items(slot, 8 * width).map((at) => Array.from({ length: width }, (_, index) => longAt(at + 8 * index)));
  }

  /** Where each item of a vector is. */
  items(slot: number, size: number): number[] {
    const at = this.find(slot);
    if (at === undefined) return [];
    const start = this.follow(at);
    const length = this.bytes.readUInt32LE(start);
    if (start + 4 + length * size > this.bytes.length) throw new RangeError("a list is longer than its header");
    return Array.from({ length }, (_, index) => start + 4 + index * size);
  }

  private follow(at: number): number {
    return at + this.bytes.readUInt32LE(at);
  }

  private find(slot: number): number | undefined {
    const slots = this.start - this.bytes.readInt32LE(this.start);
    const entry = 4 + 2 * slot;
    const offset = entry < this.bytes.readUInt16LE(slots) ? this.bytes.readUInt16LE(slots + entry) : 0;
    return offset === 0 ? undefined : this.start + offset;
  }
}
