import { join } from "node:path";
import { ifAllowed } from "../base/errors.js";
import { inputOf } from "../git/git.js";
import { readTextIfPresent, removeIfPresent, statIfPresent } from "../platform/files.js";
import type { Repository } from "../repository/repository.js";

// The files of one worktree that were lockable when they were last looked at. Once their rule is gone, nothing else
// tells them from files that the user has made read-only.

const recordIn = (gitDir: string): string => join(gitDir, "lfs", "lockable");

export function hasLockableRecord(gitDir: string): boolean {
  return statIfPresent(recordIn(gitDir)) !== undefined;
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
