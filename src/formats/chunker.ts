import type { Chunks } from "../base/descriptors.js";
import { createHash } from "../platform/hashes.js";
import { type ChunkIndex, ENTRY_SIZE, LENGTH_SPREAD, MAX_CHUNKS, writeEntry } from "./chunk-index.js";

// Cuts content where its own bytes say, so that an insertion moves the later cuts along with the content.
// Every constant here is part of the index format.

const GEAR = Int32Array.from({ length: 256 }, (_, byte) =>
  createHash("sha256").update(Uint8Array.of(byte)).digest().readInt32BE(0),
);

/** A hash of the last 32 bytes, which marks a cut wherever its top bits are all zero. */
class CutFinder {
  readonly #mask: number;
  #hash = 0;

  /** `distance` is the mean number of bytes up to a cut, and a power of two. */
  constructor(distance: number) {
    this.#mask = -1 << (Math.clz32(distance) + 1);
  }

  reset(): void {
    this.#hash = 0;
  }

  /** The position after the first byte from `start` up to `end` that marks a cut, or -1. */
  find(bytes: DataView, start: number, end: number): number {
    const gear = GEAR;
    const mask = this.#mask;
    let hash = this.#hash;
    let at = start;
    // Reading four bytes at once is three times as fast as the plain loop below.
    for (; at + 4 <= end; at += 4) {
      const word = bytes.getInt32(at, true);
      hash = ((hash << 1) + (gear[word & 255] as number)) | 0;
      if ((hash & mask) === 0) return at + 1;
      hash = ((hash << 1) + (gear[(word >> 8) & 255] as number)) | 0;
      if ((hash & mask) === 0) return at + 2;
      hash = ((hash << 1) + (gear[(word >> 16) & 255] as number)) | 0;
      if ((hash & mask) === 0) return at + 3;
      hash = ((hash << 1) + (gear[word >>> 24] as number)) | 0;
      if ((hash & mask) === 0) return at + 4;
    }
    for (; at < end; at++) {
      hash = ((hash << 1) + (gear[bytes.getUint8(at)] as number)) | 0;
      if ((hash & mask) === 0) return at + 1;
    }
    this.#hash = hash;
    return -1;
  }
}

/**
 * Indexes content, however it is split into blocks. `minLength` comes from `minLengthFor`, or from the index that this
 * one will be compared with. Content that needs more than `MAX_CHUNKS` chunks is indexed only as far as they reach.
 */
export async function indexChunks(content: Chunks, minLength: number): Promise<ChunkIndex> {
  const maxLength = minLength * LENGTH_SPREAD;
  const finder = new CutFinder(minLength);
  const entries = Buffer.allocUnsafeSlow(MAX_CHUNKS * ENTRY_SIZE);
  let [used, size, length] = [0, 0, 0];
  let hash = createHash("sha256");
  const endChunk = (): void => {
    writeEntry(entries, used, length, hash.digest());
    [used, size, length] = [used + ENTRY_SIZE, size + length, 0];
    hash = createHash("sha256");
    finder.reset();
  };

  for await (const block of content) {
    const view = new DataView(block.buffer, block.byteOffset, block.length);
    for (let at = 0; at < block.length && used < entries.length; ) {
      const limit = Math.min(block.length, at + maxLength - length);
      const cut = finder.find(view, at + Math.max(0, minLength - length), limit);
      const end = cut < 0 ? limit : cut;
      hash.update(block.subarray(at, end));
      length += end - at;
      at = end;
      if (cut >= 0 || length === maxLength) endChunk();
    }
    if (used === entries.length) break;
  }
  if (length > 0) endChunk();
  return { size, minLength, entries: Buffer.from(entries.subarray(0, used)) };
}
