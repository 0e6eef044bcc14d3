import { LfsError } from "../base/errors.js";
import { decodeName, encodeName } from "../base/names.js";

export interface TreeEntry {
  /** In octal, as it is stored. */
  readonly mode: string;
  readonly name: string;
  readonly id: string;
}

const TYPE_MASK = 0o170000;

export function isFileMode(mode: string): boolean {
  return (Number.parseInt(mode, 8) & TYPE_MASK) === 0o100000;
}

export function isTreeMode(mode: string): boolean {
  return (Number.parseInt(mode, 8) & TYPE_MASK) === 0o040000;
}

/** `idLength` is the bytes in an object id: 20 for SHA-1, 32 for SHA-256. */
export function parseTree(bytes: Buffer, idLength: number): TreeEntry[] {
  const entries: TreeEntry[] = [];
  for (let at = 0; at < bytes.length; ) {
    const space = bytes.indexOf(0x20, at);
    const nul = bytes.indexOf(0, space + 1);
    const end = nul + 1 + idLength;
    const mode = bytes.toString("latin1", at, space);
    if (space < 0 || nul < 0 || end > bytes.length || !/^[0-7]+$/.test(mode)) {
      throw new LfsError("git", "a tree object is malformed", { hint: "Run `git fsck` to find it." });
    }
    entries.push({ mode, name: decodeName(bytes.subarray(space + 1, nul)), id: bytes.toString("hex", nul + 1, end) });
    at = end;
  }
  return entries;
}

/** Writes the entries in the order given. */
export function formatTree(entries: readonly TreeEntry[]): Buffer {
  return Buffer.concat(
    entries.flatMap(({ mode, name, id }) => [encodeName(`${mode} ${name}\0`), Buffer.from(id, "hex")]),
  );
}

/** Git's order: by bytes, as if each folder's name ended in a slash. */
export function compareEntries(a: TreeEntry, b: TreeEntry): number {
  const key = ({ name, mode }: TreeEntry): Buffer => encodeName(isTreeMode(mode) ? `${name}/` : name);
  return Buffer.compare(key(a), key(b));
}
