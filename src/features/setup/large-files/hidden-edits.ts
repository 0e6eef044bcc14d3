import { join } from "node:path";
import { LfsError } from "../../../base/errors.js";
import { quoted } from "../../../base/names.js";
import type { Entry } from "../../../git/listings.js";
import { blocksOf, listIfPresent, statIfPresent } from "../../../platform/files.js";
import { cacheFolder } from "../../../platform/user-folders.js";
import type { Repository } from "../../../repository/repository.js";

// A hook manager takes unstaged edits out of the working tree, and keeps them in a patch while its tasks run. If a task
// changes the version that the patch starts from, the manager cannot bring them back.

/** The line of a patch that names the blob from which a file's changes start. */
const STARTS_FROM = /\nindex ([0-9a-f]{4,64})\.\./g;
const LONGEST_MATCH = 80;

/** It keeps every patch, under a name that begins with the time. */
function patchOfPreCommit({ env }: Repository): string[] {
  if (!env.PRE_COMMIT) return [];
  const folder = env.PRE_COMMIT_HOME || cacheFolder("pre-commit", env);
  const names = listIfPresent(folder).filter((name) => /^patch\d/.test(name));
  return names
    .sort()
    .slice(-1)
    .map((name) => join(folder, name));
}

function patchesOfManagers(repository: Repository): string[] {
  const { gitDir, commonDir } = repository.layout;
  const inGitFolder = [join(commonDir, "info", "lefthook-unstaged.patch"), join(gitDir, "lint-staged_unstaged.patch")];
  return [...inGitFolder, ...patchOfPreCommit(repository)].filter((path) => statIfPresent(path)?.isFile());
}

async function* startingBlobs(patch: string): AsyncGenerator<string> {
  let text = "";
  for await (const block of blocksOf(patch)) {
    text = text.slice(-LONGEST_MATCH) + block.toString("latin1");
    for (const [, id] of text.matchAll(STARTS_FROM)) yield id as string;
  }
}

/** Fails if a hook manager has put away an edit to one of these entries of the index. */
export async function ensureNoHiddenEdits(repository: Repository, replaced: readonly Entry[]): Promise<void> {
  for (const patch of patchesOfManagers(repository)) {
    for await (const start of startingBlobs(patch)) {
      const entry = replaced.find(({ id }) => id.startsWith(start));
      if (entry)
        throw new LfsError("conflict", `a hook manager holds unstaged edits to ${quoted(entry.path)} in ${patch}`, {
          hint:
            "It could not restore them after this change. Run `git lfs track --above=<size> --staged` yourself, and " +
            "then commit again. If the patch is left from an earlier commit, apply it or move it away first.",
        });
    }
  }
}
