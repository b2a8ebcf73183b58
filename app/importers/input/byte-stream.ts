const NOTHING = Buffer.alloc(0);

/** Chunks with look-ahead. Leaving a loop over it early does not close the source, so another reader can go on. */
export class ByteStream implements AsyncIterable<Buffer> {
  readonly #source: AsyncIterator<Uint8Array>;
  #held: Buffer = NOTHING;

  constructor(source: AsyncIterable<Uint8Array>) {
    this.#source = source[Symbol.asyncIterator]();
  }

  /** The next `length` bytes, or fewer at the end, without consuming them. */
  async peek(length: number): Promise<Buffer> {
    if (this.#held.length < length) {
      const parts = this.#held.length > 0 ? [this.#held] : [];
      for (let size = this.#held.length; size < length;) {
        const chunk = await this.#pull();
        if (chunk === null) break;
        parts.push(chunk);
        size += chunk.length;
      }
      this.#held = parts.length === 1 ? parts[0]! : Buffer.concat(parts);
    }
    return this.#held.subarray(0, length);
  }

  /** Consumes bytes that `peek` has shown. */
  drop(length: number): void {
    this.#held = this.#held.subarray(length);
  }

  /** At least one byte and at most `limit`, or null at the end. */
  async read(limit = Infinity): Promise<Buffer | null> {
    if ((await this.peek(1)).length === 0) return null;
    const chunk = this.#held.subarray(0, Math.min(limit, this.#held.length));
    this.drop(chunk.length);
    return chunk;
  }

  async drain(): Promise<void> {
    while ((await this.read()) !== null);
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<Buffer> {
    for (let chunk = await this.read(); chunk !== null; chunk = await this.read()) yield chunk;
  }

  async #pull(): Promise<Buffer | null> {
    const next = await this.#source.next();
    return next.done ? null : Buffer.from(next.value.buffer, next.value.byteOffset, next.value.byteLength);
  }
}
