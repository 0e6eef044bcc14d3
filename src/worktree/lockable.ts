import { chmodSync } from "node:fs";
import { join } from "node:path";
import { fsPath } from "../base/names.js";
import { settings } from "../config/settings.js";
import type { Git } from "../git/git.js";
import { attributeValues, listFiles } from "../git/listings.js";
import { lstatIfPresent } from "../platform/files.js";
import { type Repository, workTreeOf } from "../repository/repository.js";
import { ownLocks } from "./lock-cache.js";
import { SymlinkGuard } from "./symlink-guard.js";

/** Links are passed over, as is anything behind one: the file that they lead to may be anywhere. */
export function setWritable(repository: Repository, paths: Iterable<string>, writable: boolean): void {
  const root = workTreeOf(repository);
  const folders = new SymlinkGuard(root);
  for (const path of paths) {
    const stats = folders.check(path) === "present" ? lstatIfPresent(join(root, path)) : undefined;
    if (!stats?.isFile()) continue;
    const mode = writable ? stats.mode | 0o200 : stats.mode & ~0o222;
    if (mode !== stats.mode) chmodSync(fsPath(join(root, path)), mode & 0o7777);
  }
}

async function lockableAmong({ git }: Repository, paths: readonly string[]): Promise<string[]> {
  const values = await attributeValues(git, "lockable", paths);
  return paths.filter((_, i) => values[i] === "set");
}

/** The files of the working tree, tracked or not. */
export function workingFiles({ git, config }: Repository, pathspec: readonly string[] = []): Promise<string[]> {
  return listFiles(git, [
    "--cached",
    "--others",
    ...(config.get(settings.lockIgnoredFiles) ? [] : ["--exclude-standard"]),
    ...pathspec,
  ]);
}

/** False if Git says that no tracked file is lockable. A hook then ends after this one call, with nothing opened. */
export async function mayHaveLockableFiles(git: Git): Promise<boolean> {
  const { code } = await git
    .with({ env: { GIT_LITERAL_PATHSPECS: undefined } })
    .run(["ls-files", "--error-unmatch", "--", ":(top,attr:lockable)"], { expect: "any" });
  return code !== 1;
}

/** Makes lockable files read-only, except those that the user has locked. Without `paths`, all of them. */
export async function refreshLockable(repository: Repository, paths?: readonly string[]): Promise<void> {
  if (!repository.config.get(settings.lockableReadOnly)) return;
  const lockable = paths
    ? await lockableAmong(repository, paths)
    : await workingFiles(repository, [":(attr:lockable)"]);
  const mine = new Set(ownLocks(repository).map(({ path }) => path));
  setWritable(
    repository,
    lockable.filter((path) => mine.has(path)),
    true,
  );
  setWritable(
    repository,
    lockable.filter((path) => !mine.has(path)),
    false,
  );
}
