import * as fs from "node:fs";
import { dirname, join } from "node:path";
import { errnoOf, isExpected, LfsError } from "../base/errors.js";
import { fsPath } from "../base/names.js";
import type { Git } from "../git/git.js";
import { removeIfPresent } from "../platform/files.js";
import { removeTree, rename } from "../platform/held-files.js";
import { temporaryName } from "../platform/temporary-names.js";
import type { Repository } from "../repository/repository.js";

/** A read-only store can still be checked out from. */
function stagingPath({ store, layout }: Repository): string {
  try {
    fs.accessSync(fsPath(store.folders.ensure(store.tempDir)), fs.constants.W_OK);
    return store.temporaryPath();
  } catch {
    return join(layout.gitDir, temporaryName());
  }
}

/**
 * Replaces the index by the file that `write` makes, unless that declines or the index changes meanwhile. The lock is
 * taken only for the last step, so that a kill can hardly leave it behind. If one does, `removeStaleFiles` knows it
 * for ours, because it is a hard link to a dead process's file.
 */
export async function swapIndex(
  repository: Repository,
  write: (path: string) => boolean | Promise<boolean>,
): Promise<boolean> {
  const { indexFile } = repository.layout;
  const [lock, staged] = [`${indexFile}.lock`, stagingPath(repository)];
  const identity = (): string => {
    const { ino, size, mtimeNs, ctimeNs } = fs.statSync(fsPath(indexFile), { bigint: true });
    return [ino, size, mtimeNs, ctimeNs].join();
  };
  try {
    const before = identity();
    if (!(await write(staged))) return false;
    fs.linkSync(fsPath(staged), fsPath(lock));
    let isSwapped = false;
    try {
      if (identity() !== before) return false;
      rename(lock, indexFile);
      isSwapped = true;
    } finally {
      if (!isSwapped) removeIfPresent(lock);
    }
    repository.store.folders.flush(dirname(indexFile));
    return true;
  } catch (error) {
    if (error instanceof LfsError || !isExpected(error)) throw error;
    repository.trace(`the index is left to Git: ${errnoOf(error)}`);
    return false;
  } finally {
    removeIfPresent(staged);
  }
}

/** Has Git change a copy of the index where it can, because a Git that is killed leaves its lock behind. */
export async function changeIndex(repository: Repository, change: (git: Git) => Promise<void>): Promise<void> {
  const { layout, store } = repository;
  // Even a cancelled operation must tell the index of the files that it has written.
  const git = repository.git.withPrograms(undefined);
  const swapped = await swapIndex(repository, async (staged) => {
    // Git's lock on the copy lies beside it, so they get a folder.
    const copy = join(store.folders.ensure(stagingPath(repository)), "index");
    try {
      // The time of an index says which of its entries Git distrusts.
      const second = Math.floor(fs.statSync(fsPath(layout.indexFile)).mtimeMs / 1000);
      fs.copyFileSync(fsPath(layout.indexFile), fsPath(copy));
      fs.utimesSync(fsPath(copy), second, second);
      await change(git.with({ env: { GIT_INDEX_FILE: copy } }));
      rename(copy, staged);
      return true;
    } finally {
      removeTree(dirname(copy));
    }
  });
  if (!swapped) await change(git);
}
