import { chmodSync } from "node:fs";
import { join } from "node:path";
import { fsPath } from "../base/names.js";
import { settings } from "../config/settings.js";
import { attributeValues, listFiles } from "../git/listings.js";
import { lstatIfPresent } from "../platform/files.js";
import { type Repository, workTreeOf } from "../repository/repository.js";
import { ownLocks } from "./lock-cache.js";
import { readLockableRecord, writeLockableRecord } from "./lockable-record.js";
import { SymlinkGuard } from "./symlink-guard.js";

/** Links are passed over, as is anything behind one: the file that they lead to may be anywhere. Returns the others. */
export function setWritable(repository: Repository, paths: Iterable<string>, writable: boolean): string[] {
  const root = workTreeOf(repository);
  const folders = new SymlinkGuard(root);
  const files: string[] = [];
  for (const path of paths) {
    const stats = folders.check(path) === "present" ? lstatIfPresent(join(root, path)) : undefined;
    if (!stats?.isFile()) continue;
    const mode = writable ? stats.mode | 0o200 : stats.mode & ~0o222;
    if (mode !== stats.mode) chmodSync(fsPath(join(root, path)), mode & 0o7777);
    files.push(path);
  }
  return files;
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

function trackedLockableFiles({ git }: Repository): Promise<string[]> {
  return listFiles(git, ["--cached", ":(attr:lockable)"]);
}

/** The tracked files that should be read-only: those that are lockable, and that the user has not locked. */
export async function readOnlyFiles(repository: Repository): Promise<Set<string>> {
  const paths = new Set(repository.config.get(settings.lockableReadOnly) ? await trackedLockableFiles(repository) : []);
  for (const { path } of paths.size > 0 ? ownLocks(repository) : []) paths.delete(path);
  return paths;
}

/**
 * Makes lockable files read-only, except those that the user has locked, and makes writable those that have stopped
 * being lockable. It looks at all files if there are no `paths`, or if the attributes are among them.
 */
export async function refreshLockable(repository: Repository, paths?: readonly string[]): Promise<void> {
  if (!repository.config.get(settings.lockableReadOnly)) return;
  const before = readLockableRecord(repository) ?? (await trackedLockableFiles(repository));
  const isWhole = !paths || paths.some((path) => /(^|\/)\.gitattributes$/.test(path));
  const lookedAt = new Set(isWhole ? before.concat(paths ?? []) : paths);
  const lockable = new Set(await lockableAmong(repository, [...lookedAt]));
  if (isWhole) {
    const all = await (paths ? trackedLockableFiles(repository) : workingFiles(repository, [":(attr:lockable)"]));
    for (const path of all) lockable.add(path);
  }
  const mine = new Set(ownLocks(repository).map(({ path }) => path));
  const released = before.filter((path) => lookedAt.has(path) && !lockable.has(path));
  setWritable(repository, released, true);
  const locked = setWritable(
    repository,
    [...lockable].filter((path) => mine.has(path)),
    true,
  );
  const readOnly = setWritable(
    repository,
    [...lockable].filter((path) => !mine.has(path)),
    false,
  );
  writeLockableRecord(repository, [...before.filter((path) => !lookedAt.has(path)), ...locked, ...readOnly]);
}
