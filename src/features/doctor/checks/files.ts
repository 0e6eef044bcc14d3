import { join } from "node:path";
import { isOwnFile } from "../../../formats/own-files.js";
import { isConflictedPointer, tryParsePointer } from "../../../formats/pointer.js";
import { formatSize } from "../../../formats/sizes.js";
import { lstatIfPresent } from "../../../platform/files.js";
import type { Repository } from "../../../repository/repository.js";
import { fetchFilter } from "../../../scan/selection.js";
import { evictedFilter } from "../../../worktree/evicted-files.js";
import type { CheckContext, Finding } from "../check.js";
import { fromRoot, pathspec, renormalize, shellWord } from "../fix-commands.js";
import { smallWorkingFile } from "../indexed-files.js";

const LARGE_FILE = 10_000_000;

/** Git can add only a file that is there. */
function addAgain({ cwd }: Repository, path: string): string[] {
  const restore = lstatIfPresent(join(cwd, path)) ? [] : [`git checkout -- ${pathspec(path)}`];
  return [...restore, renormalize(path)];
}

export async function* checkRawFiles({ repository, files }: CheckContext): AsyncGenerator<Finding> {
  if (!repository) return;
  for (const { path, filter, pointer, blobSize } of await files()) {
    if (filter !== "lfs" || pointer || blobSize === 0 || isOwnFile(path)) continue;
    const content = smallWorkingFile(repository, path);
    if (content && isConflictedPointer(content)) {
      const cause =
        "It holds conflict markers around two pointers. Keep one pointer, add the file, and run `git lfs pull`.";
      yield { kind: "raw-file", subject: path, cause, fix: null };
      continue;
    }
    yield {
      kind: "raw-file",
      subject: path,
      cause: "It is tracked by Git LFS, but Git holds its content instead of a pointer. Commit after the fix.",
      fix: fromRoot(repository, ...addAgain(repository, path)),
    };
  }
}

/** Git compares the pointer that it holds with the one that the content gives, byte for byte. */
export async function* checkOddPointers({ repository, files }: CheckContext): AsyncGenerator<Finding> {
  if (!repository) return;
  for (const { path, filter, pointer } of await files()) {
    if (filter !== "lfs" || !pointer || pointer.canonical || isOwnFile(path)) continue;
    const content = smallWorkingFile(repository, path);
    if (content && tryParsePointer(content)) continue;
    yield {
      kind: "odd-pointer",
      subject: path,
      cause:
        "Its pointer is not in the standard form, so every clone shows the file as modified. Commit after the fix.",
      fix: fromRoot(repository, ...addAgain(repository, path)),
    };
  }
}

/** A file with `-filter`, or with another filter, is outside Git LFS on purpose. */
export async function* checkLargeFiles({ repository, files }: CheckContext): AsyncGenerator<Finding> {
  if (!repository) return;
  for (const { path, filter, blobSize } of await files()) {
    if (filter !== "unspecified" || blobSize < LARGE_FILE) continue;
    const track = [`git lfs track --filename ${shellWord(`/${path}`)}`, "git add .gitattributes"];
    yield {
      kind: "large-file",
      subject: path,
      cause: `It is ${formatSize(blobSize)} and outside Git LFS, so every clone gets each version. Commit after the fix.`,
      fix: fromRoot(repository, ...track, ...addAgain(repository, path)),
    };
  }
}

export async function* checkPointersLeft({ repository, files }: CheckContext): AsyncGenerator<Finding> {
  if (!repository) return;
  const { config } = repository;
  // After `install --skip-smudge`, pointers are what the user asked for.
  if (/ --skip\b/.test(config.raw("filter.lfs.process") ?? config.raw("filter.lfs.smudge") ?? "")) return;
  const [wanted, isEvicted] = [fetchFilter(repository) ?? (() => true), evictedFilter(repository)];
  for (const { path, filter, pointer } of await files()) {
    const content = pointer && filter === "lfs" && wanted(path) && smallWorkingFile(repository, path);
    if (!content || tryParsePointer(content)?.oid !== pointer.oid || isOwnFile(path) || isEvicted(path)) continue;
    const cause = "The working tree has a pointer in place of the content.";
    yield { kind: "pointer-left", subject: path, cause, fix: "git lfs pull" };
  }
}
