import { collect } from "../base/async.js";
import { isZeroId } from "../formats/object-id.js";
import { type Git, inputOf } from "./git.js";
import type { Entry } from "./listings.js";

/** A set of commits, in the terms of git-rev-list(1). */
export interface Range {
  /** Object ids whose history is in the set. */
  readonly from?: readonly string[];
  /** Object ids whose history is left out. */
  readonly except?: readonly string[];
  /** Further options of rev-list, such as `--all` or `--not --remotes=origin`. */
  readonly options?: readonly string[];
  /** Only the commits that change these pathspecs, and only the objects at them. */
  readonly paths?: readonly string[];
}

function revList(
  git: Git,
  args: readonly string[],
  { from = [], except = [], options = [], paths }: Range,
): AsyncGenerator<string[]> {
  const input = inputOf([...from, ...except.map((id) => `^${id}`), ...(paths ? ["--", ...paths] : [])]);
  return git.records(["rev-list", ...args, "--stdin", ...options, "--"], "\n", { input });
}

export function listCommits(git: Git, range: Range, args: readonly string[] = []): Promise<string[]> {
  return collect(revList(git, args, range));
}

/** Each blob shorter than `limit` that the range holds, once, with one of its paths. */
export async function* smallBlobs(
  git: Git,
  range: Range,
  limit: number,
): AsyncGenerator<Array<{ id: string; path: string }>> {
  for await (const lines of revList(
    git,
    ["--objects", `--filter=blob:limit=${limit}`, "--filter=object:type=blob"],
    range,
  )) {
    // The commits and tags that were asked for pass any filter. Commits come without a name.
    yield lines.flatMap((line) => {
      const space = line.indexOf(" ");
      return space < 0 ? [] : { id: line.slice(0, space), path: line.slice(space + 1) };
    });
  }
}

/** The paths that these commits add, change or delete. A merge counts for what differs from all of its parents. */
export async function pathsChangedBy(git: Git, commits: readonly string[]): Promise<Set<string>> {
  const args = ["diff-tree", "--stdin", "-r", "-z", "-c", "--root", "--name-only", "--no-commit-id"];
  const paths = new Set<string>();
  for await (const group of git.records(args, "\0", { input: inputOf(commits) }))
    for (const path of group) paths.add(path);
  return paths;
}

/** Each file to which one of these commits gives content that none of its parents had at that path. */
export async function* filesWrittenBy(git: Git, commits: readonly string[]): AsyncGenerator<Entry[]> {
  const args = ["diff-tree", "--stdin", "-r", "-z", "-c", "--root", "--raw", "--no-abbrev", "--no-commit-id"];
  let header: string | undefined;
  for await (const records of git.records(args, "\0", { input: inputOf(commits) })) {
    const entries: Entry[] = [];
    for (const record of records) {
      if (header === undefined) {
        header = record;
        continue;
      }
      // The modes of the parents and of the commit, their ids in the same order, and a status.
      const fields = header.replace(/^:+/, "").split(" ").slice(0, -1);
      const [modes, ids] = [fields.slice(0, fields.length / 2), fields.slice(fields.length / 2)];
      const [mode = "", id = ""] = [modes.pop(), ids.pop()];
      if (!isZeroId(id) && !ids.includes(id)) entries.push({ mode, id, path: record });
      header = undefined;
    }
    yield entries;
  }
}
