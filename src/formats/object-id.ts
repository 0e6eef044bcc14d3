import { createHash } from "../platform/hashes.js";

export type ObjectFormat = "sha1" | "sha256";
export type ObjectType = "blob" | "tree" | "commit" | "tag";

/** The bytes in an object id. */
export function idLengthOf(format: ObjectFormat): number {
  return format === "sha1" ? 20 : 32;
}

/** The id that Git gives to an object with this content. */
export function objectId(format: ObjectFormat, type: ObjectType, content: Buffer): string {
  return createHash(format).update(`${type} ${content.length}\0`).update(content).digest("hex");
}

export function isZeroId(id: string): boolean {
  return /^0+$/.test(id);
}
