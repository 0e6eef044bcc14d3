import { existsSync, readlinkSync, type Stats, symlinkSync } from "node:fs";
import { basename, join } from "node:path";
import { ifAllowed } from "../base/errors.js";
import { decodeName, fsPath } from "../base/names.js";
import { isOid } from "../formats/pointer.js";
import { listIfPresent, lstatIfPresent, realPathIfPresent, removeIfPresent, statIfPresent } from "../platform/files.js";
import { removeTreeOnce } from "../platform/held-files.js";
import { isTemporaryName, ownerOf } from "../platform/temporary-names.js";
import type { Store } from "./store.js";

const HOUR_MS = 3_600_000;
const WEEK_MS = 7 * 24 * HOUR_MS;

const ageOf = (stats: Stats): number => Date.now() - stats.mtimeMs;

function removeStaleIn(
  folder: string,
  isStale: (name: string, stats: Stats) => boolean,
  beforeRemoving?: (path: string, stats: Stats) => void,
): void {
  for (const name of ifAllowed(() => listIfPresent(folder)) ?? []) {
    ifAllowed(() => {
      const path = join(folder, name);
      const stats = lstatIfPresent(path);
      if (!stats || !isStale(name, stats)) return;
      beforeRemoving?.(path, stats);
      removeTreeOnce(path);
    });
  }
}

/** Where the lock on each worktree's index would be. */
function indexLocks(commonDir: string): string[] {
  const linked = listIfPresent(join(commonDir, "worktrees")).map((name) => join(commonDir, "worktrees", name));
  return [commonDir, ...linked].map((gitDir) => join(gitDir, "index.lock"));
}

const isDeadAndHidden = (name: string): boolean => name.startsWith(".lfs-") && ownerOf(name) === "dead";

/** Leaves a link to a temporary folder outside the store, for `removeStaleFiles` to follow. Returns it, if it could be made. */
export function noteForCleanUp(store: Store, folder: string): string[] {
  const note = ifAllowed(() => {
    const path = store.temporaryPath();
    symlinkSync(fsPath(folder), fsPath(path));
    return path;
  });
  return note ? [note] : [];
}

/** Deletes what dead processes staged in a folder of the work tree. */
export function removeStaleHiddenFolders(folder: string): void {
  for (const name of ifAllowed(() => listIfPresent(folder).filter(isDeadAndHidden)) ?? [])
    ifAllowed(() => removeTreeOnce(join(folder, name)));
}

/** Removes what a stale temporary file leads to: the folder that it is a note of, or the lock that it became. */
function removeWhatItLeadsTo(path: string, stats: Stats, commonDir: string | undefined): void {
  if (stats.isSymbolicLink()) {
    const target = decodeName(readlinkSync(fsPath(path), "buffer"));
    if (isDeadAndHidden(basename(target))) removeTreeOnce(target);
  } else if (commonDir && stats.isFile() && stats.nlink > 1) {
    for (const lock of locksLinkedTo(stats, commonDir)) removeIfPresent(lock);
  }
}

function locksLinkedTo({ ino, dev }: Stats, commonDir: string): string[] {
  return indexLocks(commonDir).filter((lock) => {
    const found = lstatIfPresent(lock);
    return found?.ino === ino && found.dev === dev;
  });
}

/** In a shared store, a linked file may be all that lets another repository know its index's lock for a dead one. */
function mayBeAnotherRepositorysLock(stats: Stats, commonDir: string | undefined): boolean {
  const isLinked = stats.isFile() && stats.nlink > 1 && ageOf(stats) < WEEK_MS;
  return isLinked && !(commonDir && locksLinkedTo(stats, commonDir).length > 0);
}

/**
 * The Go client gives its temporary files no name that they could be known by. They are removed only where nothing else
 * has a reason to be: in `lfs/tmp` of the Git folder itself, and not behind a link.
 */
function isGoClientsTemporary({ tempDir }: Store, stats: Stats, commonDir: string | undefined): boolean {
  return commonDir !== undefined && stats.isFile() && realPathIfPresent(tempDir) === join(commonDir, "lfs", "tmp");
}

/** Ours are `<oid>.<owner>` and `<oid>.part`. The Go client's are the latter, `<oid>.tmp` and `<oid><digits>`. */
function isUnfinishedDownload(name: string): boolean {
  return isOid(name.slice(0, 64)) && (/^(\.part|\.tmp|\d+)$/.test(name.slice(64)) || isTemporaryName(name));
}

/**
 * Deletes the temporary files of dead processes. Unfinished downloads get a week in which to be resumed. The store may
 * be in a folder that holds other things too, so each is known by its name.
 */
export function removeStaleFiles(store: Store, commonDir?: string): void {
  const isLeftOver = (name: string, stats: Stats): boolean => {
    if (ownerOf(name) !== "unknown") return ownerOf(name) === "dead";
    return ageOf(stats) > HOUR_MS && (isTemporaryName(name) || isGoClientsTemporary(store, stats, commonDir));
  };
  removeStaleIn(
    store.tempDir,
    (name, stats) => isLeftOver(name, stats) && !(store.shared && mayBeAnotherRepositorysLock(stats, commonDir)),
    (path, stats) => removeWhatItLeadsTo(path, stats, commonDir),
  );
  // Early releases of the Go client left their downloads here, as `<oid>-<random>`.
  const arrived = (name: string, stats: Stats): boolean =>
    stats.isFile() &&
    name[64] === "-" &&
    existsSync(fsPath(join(store.objectsDir, name.slice(0, 2), name.slice(2, 4), name.slice(0, 64))));
  removeStaleIn(join(store.tempDir, "objects"), arrived);
  removeStaleIn(
    join(store.root, "incomplete"),
    (name, stats) =>
      stats.isFile() && ageOf(stats) > WEEK_MS && isUnfinishedDownload(name) && ownerOf(name) !== "alive",
  );
  if (store.shared)
    removeStaleIn(join(store.root, "claims"), (name, stats) => stats.isFile() && isOid(name) && ageOf(stats) > HOUR_MS);
}

/**
 * When the oldest work that is still under way began, or else now. An add holds its index's lock throughout, and a
 * migration its temporary pack. What they have stored so far is in no index and no commit yet.
 */
function busySince(store: Store, commonDirs: readonly string[]): number {
  const now = Date.now();
  const inUse = listIfPresent(store.tempDir).filter((name) => ownerOf(name) === "alive");
  const locks = commonDirs.flatMap((commonDir) => ifAllowed(() => indexLocks(commonDir).filter(lstatIfPresent)) ?? []);
  return [...locks, ...inUse.map((name) => join(store.tempDir, name))]
    .flatMap((path) => lstatIfPresent(path) ?? [])
    .reduce((earliest, stats) => Math.min(earliest, stats.birthtimeMs || stats.mtimeMs), now);
}

/**
 * Gives the status of an object, unless it was stored after this call or during work that is under way in one of
 * these repositories. Such an object may be in an index or a commit that a scan begun now does not see.
 */
export function statUnlessJustAdded(store: Store, commonDirs: readonly string[]): (oid: string) => Stats | undefined {
  const began = busySince(store, commonDirs);
  return (oid) => {
    const stats = statIfPresent(store.path(oid));
    return stats?.isFile() && !(stats.ctimeMs >= began && stats.ctimeMs <= Date.now() + 1) ? stats : undefined;
  };
}
