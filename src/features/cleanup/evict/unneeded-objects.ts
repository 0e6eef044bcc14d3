import { collect } from "../../../base/async.js";
import type { OperationOptions } from "../../../base/progress.js";
import type { LfsFile, LfsObject } from "../../../formats/pointer.js";
import { indexEntries } from "../../../git/listings.js";
import { everyWorktree } from "../../../git/worktrees.js";
import type { Remote } from "../../../remote/remote.js";
import type { Repository } from "../../../repository/repository.js";
import { scanEntries } from "../../../scan/pointers.js";
import { type Registration, registrations } from "../../../store/registry.js";
import { statUnlessJustAdded } from "../../../store/temporary-files.js";
import { workingFileStates } from "../../../worktree/working-file.js";
import { findNeededObjects } from "../needed-objects.js";
import { askEachRepository, reachableObjects, type UnreadableRepository } from "../sharing-repositories.js";

// Which objects an eviction may free, once the remote has confirmed them.

interface CheckedOut {
  /** The ids of the objects that some worktree has as more than a pointer, or cannot be seen not to. */
  readonly withContent: Set<string>;
  readonly asPointers: Set<string>;
}

/** `evicted` holds paths of this worktree that count as pointers, as in a dry run they are not yet. */
async function findCheckedOut(
  { git, config, layout }: Repository,
  evicted: ReadonlySet<string> = new Set(),
): Promise<CheckedOut> {
  const found: CheckedOut = { withContent: new Set(), asPointers: new Set() };
  for (const worktree of everyWorktree(git, layout, config.raw("core.bare") === "true")) {
    if (worktree.abandoned) continue;
    const stateOf = worktree.folder === undefined ? undefined : workingFileStates(worktree.folder);
    for (const file of await collect(scanEntries(git, await indexEntries(worktree.git)))) {
      const kind = worktree.gitDir === layout.gitDir && evicted.has(file.path) ? "pointer" : stateOf?.(file).kind;
      found[kind === "pointer" || (kind === "absent" && file.skipped) ? "asPointers" : "withContent"].add(file.oid);
    }
  }
  return found;
}

/** What its prune would keep, less what it has evicted itself. Two clones would otherwise hold an object for each other. */
async function neededByOther(repository: Repository, { remote }: Registration): Promise<Set<string>> {
  const [usual, least, { withContent, asPointers }, served] = await Promise.all([
    findNeededObjects(repository),
    findNeededObjects(repository, { force: true }),
    findCheckedOut(repository),
    remote ? reachableObjects(repository) : [],
  ]);
  const unevicted = [...usual.kept].filter((oid) => !asPointers.has(oid));
  return new Set([...unevicted, ...least.kept, ...least.inReflogs, ...withContent, ...served]);
}

export interface UnneededObjects {
  /** The stored objects that nothing needs once the files are pointers. Asked just before they are deleted. */
  freeable(files: readonly LfsFile[]): Promise<LfsObject[]>;
  readonly unreadable: readonly UnreadableRepository[];
}

/** Reads what this repository's history and the store's other users need, before any file is touched. */
export async function findUnneededObjects(
  repository: Repository,
  remote: Remote,
  { signal }: OperationOptions,
): Promise<UnneededObjects> {
  const { store, layout } = repository;
  const others = registrations(store, layout.commonDir);
  const statIfAtRest = statUnlessJustAdded(store, [layout.commonDir, ...others.flatMap(({ gitDir }) => gitDir ?? [])]);
  const [{ kept }, { readable, unreadable }] = await Promise.all([
    findNeededObjects(repository, { force: true }, remote.name),
    askEachRepository(repository, others, neededByOther, { signal }),
  ]);
  return {
    unreadable,
    async freeable(files) {
      if (unreadable.length > 0) return [];
      const { withContent } = await findCheckedOut(repository, new Set(files.map(({ path }) => path)));
      return [...new Set(files.map(({ oid }) => oid))].flatMap((oid) => {
        const stats = [kept, withContent, ...readable].some((needed) => needed.has(oid))
          ? undefined
          : statIfAtRest(oid);
        return stats ? { oid, size: stats.size } : [];
      });
    },
  };
}
