import { join } from "node:path";
import { ifAllowed } from "../base/errors.js";
import { type Git, inputOf } from "../git/git.js";
import { gitDirAt } from "../git/layout.js";
import { readTextIfPresent, removeIfPresent, statIfPresent } from "../platform/files.js";
import type { Repository } from "../repository/repository.js";

// The files of one worktree that were lockable when they were last looked at. Once their rule is gone, nothing else
// tells them from files that the user has made read-only.

const recordIn = (gitDir: string): string => join(gitDir, "lfs", "lockable");

/**
 * False if no tracked file is lockable, and none was when a hook last looked. A hook then ends after this one Git
 * call, with nothing opened. Git starts hooks at the root of the work tree.
 */
export function mayHaveLockableFiles(git: Git): boolean {
  const { cwd, env } = git.context;
  if (statIfPresent(recordIn(env.GIT_DIR ?? gitDirAt(cwd)))) return true;
  const { code } = git
    .with({ env: { GIT_LITERAL_PATHSPECS: undefined } })
    .runSync(["ls-files", "--error-unmatch", "--", ":(top,attr:lockable)"], { expect: "any" });
  return code !== 1;
}

export function readLockableRecord({ layout }: Repository): string[] | undefined {
  return readTextIfPresent(recordIn(layout.gitDir))?.split("\0").filter(Boolean);
}

export function writeLockableRecord({ layout, store }: Repository, paths: readonly string[]): void {
  const [path, text] = [recordIn(layout.gitDir), inputOf(paths.toSorted(), "\0")];
  ifAllowed(() => {
    if (paths.length === 0) removeIfPresent(path);
    else if (text !== readTextIfPresent(path)) store.folders.replace(path, text);
  });
}
