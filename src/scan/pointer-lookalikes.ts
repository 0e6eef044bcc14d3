import { inGroups } from "../base/async.js";
import type { LfsError } from "../base/errors.js";
import { quoted } from "../base/names.js";
import { settings } from "../config/settings.js";
import { AttributeRules } from "../formats/attribute-rules.js";
import type { LfsFile } from "../formats/pointer.js";
import { listCommits, type Range } from "../git/history.js";
import { attributeValues } from "../git/listings.js";
import { ObjectReader } from "../git/objects.js";
import { prefetchRange } from "../git/partial-clone.js";
import { listRefs } from "../git/refs.js";
import type { Repository } from "../repository/repository.js";
import { pointersAmong } from "./pointers.js";
import { walkTrees } from "./tree-walk.js";

// A file that reads as a pointer may be ordinary text, such as an example in a manual. Only an attribute makes it an
// LFS file. Scans go by content alone, which is faster and errs towards keeping and sending, so a command asks here
// before it changes such a file, or reports that its object is missing.

/** Git refuses to look up a path that leaves the work tree, which a tree can still hold. */
const UNUSABLE_PATH = /^$|^\/|(^|\/)\.\.(\/|$)/;

/** Those of the files that the attributes in force now do not give to Git LFS. It costs one Git call, if there are any. */
export async function outsideLfsPatterns<T extends { readonly path: string }>(
  { git }: Repository,
  files: readonly T[],
): Promise<T[]> {
  const usable = files.filter(({ path }) => !UNUSABLE_PATH.test(path));
  const filters = await attributeValues(
    git,
    "filter",
    usable.map(({ path }) => path),
  );
  return usable.filter((_, i) => filters[i] !== "lfs");
}

/** Whether any of the commits at which the range ends has an attributes file that gives something to Git LFS. */
async function hasLfsPatterns({ git }: Repository, range: Range): Promise<boolean> {
  const tips = range.from ?? (await listCommits(git, range, ["--no-walk"]));
  const withPathspecs = git.with({ env: { GIT_LITERAL_PATHSPECS: undefined } });
  for (const commits of inGroups(tips, 200)) {
    const args = ["grep", "--quiet", "-F", "filter=lfs", ...commits, "--", ":(top,glob)**/.gitattributes"];
    if ((await withPathspecs.run(args, { expect: [0, 1] })).code === 0) return true;
  }
  return false;
}

/**
 * The ids of those of the files' objects that only plain text names: no LFS pattern covers their pointers now, and none
 * does in any commit of the ranges, under any path. History is read only for files that no pattern covers now.
 */
export async function namedOnlyByLookalikes(
  repository: Repository,
  files: readonly LfsFile[],
  ranges: readonly Range[],
): Promise<Set<string>> {
  const outside = new Set(await outsideLfsPatterns(repository, files));
  const oids = new Set(Array.from(outside, ({ oid }) => oid));
  for (const file of files) if (!outside.has(file)) oids.delete(file.oid);

  const rules = AttributeRules.outside([], [], repository.config.get(settings.ignoreCase));
  // A pattern counts whether it is in a real commit or in one that `git replace` shows in its place.
  const hasReplacements = oids.size > 0 && (await listRefs(repository.git, ["refs/replace"])).length > 0;
  const views = hasReplacements ? [repository.git, repository.git.withoutReplacements()] : [repository.git];
  for (const { git, range } of views.flatMap((git) => ranges.map((range) => ({ git, range })))) {
    if (oids.size === 0) break;
    await prefetchRange(git, range);
    await ObjectReader.during(git, async (reader) => {
      for await (const group of walkTrees(reader, await listCommits(git, range), rules)) {
        const tracked = group.filter((file) => file.rules?.tracks(file.path));
        for (const { oid } of await pointersAmong(reader, tracked)) oids.delete(oid);
        if (oids.size === 0) return;
      }
    });
  }
  return oids;
}

/** The files without those whose objects are not here and are named only by plain text in the ranges. */
export async function withoutLookalikes<T extends LfsFile>(
  repository: Repository,
  files: readonly T[],
  ranges: readonly Range[],
): Promise<T[]> {
  const absent = files.filter(({ oid }) => repository.store.sizeOf(oid) === undefined);
  const text = await namedOnlyByLookalikes(repository, absent, ranges);
  return files.filter(({ oid }) => !text.has(oid));
}

/**
 * Of files whose objects are nowhere, those that are LFS files. Where no pattern is committed at all, that is all of
 * them: .gitattributes has more likely been forgotten than a pointer is an example.
 */
export async function lostObjects<T extends LfsFile>(
  repository: Repository,
  missing: readonly T[],
  ranges: readonly Range[],
): Promise<readonly T[]> {
  if (missing.length === 0) return missing;
  for (const range of ranges)
    if (await hasLfsPatterns(repository, range)) return withoutLookalikes(repository, missing, ranges);
  return missing;
}

/** The transfers that failed for LFS files. Text whose object is missing gets a warning, in case a pattern was forgotten. */
export async function failuresOfLfsFiles<T extends LfsFile & { readonly error: LfsError }>(
  repository: Repository,
  failures: readonly T[],
  ranges: readonly Range[],
): Promise<readonly T[]> {
  const missing = failures.filter(({ error }) => error.code === "object-missing");
  const lost = new Set(await lostObjects(repository, missing, ranges));
  const text = new Set(missing.filter((failure) => !lost.has(failure)));
  for (const path of new Set(Array.from(text, ({ path }) => path)))
    repository.warn(
      `warning: ${quoted(path)} looks like a pointer, but no LFS pattern covers it. It is taken as text.`,
    );
  return failures.filter((failure) => !text.has(failure));
}
