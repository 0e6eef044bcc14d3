import { asLfsError } from "../../base/errors.js";
import { boolean } from "../../config/setting.js";
import { settings } from "../../config/settings.js";
import { isOwnFile } from "../../formats/own-files.js";
import type { LfsFile } from "../../formats/pointer.js";
import { listCommits, type Range } from "../../git/history.js";
import { indexEntries } from "../../git/listings.js";
import { ObjectReader } from "../../git/objects.js";
import { prefetchRange } from "../../git/partial-clone.js";
import { resolveHead, resolveRefs } from "../../git/refs.js";
import type { Repository } from "../../repository/repository.js";
import { withoutLookalikes } from "../../scan/pointer-lookalikes.js";
import {
  describeEntries,
  oidsOf,
  type Scan,
  scanEntries,
  scanRange,
  scanRangeByPath,
  scanSnapshots,
} from "../../scan/pointers.js";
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
  const scanHistory = wanted ? scanRangeByPath : scanRange;
  const scans: Scan[] = [range.except ? scanHistory(git, range) : scanSnapshots(git, range.from ?? [], wanted)];
  if (withIndex) scans.push(scanEntries(git, await indexEntries(git)));
  const seen = new Set<string>();
  for (const scan of scans) {
    for await (const group of scan)
      yield* group.filter(({ oid, path }) => (wanted?.(path) ?? true) && seen.size < seen.add(oid).size);
  }
}

/** The objects that only files outside a sparse checkout name. Git has never asked for them. */
async function outsideSparseCheckout({ git, config }: Repository): Promise<Set<string>> {
  if (!boolean.parse(config.raw("core.sparseCheckout") ?? "")) return new Set();
  const entries = await indexEntries(git);
  const oidsWhere = (skipped: boolean): Promise<Set<string>> =>
    oidsOf(
      scanEntries(
        git,
        entries.filter((entry) => entry.skipped === skipped),
      ),
    );
  const [outside, inside] = await Promise.all([oidsWhere(true), oidsWhere(false)]);
  for (const oid of inside) outside.delete(oid);
  return outside;
}

/**
 * Hashes each object that the files name, except where lfs.fetchexclude says that it is not meant to be here. One that
 * lies outside a sparse checkout may be absent.
 */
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
  if (unreadable.length === 0) return;
  // The index tells only about the current checkout. Whoever names a commit asks for all of it.
  const optional = checked.withIndex ? await outsideSparseCheckout(repository) : new Set();
  const needed = unreadable.filter(({ oid }) => !optional.has(oid) || store.sizeOf(oid) !== undefined);
  yield* await withoutLookalikes(repository, needed, [checked.range]);
}

/** Finds files that each commit's own attributes give to Git LFS, and that are not stored as proper pointers. */
export async function* checkPointers(repository: Repository, { range }: Checked): AsyncGenerator<PointerProblem> {
  const git = repository.git.withoutReplacements();
  const commits = await listCommits(git, range);
  await prefetchRange(git, { from: commits, options: ["--no-walk"] });
  const reader = new ObjectReader(git);
  try {
    for await (const group of walkTrees(reader, commits, nonTreeAttributeRules(repository))) {
      const tracked = group.filter(({ path, rules }) => rules?.tracks(path) && !isOwnFile(path));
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
