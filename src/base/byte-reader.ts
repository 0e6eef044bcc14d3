import { LfsError } from "./errors.js";

/** Reads a stream by lengths and delimiters. One read at a time. */
export class ByteReader {
  readonly #chunks: AsyncIterator<Buffer>;
  readonly #source: string;
  #held: Buffer = Buffer.alloc(0);
  /** Where the unread part of `#held` begins. */
  #at = 0;

  /** `source` names the other end in errors. */
  constructor(stream: AsyncIterable<Buffer>, source: string) {
    this.#chunks = stream[Symbol.asyncIterator]();
    this.#source = source;
  }

  /** The bytes up to the next line feed, without it; undefined at the end of the stream. */
  async line(limit: number): Promise<Buffer | undefined> {
    for (let searched = 0; ; ) {
      const length = this.#held.indexOf(0x0a, this.#at + searched) - this.#at;
      if (length >= 0 && length <= limit) return this.#take(length + 1).subarray(0, length);
      searched = this.#unread;
      if (searched > limit) throw new LfsError("limit", `${this.#source} sent a line longer than ${limit} bytes`);
      if (!(await this.#fill())) return searched > 0 ? this.#take(searched) : undefined;
    }
  }

  /** As `line`, but only if it has arrived. That spares a promise for each of many short replies. */
  lineIfHere(): string | undefined {
    const end = this.#held.indexOf(0x0a, this.#at);
    if (end < 0) return undefined;
    const line = this.#held.toString("latin1", this.#at, end);
    this.#at = end + 1;
    return line;
  }

  /** As `exactly`, but only if they have arrived. */
  exactlyIfHere(length: number): Buffer | undefined {
    return this.#unread >= length ? this.#take(length) : undefined;
  }

  async exactly(length: number): Promise<Buffer> {
    if (this.#unread >= length) return this.#take(length);
    const pieces: Buffer[] = [];
    for await (const piece of this.pieces(length)) pieces.push(piece);
    return Buffer.concat(pieces, length);
  }

  /** The next `length` bytes, as they arrive. */
  async *pieces(length: number): AsyncGenerator<Buffer> {
    for (let left = length; left > 0; ) {
      if (this.#unread === 0 && !(await this.#fill())) {
        throw new LfsError("network", `${this.#source} stopped in the middle of a reply`, { retry: {} });
      }
      const piece = this.#take(Math.min(left, this.#unread));
      left -= piece.length;
      yield piece;
    }
  }

  /** As `pieces`, for a caller that notices by itself when the stream has ended early. */
  async *atMost(length: number): AsyncGenerator<Buffer> {
    for (let left = length; left > 0 && (this.#unread > 0 || (await this.#fill())); ) {
      const piece = this.#take(Math.min(left, this.#unread));
      left -= piece.length;
      yield piece;
    }
  }

  get #unread(): number {
    return this.#held.length - this.#at;
  }

  #take(length: number): Buffer {
    this.#at += length;
    return this.#held.subarray(this.#at - length, this.#at);
  }

  async #fill(): Promise<boolean> {
    const next = await this.#chunks.next();
    if (next.done) return false;
    this.#held = this.#unread > 0 ? Buffer.concat([this.#held.subarray(this.#at), next.value]) : next.value;
    this.#at = 0;
    return true;
  }
}
