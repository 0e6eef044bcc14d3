import type { ObjectType } from "./object-id.js";

// The parts of gitformat-pack(5) that it takes to write a pack without deltas.

const TYPE_CODES: Readonly<Record<ObjectType, number>> = { commit: 1, tree: 2, blob: 3, tag: 4 };

export function packHeader(objectCount: number): Buffer {
  const header = Buffer.alloc(12, "PACK\0\0\0\x02");
  header.writeUInt32BE(objectCount, 8);
  return header;
}

/** What stands before an object's deflated content: its type, and its size in groups of seven bits after the first four. */
export function entryHeader(type: ObjectType, size: number): Buffer {
  const groups = [(TYPE_CODES[type] << 4) | (size % 16)];
  for (let rest = Math.floor(size / 16); rest > 0; rest = Math.floor(rest / 128)) groups.push(rest % 128);
  return Buffer.from(groups.map((group, i) => (i < groups.length - 1 ? group | 0x80 : group)));
}
