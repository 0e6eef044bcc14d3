import { join } from "node:path";
import { asLfsError, LfsError } from "../../base/errors.js";
import { statIfPresent } from "../../platform/files.js";
import { type Lock, type LockApi, parseLock } from "../../remote/locks/contract.js";
import { allPages } from "../../remote/locks/locks.js";
import { type Repository, rootedPath, workTreeOf } from "../../repository/repository.js";
import { ownLocks, setOwnLocks } from "../../worktree/lock-cache.js";
import { refreshLockable, setWritable } from "../../worktree/lockable.js";
import { type LockOptions, withLockServer } from "./lock-server.js";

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

async function isUncommitted({ git }: Repository, path: string): Promise<boolean> {
  // A path that is not UTF-8 cannot be an argument, so it is looked for in the status of the whole tree.
  const pathspec = path.isWellFormed() ? [`:(literal)${path}`] : [];
  const args = ["--no-literal-pathspecs", "status", "--porcelain", "-z", "--untracked-files=all", "--", ...pathspec];
  return (await git.text(args)).split("\0").some((entry) => entry.slice(3) === path);
}

async function unlock(
  repository: Repository,
  api: LockApi,
  ref: string | undefined,
  lock: Lock,
  force: boolean,
): Promise<Lock> {
  const { layout, warn } = repository;
  if (layout.workTree && lock.path && (await isUncommitted(repository, lock.path))) {
    if (!force)
      throw new LfsError("conflict", "Cannot unlock file with uncommitted changes", {
        hint: "Commit and push them first, or use --force.",
      });
    warn("warning: unlocking with uncommitted changes because --force");
  }
  const removed = (await api.remove(ref, lock.id, force)) ?? lock;
  setOwnLocks(
    repository,
    ownLocks(repository).filter(({ id }) => id !== lock.id),
  );
  if (layout.workTree) await refreshLockable(repository, [lock.path || removed.path].filter(Boolean));
  return { ...removed, path: lock.path || removed.path };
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
