import { asLfsError } from "../../base/errors.js";
import { settings } from "../../config/settings.js";
import type { LfsFile } from "../../formats/pointer.js";
import { listCommits, type Range } from "../../git/history.js";
import { indexEntries } from "../../git/listings.js";
import { ObjectReader } from "../../git/objects.js";
import { prefetchRange } from "../../git/partial-clone.js";
import { resolveHead, resolveRefs } from "../../git/refs.js";
import type { Repository } from "../../repository/repository.js";
import { withoutLookalikes } from "../../scan/pointer-lookalikes.js";
import { describeEntries, type Scan, scanEntries, scanRange, scanSnapshots } from "../../scan/pointers.js";
import { selectionFilter } from "../../scan/selection.js";
import { walkTrees } from "../../scan/tree-walk.js";
import { hashObjectFile } from "../../store/hashing.js";
import { nonTreeAttributeRules } from "../../worktree/attribute-files.js";

/** What is checked: one commit, the commits of a range, or HEAD with the index. */
export interface Checked {
  readonly range: Range;
  readonly withIndex: boolean;
}

export type ObjectProblem = LfsFile &
  ({ readonly kind: "corrupt" } | { readonly kind: "unreadable"; readonly reason: string });

export type PointerProblem = { readonly path: string; readonly commit: string } & (
  | { readonly kind: "not-a-pointer" }
  | { readonly kind: "not-canonical"; readonly oid: string; readonly blob: string }
);

/** `revisions` is a commit or `A..B`. */
export async function chooseChecked({ git, layout }: Repository, revisions?: string): Promise<Checked> {
  if (revisions === undefined) {
    const head = await resolveHead(git);
    return { range: { from: head ? [head] : [], options: ["--no-walk"] }, withIndex: Boolean(layout.workTree) };
  }
  const names = revisions.split("..", 2).map((name) => name || "HEAD");
  const ids = (await resolveRefs(git, names)).map(({ id }) => id);
  return {
    range: ids.length === 1 ? { from: ids, options: ["--no-walk"] } : { from: ids.slice(1), except: ids.slice(0, 1) },
    withIndex: false,
  };
}

async function* filesToCheck(repository: Repository, { range, withIndex }: Checked): AsyncGenerator<LfsFile> {
  const { config } = repository;
  // Like `git fsck`, this checks what is stored, and not what replaces it.
  const git = repository.git.withoutReplacements();
  const wanted = selectionFilter(repository, { exclude: config.get(settings.fetchExclude) });
  const scans: Scan[] = [range.except ? scanRange(git, range) : scanSnapshots(git, range.from ?? [], wanted)];
  if (withIndex) scans.push(scanEntries(git, await indexEntries(git)));
  const seen = new Set<string>();
  for (const scan of scans) {
    for await (const group of scan)
      yield* group.filter(({ oid, path }) => (wanted?.(path) ?? true) && seen.size < seen.add(oid).size);
  }
}

/** Hashes each object that the files name, except where lfs.fetchexclude says that it is not meant to be here. */
export async function* checkObjects(repository: Repository, checked: Checked): AsyncGenerator<ObjectProblem> {
  const { store } = repository;
  const unreadable: ObjectProblem[] = [];
  for await (const { oid, size, path } of filesToCheck(repository, checked)) {
    try {
      if (store.sizeOf(oid) === undefined) await store.borrow({ oid, size });
      if ((await hashObjectFile(store.path(oid))).oid !== oid) yield { kind: "corrupt", oid, size, path };
    } catch (error) {
      unreadable.push({ kind: "unreadable", oid, size, path, reason: asLfsError(error).message.replace(/,.*/s, "") });
    }
  }
  yield* await withoutLookalikes(repository, unreadable, [checked.range]);
}

/** Finds files that each commit's own attributes give to Git LFS, and that are not stored as proper pointers. */
export async function* checkPointers(repository: Repository, { range }: Checked): AsyncGenerator<PointerProblem> {
  const git = repository.git.withoutReplacements();
  const commits = await listCommits(git, range);
  await prefetchRange(git, { from: commits, options: ["--no-walk"] });
  const reader = new ObjectReader(git);
  try {
    for await (const group of walkTrees(reader, commits, nonTreeAttributeRules(repository))) {
      const tracked = group.filter(({ path, rules }) => rules?.tracks(path));
      for (const { path, commit, id, blobSize, pointer } of await describeEntries(reader, tracked)) {
        if (!pointer && blobSize !== 0) yield { kind: "not-a-pointer", path, commit };
        else if (pointer && !pointer.canonical)
          yield { kind: "not-canonical", path, commit, oid: pointer.oid, blob: id };
      }
    }
  } finally {
    reader.close();
  }
}
