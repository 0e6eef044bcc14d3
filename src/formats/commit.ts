import { LfsError } from "../base/errors.js";

// Commits and tags, read as Latin-1 so that every byte survives. A rewritten object is spelled as the Go client spells
// it, because one byte of difference would give it, and all that follows it, another id.

export interface Commit {
  readonly tree: string;
  readonly parents: readonly string[];
  /** The other header lines, continuation lines included. */
  readonly headers: readonly string[];
  readonly message: string;
}

export interface Tag {
  readonly target: string;
  readonly type: string;
  readonly headers: readonly string[];
  readonly message: string;
}

/** Line ends lose their carriage return, and the message its last line feed. */
function split(content: Buffer): { headers: string[]; message: string } {
  const lines = content
    .toString("latin1")
    .replace(/\n$/, "")
    .split("\n")
    .map((line) => line.replace(/\r$/, ""));
  const blank = lines.indexOf("");
  return blank < 0
    ? { headers: lines, message: "" }
    : { headers: lines.slice(0, blank), message: lines.slice(blank + 1).join("\n") };
}

function idAfter(key: string, line: string | undefined): string | undefined {
  return new RegExp(`^${key} ([0-9a-f]{40}|[0-9a-f]{64})$`).exec(line ?? "")?.[1];
}

function malformed(type: string): LfsError {
  return new LfsError("git", `a ${type} object is malformed`, { hint: "Run `git fsck` to find it." });
}

export function parseCommit(content: Buffer): Commit {
  const { headers, message } = split(content);
  const tree = idAfter("tree", headers.shift());
  if (!tree) throw malformed("commit");
  const parents: string[] = [];
  for (let parent = idAfter("parent", headers[0]); parent; parent = idAfter("parent", headers[0])) {
    parents.push(parent);
    headers.shift();
  }
  return { tree, parents, headers, message };
}

export function formatCommit({ tree, parents, headers, message }: Commit): Buffer {
  const rest = headers.map((line) => (line.includes(" ") ? line : `${line} `));
  return Buffer.from(
    [`tree ${tree}`, ...parents.map((id) => `parent ${id}`), ...rest, "", message, ""].join("\n"),
    "latin1",
  );
}

export function parseTag(content: Buffer): Tag {
  const { headers, message } = split(content);
  const target = idAfter("object", headers.shift());
  const type = /^type (\w+)$/.exec(headers.shift() ?? "")?.[1];
  if (!target || !type) throw malformed("tag");
  return { target, type, headers, message };
}

export function formatTag({ target, type, headers, message }: Tag): Buffer {
  return Buffer.from([`object ${target}`, `type ${type}`, ...headers, "", message].join("\n"), "latin1");
}
