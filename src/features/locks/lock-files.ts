import { join } from "node:path";
import { asLfsError, LfsError } from "../../base/errors.js";
import { isUnsafePath } from "../../platform/file-names.js";
import { statIfPresent } from "../../platform/files.js";
import { type Lock, type LockApi, parseLock } from "../../remote/locks/contract.js";
import { allPages } from "../../remote/locks/locks.js";
import { type Repository, rootedPath, workTreeOf } from "../../repository/repository.js";
import { ownLocks, setOwnLocks } from "../../worktree/lock-cache.js";
import { refreshLockable, setWritable } from "../../worktree/lockable.js";
import { type LockOptions, withLockServer } from "./lock-server.js";
import { uncommittedAmong } from "./uncommitted.js";

export interface UnlockOptions extends LockOptions {
  /** Remove someone else's lock, or that of a file with uncommitted changes. */
  readonly force?: boolean | undefined;
}

/** What became of one path or id. Each is tried, whatever happens to the others. */
export type LockOutcome = { readonly target: string } & (
  | { readonly lock: Lock; readonly error?: never }
  | { readonly error: LfsError; readonly lock?: never }
);

async function eachTarget(
  targets: readonly string[],
  attempt: (target: string) => Promise<Lock>,
): Promise<LockOutcome[]> {
  const outcomes: LockOutcome[] = [];
  for (const target of targets)
    outcomes.push(
      await attempt(target).then(
        (lock) => ({ target, lock }),
        (error) => ({ target, error: asLfsError(error) }),
      ),
    );
  return outcomes;
}

/** Locks files on the server and makes them writable. Paths start at the user's folder. */
export function lockFiles(
  repository: Repository,
  paths: readonly string[],
  options: LockOptions = {},
): Promise<LockOutcome[]> {
  const root = workTreeOf(repository);
  return withLockServer(repository, options, "upload", (api, ref) =>
    eachTarget(paths, async (typed) => {
      const path = rootedPath(repository, typed);
      if (statIfPresent(join(root, path))?.isDirectory())
        throw new LfsError("usage", `cannot lock directory: ${typed}`, { hint: "Name the files in it." });
      const lock = { ...(await api.create(ref, path)), path };
      setOwnLocks(repository, [...ownLocks(repository).filter((each) => each.path !== path), lock]);
      setWritable(repository, [path], true);
      return lock;
    }),
  );
}

export function uncommittedError(): LfsError {
  return new LfsError("conflict", "Cannot unlock file with uncommitted changes", {
    hint: "Commit and push them first, or use --force.",
  });
}

/** Takes note that these locks have gone, which makes their files read-only if they are lockable. */
export async function forgetLocks(repository: Repository, locks: readonly Lock[]): Promise<void> {
  const ids = new Set(locks.map(({ id }) => id));
  setOwnLocks(
    repository,
    ownLocks(repository).filter(({ id }) => !ids.has(id)),
  );
  const paths = locks.map(({ path }) => path).filter((path) => path !== "" && !isUnsafePath(path));
  if (repository.layout.workTree) await refreshLockable(repository, paths);
}

async function unlock(
  repository: Repository,
  api: LockApi,
  ref: string | undefined,
  lock: Lock,
  force: boolean,
): Promise<Lock> {
  const { git, layout, warn } = repository;
  if (layout.workTree && (await uncommittedAmong(git, [lock.path])).size > 0) {
    if (!force) throw uncommittedError();
    warn("warning: unlocking with uncommitted changes because --force");
  }
  const removed = (await api.remove(ref, lock.id, force)) ?? lock;
  const path = lock.path || removed.path;
  await forgetLocks(repository, [{ ...lock, path }]);
  return { ...removed, path };
}

/** Removes the locks of files, and makes lockable ones read-only again. */
export function unlockFiles(
  repository: Repository,
  paths: readonly string[],
  options: UnlockOptions = {},
): Promise<LockOutcome[]> {
  return withLockServer(repository, options, "upload", (api, ref) =>
    eachTarget(paths, async (typed) => {
      const path = rootedPath(repository, typed);
      const found = (await allPages({ path }, (query) => api.list(ref, query))).find(({ lock }) => lock.path === path);
      if (!found)
        throw new LfsError("usage", `unable to get lock ID: no matching locks found for ${path}`, {
          hint: "`git lfs locks` lists them.",
        });
      return unlock(repository, api, ref, found.lock, options.force ?? false);
    }),
  );
}

/** Removes the lock with this id, and resolves with it. */
export function unlockById(repository: Repository, id: string, options: UnlockOptions = {}): Promise<Lock> {
  return withLockServer(repository, options, "upload", async (api, ref) => {
    const known =
      ownLocks(repository).find((lock) => lock.id === id) ??
      (await api.list(ref, { id })).locks.find(({ lock }) => lock.id === id)?.lock;
    return unlock(repository, api, ref, known ?? parseLock({ id }), options.force ?? false);
  });
}
