// The outline of a zstd stream, after RFC 8878, section 3.1.

const SKIPPABLE_MAGIC = 0x184d2a5;
const LONGEST_HEADER = 18;
const BLOCK_HEADER = 3;
const REPEATED_BYTE = 1;

function littleEndian(bytes: Buffer, start: number, length: number): number {
  return bytes.subarray(start, start + length).reduceRight((value, byte) => value * 256 + byte, 0);
}

interface FrameHeader {
  readonly length: number;
  readonly window: number;
  readonly checksumLength: number;
}

/** Bytes that have not come yet count as zero. */
function frameHeader(bytes: Buffer): FrameHeader {
  const descriptor = littleEndian(bytes, 4, 1);
  const isOneSegment = (descriptor & 0x20) !== 0;
  const sizeAt = (isOneSegment ? 5 : 6) + ((1 << (descriptor & 3)) >> 1);
  const sizeLength = descriptor >> 6 > 0 || isOneSegment ? 1 << (descriptor >> 6) : 0;
  const stated = littleEndian(bytes, 5, 1);
  return {
    length: sizeAt + sizeLength,
    window: isOneSegment ? littleEndian(bytes, sizeAt, sizeLength) : 2 ** (7 + (stated >> 3)) * (8 + (stated & 7)),
    checksumLength: descriptor & 4,
  };
}

/** Follows a stream from frame to frame without decoding it, to learn how much memory a decoder will be asked for. */
export class ZstdFrames {
  largestWindow = 0;
  /** The beginning of a header whose end has not come yet. */
  #held: Buffer = Buffer.alloc(0);
  #toSkip = 0;
  #frame: FrameHeader | undefined;

  read(chunk: Buffer): void {
    const bytes = this.#held.length > 0 ? Buffer.concat([this.#held, chunk]) : chunk;
    let at = this.#toSkip;
    while (at < bytes.length) {
      const next = bytes.subarray(at, at + LONGEST_HEADER);
      const length = this.#frame ? this.#block(next, this.#frame) : this.#beginFrame(next);
      if (length === undefined) break;
      at += length;
    }
    this.#held = Buffer.from(bytes.subarray(at));
    this.#toSkip = Math.max(0, at - bytes.length);
  }

  /** Like `#block`, returns how far it is to the next header, or undefined if this one is not complete. */
  #beginFrame(bytes: Buffer): number | undefined {
    if (littleEndian(bytes, 0, 4) >>> 4 === SKIPPABLE_MAGIC)
      return bytes.length < 8 ? undefined : 8 + littleEndian(bytes, 4, 4);
    const header = frameHeader(bytes);
    if (bytes.length > 5) this.largestWindow = Math.max(this.largestWindow, header.window);
    if (bytes.length < header.length) return undefined;
    this.#frame = header;
    return header.length;
  }

  #block(bytes: Buffer, { checksumLength }: FrameHeader): number | undefined {
    if (bytes.length < BLOCK_HEADER) return undefined;
    const header = littleEndian(bytes, 0, BLOCK_HEADER);
    const [isLast, type, size] = [header & 1, (header >> 1) & 3, header >> 3];
    if (isLast) this.#frame = undefined;
    return BLOCK_HEADER + (type === REPEATED_BYTE ? 1 : size) + (isLast ? checksumLength : 0);
  }
}
