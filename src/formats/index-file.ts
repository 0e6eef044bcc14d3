import { decodeName } from "../base/names.js";
import type { IndexStatus } from "../platform/index-status.js";

// As much of gitformat-index(5) as it takes to update the file status that Git caches for an entry, in place.

export interface IndexRecord {
  /** Where the entry begins in the file. */
  readonly offset: number;
  readonly path: string;
  readonly id: string;
  readonly stage: number;
  readonly mtimeSeconds: number;
  readonly ino: number;
  /** The low 32 bits. */
  readonly size: number;
}

const STATUS_LENGTH = 40;
const EXTENDED_FLAG = 0x4000;
const BILLION = 1_000_000_000n;

/** Undefined for an index that is not understood in full: an unknown version, or one that is split over two files. */
export function parseIndex(bytes: Buffer, idLength: number): IndexRecord[] | undefined {
  const end = bytes.length - idLength;
  if (end < 12 || bytes.toString("latin1", 0, 4) !== "DIRC") return undefined;
  const version = bytes.readUInt32BE(4);
  if (version < 2 || version > 4) return undefined;

  const records: IndexRecord[] = [];
  let at = 12;
  let name: Buffer = Buffer.alloc(0);
  for (let left = bytes.readUInt32BE(8); left > 0; left--) {
    const offset = at;
    const flagsAt = offset + STATUS_LENGTH + idLength;
    if (flagsAt + 4 > end) return undefined;
    const flags = bytes.readUInt16BE(flagsAt);
    at = flagsAt + (flags & EXTENDED_FLAG ? 4 : 2);
    // Version 4 says how many bytes to drop from the previous name, and gives only the rest.
    let dropped = -1;
    for (let more = version === 4; more && at < end; at++) {
      dropped = (dropped + 1) * 128 + (bytes.readUInt8(at) & 0x7f);
      more = bytes.readUInt8(at) >= 0x80;
    }
    const nul = bytes.indexOf(0, at);
    if (nul < 0 || dropped > name.length) return undefined;
    const tail = bytes.subarray(at, nul);
    name = version === 4 ? Buffer.concat([name.subarray(0, name.length - dropped), tail]) : tail;
    at = version === 4 ? nul + 1 : offset + ((nul - offset + 8) & ~7);
    records.push({
      offset,
      path: decodeName(name),
      id: bytes.toString("hex", offset + STATUS_LENGTH, flagsAt),
      stage: (flags >> 12) & 3,
      mtimeSeconds: bytes.readUInt32BE(offset + 8),
      ino: bytes.readUInt32BE(offset + 20),
      size: bytes.readUInt32BE(offset + 36),
    });
  }
  for (; at + 8 <= end; at += 8 + bytes.readUInt32BE(at + 4)) {
    const extension = bytes.toString("latin1", at, at + 4);
    // An extension whose name starts in lower case changes what the entries mean.
    if (!/^[A-Z]/.test(extension) && extension !== "sdir") return undefined;
  }
  return at === end ? records : undefined;
}

/** Overwrites an entry's cached status, except for its mode. The checksum at the end of the file is then stale. */
export function writeStatus(bytes: Buffer, { offset }: IndexRecord, status: IndexStatus): void {
  const { ctimeNs, mtimeNs, dev, ino, uid, gid, size } = status;
  const fields = [
    ctimeNs / BILLION,
    ctimeNs % BILLION,
    mtimeNs / BILLION,
    mtimeNs % BILLION,
    dev,
    ino,
    undefined,
    uid,
    gid,
    size,
  ];
  fields.forEach((value, i) => {
    if (value !== undefined) bytes.writeUInt32BE(Number(BigInt.asUintN(32, value)), offset + 4 * i);
  });
}
