import { LfsError } from "../base/errors.js";
import type { LfsObject } from "./pointer.js";

// The list of an object's chunks, as docs/deltas.md specifies it.

export const MAGIC = "LFSCHUNK";
const VERSION = 1;
/** Lists a remote's indexes. Hosts take notes from whoever may push, clones leave them out, and `migrate` spares them. */
export const INDEX_REF = "refs/notes/lfs-chunks";
const [VERSION_AT, MIN_LENGTH_AT, SIZE_AT, OID_AT, HEADER_SIZE] = [8, 12, 16, 24, 56];
const LENGTH_SIZE = 4;
const DIGEST_SIZE = 16;
export const ENTRY_SIZE: number = LENGTH_SIZE + DIGEST_SIZE;

/** Larger objects get longer chunks instead of more, so that an index always fits into memory. */
export const MAX_CHUNKS: number = 1 << 17;
export const MAX_INDEX_SIZE: number = HEADER_SIZE + MAX_CHUNKS * ENTRY_SIZE;
/** The longest chunk is this many times the shortest. */
export const LENGTH_SPREAD = 8;
const [LOWEST_MIN_LENGTH, HIGHEST_MIN_LENGTH] = [1 << 14, 1 << 28];
/** Below this, the extra requests cost more than the object. */
export const MIN_INDEXED_SIZE: number = 1 << 20;

export interface ChunkIndex {
  /** The bytes in all chunks together. */
  readonly size: number;
  /** No chunk but the last is shorter. Two files have chunks in common only if they were cut with the same value. */
  readonly minLength: number;
  /** For each chunk, its length and the start of its SHA-256. */
  readonly entries: Buffer;
}

export interface Chunk {
  readonly start: number;
  readonly length: number;
  /** Equal for chunks of equal content. */
  readonly key: string;
}

export function isWorthIndexing({ size }: Pick<LfsObject, "size">): boolean {
  return size >= MIN_INDEXED_SIZE && size <= HIGHEST_MIN_LENGTH * MAX_CHUNKS;
}

/** The shortest chunk for an object of this size. */
export function minLengthFor(size: number): number {
  let length = LOWEST_MIN_LENGTH;
  while (length * MAX_CHUNKS < size && length < HIGHEST_MIN_LENGTH) length *= 2;
  return length;
}

export function writeEntry(entries: Buffer, at: number, length: number, digest: Buffer): void {
  digest.copy(entries, entries.writeUInt32BE(length, at), 0, DIGEST_SIZE);
}

export function* chunksIn({ entries }: ChunkIndex): Generator<Chunk> {
  for (let at = 0, start = 0; at < entries.length; at += ENTRY_SIZE) {
    const length = entries.readUInt32BE(at);
    yield { start, length, key: entries.toString("latin1", at, at + ENTRY_SIZE) };
    start += length;
  }
}

/** `oid` is the SHA-256 of the content that the index describes. */
export function encodeChunkIndex(oid: string, { size, minLength, entries }: ChunkIndex): Buffer {
  const header = Buffer.alloc(HEADER_SIZE);
  header.write(MAGIC, "latin1");
  header.writeUInt32BE(VERSION, VERSION_AT);
  header.writeUInt32BE(minLength, MIN_LENGTH_AT);
  header.writeBigUInt64BE(BigInt(size), SIZE_AT);
  header.write(oid, OID_AT, "hex");
  return Buffer.concat([header, entries]);
}

/** The object that an index says it describes, or nothing for bytes that are no index of this version. */
export function objectOfIndex(bytes: Buffer): LfsObject | undefined {
  const hasHeader = bytes.length >= HEADER_SIZE && bytes.toString("latin1", 0, VERSION_AT) === MAGIC;
  if (!hasHeader || bytes.readUInt32BE(VERSION_AT) !== VERSION) return undefined;
  return { oid: bytes.toString("hex", OID_AT, HEADER_SIZE), size: Number(bytes.readBigUInt64BE(SIZE_AT)) };
}

const unusable = (reason: string): LfsError => new LfsError("protocol", `the chunk index ${reason}`);

/** Reads a stranger's index of `object`. Whether its digests are true shows only when the result is hashed. */
export function parseChunkIndex(bytes: Buffer, object: LfsObject): ChunkIndex {
  if (bytes.length > MAX_INDEX_SIZE) throw unusable(`is larger than ${MAX_INDEX_SIZE} bytes`);
  if (bytes.length < HEADER_SIZE || bytes.toString("latin1", 0, VERSION_AT) !== MAGIC) throw unusable("has no header");
  const version = bytes.readUInt32BE(VERSION_AT);
  if (version !== VERSION) throw unusable(`has version ${version}, and only ${VERSION} is known`);
  const size = Number(bytes.readBigUInt64BE(SIZE_AT));
  if (bytes.toString("hex", OID_AT, HEADER_SIZE) !== object.oid || size !== object.size)
    throw unusable("describes another object");
  const minLength = bytes.readUInt32BE(MIN_LENGTH_AT);
  const isPowerOfTwo = (minLength & (minLength - 1)) === 0;
  if (!isPowerOfTwo || minLength < LOWEST_MIN_LENGTH || minLength > HIGHEST_MIN_LENGTH)
    throw unusable(`has ${minLength} as its shortest chunk`);

  const entries = bytes.subarray(HEADER_SIZE);
  if (entries.length % ENTRY_SIZE !== 0) throw unusable("is cut short");
  let total = 0;
  for (let at = 0; at < entries.length; at += ENTRY_SIZE) {
    const length = entries.readUInt32BE(at);
    const least = at + ENTRY_SIZE === entries.length ? 1 : minLength;
    if (length < least || length > minLength * LENGTH_SPREAD) throw unusable(`has a chunk of ${length} bytes`);
    total += length;
  }
  if (total !== size) throw unusable(`covers ${total} of ${size} bytes`);
  return { size, minLength, entries };
}
