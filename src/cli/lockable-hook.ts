import { gitInFolder } from "../git/git-in-folder.js";
import type { Repository } from "../repository/repository.js";
import { mayHaveLockableFiles } from "../worktree/lockable-record.js";

/**
 * The work of the three hooks that keep lockable files read-only. A rebase runs one for each commit, so where nothing
 * is lockable no more is loaded or asked than it takes to find that out. Without `changedPaths`, all files count.
 */
export async function runLockableHook(
  open: () => Promise<Repository>,
  changedPaths?: (repository: Repository) => Promise<readonly string[] | undefined>,
): Promise<void> {
  if (!mayHaveLockableFiles(gitInFolder())) return;
  const [repository, { refreshLockable }] = await Promise.all([open(), import("../worktree/lockable.js")]);
  await refreshLockable(repository, await changedPaths?.(repository));
}
