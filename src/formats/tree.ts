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

// Rewriting a history touches millions of entries and changes few. So an entry can also stay as its own bytes, read as
// Latin-1, which is cheap to cut out, to compare and to look up.

/** `idLength` is the bytes in an object id: 20 for SHA-1, 32 for SHA-256. */
export function splitEntries(bytes: Buffer, idLength: number): string[] {
  const text = bytes.toString("latin1");
  const entries: string[] = [];
  for (let at = 0; at < text.length; ) {
    const nul = text.indexOf("\0", at);
    if (nul < 0 || nul + idLength >= text.length) throw malformed();
    entries.push(text.slice(at, nul + 1 + idLength));
    at = nul + 1 + idLength;
  }
  return entries;
}

function malformed(): LfsError {
  return new LfsError("git", "a tree object is malformed", { hint: "Run `git fsck` to find it." });
}

export function parseEntry(entry: string): TreeEntry {
  const [head, mode, name] = /^([0-7]+) ([^\0]*)\0/.exec(entry) ?? [];
  if (!head || !mode || name === undefined) throw malformed();
  return {
    mode,
    name: decodeName(Buffer.from(name, "latin1")),
    id: Buffer.from(entry.slice(head.length), "latin1").toString("hex"),
  };
}

export function formatEntry({ mode, name, id }: TreeEntry): string {
  return Buffer.concat([encodeName(`${mode} ${name}\0`), Buffer.from(id, "hex")]).toString("latin1");
}

export function withId(entry: string, id: string): string {
  return Buffer.concat([Buffer.from(entry.slice(0, -id.length / 2), "latin1"), Buffer.from(id, "hex")]).toString(
    "latin1",
  );
}

/** Git's order is by bytes, as if each folder's name ended in a slash. */
function sortKey(entry: string): string {
  const space = entry.indexOf(" ");
  return entry.slice(space + 1, entry.indexOf("\0")) + (isTreeMode(entry.slice(0, space)) ? "/" : "");
}

/** Adds an entry in its place, or replaces the one of the same name and kind. */
export function withEntry(entries: readonly string[], added: TreeEntry): string[] {
  const entry = formatEntry(added);
  const key = sortKey(entry);
  const at = entries.findIndex((each) => sortKey(each) >= key);
  return at < 0 ? [...entries, entry] : entries.toSpliced(at, sortKey(entries[at] as string) === key ? 1 : 0, entry);
}

/** Modes lose the leading zero that some old tools gave them. */
export function joinEntries(entries: readonly string[]): Buffer {
  return Buffer.from(
    entries.map((entry) => (entry.startsWith("0") ? entry.replace(/^0+(?=\d)/, "") : entry)).join(""),
    "latin1",
  );
}

export function parseTree(bytes: Buffer, idLength: number): TreeEntry[] {
  return splitEntries(bytes, idLength).map(parseEntry);
}
