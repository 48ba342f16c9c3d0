/** Looks ahead in a stream, since a pipe cannot be opened twice. Leaving a loop over it does not close the source. */
export class ByteReader {
  private held: Buffer[] = [];
  private heldLength = 0;
  private isEnded = false;
  /** Kept back until the bytes before it have been used. */
  private failure?: { error: unknown };

  constructor(private readonly source: AsyncIterator<Buffer>) {}

  /** The next `length` bytes, or as many as come before the end or a failure. They are not used up. */
  async peek(length: number): Promise<Buffer> {
    await this.fill(length);
    if (this.held.length === 0 || this.held[0].length < length) this.held = [Buffer.concat(this.held)];
    return this.held[0].subarray(0, length);
  }

  /** The next `length` bytes, or fewer at the end. */
  async take(length: number): Promise<Buffer> {
    const bytes = await this.peek(length);
    if (bytes.length < length && this.failure) throw this.failure.error;
    this.held[0] = this.held[0].subarray(bytes.length);
    this.heldLength -= bytes.length;
    return bytes;
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<Buffer> {
    for (await this.fill(1); this.heldLength > 0; await this.fill(1)) {
      const bytes = this.held.shift() as Buffer;
      this.heldLength -= bytes.length;
      if (bytes.length > 0) yield bytes;
    }
    if (this.failure) throw this.failure.error;
  }

  private async fill(length: number): Promise<void> {
    try {
      while (this.heldLength < length && !this.isEnded) {
        const { done, value } = await this.source.next();
        this.isEnded = done === true;
        if (done) return;
        this.held.push(value);
        this.heldLength += value.length;
      }
    } catch (error) {
      this.isEnded = true;
      this.failure = { error };
    }
  }
}
