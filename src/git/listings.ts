import { type Git, inputOf } from "./git.js";

/** A file as a tree or an index has it. */
export interface Entry {
  readonly mode: string;
  readonly id: string;
  /** From the root of the repository. */
  readonly path: string;
}

export interface IndexEntry extends Entry {
  /** 0, or during a conflict 1 for the base, 2 for ours and 3 for theirs. */
  readonly stage: number;
  /** Left out of a sparse checkout. */
  readonly skipped: boolean;
}

export interface Change {
  /** A, C, D, M, R, T or U. */
  readonly status: string;
  readonly before: Entry;
  readonly after: Entry;
}

/** The entries of a large listing share these, where each would otherwise hold a text of its own. */
const USUAL_MODES = ["100644", "100755", "120000"];

/** Git writes each mode with six digits. */
function modeAt(record: string, at: number): string {
  return USUAL_MODES.find((mode) => record.startsWith(mode, at)) ?? record.slice(at, at + 6);
}

/** Reads `<mode> <type> <id>\t<path>`. */
function treeEntryOf(record: string): Entry {
  const tab = record.indexOf("\t");
  return { mode: modeAt(record, 0), id: record.slice(record.indexOf(" ", 7) + 1, tab), path: record.slice(tab + 1) };
}

/** Reads `<tag> <mode> <id> <stage>\t<path>`. */
function indexEntryOf(record: string): IndexEntry {
  const tab = record.indexOf("\t");
  return {
    mode: modeAt(record, 2),
    id: record.slice(9, tab - 2),
    path: record.slice(tab + 1),
    stage: Number(record[tab - 1]),
    skipped: record[0] === "S",
  };
}

export async function* treeEntries(git: Git, treeish: string): AsyncGenerator<Entry[]> {
  for await (const records of git.records(["ls-tree", "-r", "-z", "--full-tree", treeish], "\0"))
    yield records.map(treeEntryOf);
}

/** The whole index, whichever folder Git starts in, with the folders of a sparse index opened. */
export async function indexEntries(git: Git): Promise<IndexEntry[]> {
  return (await listFiles(git, ["--stage", "-t", "--full-name", "--", ":/"])).map(indexEntryOf);
}

/** The paths that `git ls-files` gives for these arguments. */
export function listFiles(git: Git, args: readonly string[]): Promise<string[]> {
  return git.with({ env: { GIT_LITERAL_PATHSPECS: undefined } }).fields(["ls-files", "-z", ...args]);
}

/** Runs one of the diff commands, which `args` begins with, and reads its raw output. */
export async function listChanges(
  git: Git,
  [command = "", ...args]: readonly string[],
  input?: string,
): Promise<Change[]> {
  const fields = await git.fields([command, "--raw", "-z", "--no-abbrev", ...args], { input });
  const changes: Change[] = [];
  for (let at = 0; at < fields.length; ) {
    const [oldMode = "", mode = "", oldId = "", id = "", score = ""] = (fields[at++] as string).slice(1).split(" ");
    const status = score.charAt(0);
    const oldPath = fields[at++] as string;
    const path = status === "R" || status === "C" ? (fields[at++] as string) : oldPath;
    changes.push({ status, before: { mode: oldMode, id: oldId, path: oldPath }, after: { mode, id, path } });
  }
  return changes;
}

export function emptyTreeId(git: Git): Promise<string> {
  return git.text(["hash-object", "-t", "tree", "--stdin"], { input: "" });
}

/** One attribute's value for each path, as the working tree's attributes have it: "set", "unset", "unspecified" or text. */
export async function attributeValues(
  git: Git,
  name: string,
  paths: readonly string[],
  flags: readonly string[] = [],
): Promise<string[]> {
  if (paths.length === 0) return [];
  const fields = await git.fields(["check-attr", ...flags, "-z", "--stdin", name], { input: inputOf(paths, "\0") });
  return paths.map((_, i) => fields[3 * i + 2] ?? "unspecified");
}
