import { basename, dirname, join, resolve } from "node:path";
import { listIfPresent, readTextIfPresent, statIfPresent } from "../base/files.js";
import type { Git } from "./git.js";
import { type Layout, OTHER_REPOSITORY } from "./layout.js";

/**
 * A runner for the HEAD and the index of each worktree, the main one included. They go by Git folder, so a worktree
 * whose files are on an unplugged disk still counts. An index that no files go with any more is `abandoned`.
 */
export function everyWorktree(
  git: Git,
  { commonDir }: Layout,
  bare: boolean,
): Array<{ git: Git; gitDir: string; abandoned: boolean }> {
  const linked = listIfPresent(join(commonDir, "worktrees")).map((name) => join(commonDir, "worktrees", name));
  const { GIT_OBJECT_DIRECTORY, GIT_ALTERNATE_OBJECT_DIRECTORIES } = git.launcher.env;
  const env = { ...OTHER_REPOSITORY, GIT_OBJECT_DIRECTORY, GIT_ALTERNATE_OBJECT_DIRECTORIES };
  return [commonDir, ...linked.filter((gitDir) => statIfPresent(join(gitDir, "HEAD")))].map((gitDir) => ({
    git: git.with({ cwd: gitDir, env: { ...env, GIT_DIR: gitDir } }),
    gitDir,
    abandoned: gitDir === commonDir ? bare : isAbandoned(gitDir),
  }));
}

/** Where the files of the worktree with that Git folder are, if that can be told without asking Git. */
export function folderOfWorktree(layout: Layout, gitDir: string): string | undefined {
  if (gitDir === layout.gitDir && layout.workTree) return layout.workTree;
  if (gitDir === layout.commonDir) return basename(gitDir) === ".git" ? dirname(gitDir) : undefined;
  const link = readTextIfPresent(join(gitDir, "gitdir"))?.trim();
  return link ? dirname(resolve(gitDir, link)) : undefined;
}

/** Whether `git worktree prune` would forget it: its folder is gone, and it is not locked. */
function isAbandoned(gitDir: string): boolean {
  const link = readTextIfPresent(join(gitDir, "gitdir"))?.trim();
  return !statIfPresent(join(gitDir, "locked")) && !(link && statIfPresent(resolve(gitDir, link)));
}
