import { sep } from "node:path";
import { awaitedLater, collect } from "../base/async.js";
import { quoted } from "../base/names.js";
import type { PathFilter } from "../formats/patterns.js";
import { type Entry, indexEntries, listChanges, treeEntries } from "../git/listings.js";
import { resolveHead } from "../git/refs.js";
import { lstatIfPresent } from "../platform/files.js";
import type { Repository } from "../repository/repository.js";
import { outsideLfsPatterns } from "../scan/pointer-lookalikes.js";
import { type PointerFile, type Scan, scanEntries } from "../scan/pointers.js";

interface CurrentEntry extends Entry {
  /** False for a file of HEAD that has been removed from the index, and so must not come back. */
  readonly inIndex: boolean;
  /** Marked skip-worktree. It is filled where it is a pointer, but never created. */
  readonly skipped: boolean;
}

export type CurrentFile = CurrentEntry & PointerFile;

async function onlyInHead({ git, layout }: Repository): Promise<Entry[]> {
  const head = await resolveHead(git);
  if (!head) return [];
  if (!layout.workTree) return collect(treeEntries(git, head));
  const removed = await listChanges(git, ["diff-index", "--cached", "--diff-filter=D", head, "--"]);
  return removed.map(({ before }) => before);
}

async function currentEntries(repository: Repository, isIncluded: PathFilter): Promise<CurrentEntry[]> {
  const { git, layout } = repository;
  const [indexed, unindexed] = await Promise.all([layout.workTree ? indexEntries(git) : [], onlyInHead(repository)]);
  const isThere = (path: string): boolean => lstatIfPresent(layout.workTree + sep + path)?.isFile() ?? false;
  return [
    ...indexed
      .filter(({ stage, skipped, path }) => stage === 0 && (!skipped || isThere(path)))
      .map(({ mode, id, path, skipped }) => ({ mode, id, path, skipped, inIndex: true })),
    ...unindexed.map((entry) => ({ ...entry, skipped: false, inIndex: false })),
  ].filter(({ path }) => isIncluded(path));
}

/** The LFS files of the current checkout, without those that are in conflict or that a sparse checkout leaves out. */
export async function* currentFiles(repository: Repository, isIncluded: PathFilter = () => true): Scan<CurrentEntry> {
  const { git, warn } = repository;
  const entries = await currentEntries(repository, isIncluded);
  // Without an index there may be no attributes to go by, but then nothing is written either.
  const writable = entries.filter(({ inIndex }) => inIndex);
  const untracked = awaitedLater(
    outsideLfsPatterns(repository, writable).then((all) => new Set(all.map(({ path }) => path))),
  );
  for await (const group of scanEntries(git, entries)) {
    const text = await untracked;
    for (const { path } of group.filter((file) => text.has(file.path)))
      warn(`warning: ${quoted(path)} looks like a pointer, but no LFS pattern covers it. It is left as it is.`);
    yield group.filter(({ path }) => !text.has(path));
  }
}
