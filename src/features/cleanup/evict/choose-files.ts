import { collect } from "../../../base/async.js";
import { LfsError } from "../../../base/errors.js";
import { quoted } from "../../../base/names.js";
import { objectId } from "../../../formats/object-id.js";
import type { PathFilter } from "../../../formats/patterns.js";
import { type IndexEntry, indexEntries, treeEntries } from "../../../git/listings.js";
import { resolveHead } from "../../../git/refs.js";
import { type Repository, rootedPath } from "../../../repository/repository.js";
import { outsideLfsPatterns } from "../../../scan/pointer-lookalikes.js";
import { oidsOf, type PointerFile, scanEntries, scanRange } from "../../../scan/pointers.js";
import { patternFilter } from "../../../scan/selection.js";

// Which files an eviction concerns, and what Git alone can say against evicting each.

export type IndexedFile = IndexEntry & PointerFile;
export type GitReasonToKeep = "conflict" | "skip-worktree" | "staged" | "unpushed";

/** A name means that file or that folder, and no namesake deeper down. Only one that names nothing is a pattern. */
function testFor(repository: Repository, typed: string, entries: readonly IndexEntry[]): PathFilter {
  const rooted = rootedPath(repository, typed);
  const literal: PathFilter = (path) => rooted === "" || path === rooted || path.startsWith(`${rooted}/`);
  if (!/[*?[]/.test(rooted) || entries.some(({ path }) => literal(path))) return literal;
  return patternFilter(repository.config, { include: [rooted] }) ?? literal;
}

/** The LFS files of the index that the paths name, or all of them. A path that names none is an error. */
export async function chooseFiles(repository: Repository, paths: readonly string[] | "all"): Promise<IndexedFile[]> {
  const entries = await indexEntries(repository.git);
  const tests = paths === "all" ? [] : paths.map((typed) => ({ typed, test: testFor(repository, typed, entries) }));
  const chosen = paths === "all" ? entries : entries.filter(({ path }) => tests.some(({ test }) => test(path)));
  const pointers = await collect(scanEntries(repository.git, chosen));
  const text = new Set(await outsideLfsPatterns(repository, pointers));
  const files = pointers.filter((file) => !text.has(file));
  // An empty file is its own pointer.
  const emptyBlob = objectId(repository.layout.objectFormat, "blob", Buffer.alloc(0));
  const known = [...files, ...chosen.filter(({ id }) => id === emptyBlob)];
  const unknown = tests.find(({ test }) => !known.some(({ path }) => test(path)));
  if (unknown) {
    throw new LfsError("usage", `${quoted(unknown.typed)} matches no LFS file that Git knows of`, {
      hint: "Nothing was evicted. `git lfs ls-files` lists the LFS files.",
    });
  }
  // A conflict has an entry for each side.
  return [...new Map(files.map((file) => [file.path, file])).values()];
}

export async function findReasonsToKeep({
  git,
}: Repository): Promise<(file: IndexedFile) => GitReasonToKeep | undefined> {
  const head = await resolveHead(git);
  const [inHead, unpushed] = head
    ? await Promise.all([
        collect(treeEntries(git, head)),
        oidsOf(scanRange(git, { from: [head], options: ["--not", "--remotes"] })),
      ])
    : [[], new Set()];
  const committed = new Set(inHead.map(({ id, path }) => id + path));
  return ({ stage, skipped, id, path, oid }) => {
    if (stage !== 0) return "conflict";
    // The flag asks for the working file to be left alone.
    if (skipped) return "skip-worktree";
    if (!committed.has(id + path)) return "staged";
    return unpushed.has(oid) ? "unpushed" : undefined;
  };
}
