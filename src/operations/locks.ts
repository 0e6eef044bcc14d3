import { join } from "node:path";
import { explain, LfsError } from "../base/errors.js";
import { statIfPresent } from "../base/files.js";
import type { OperationOptions } from "../base/progress.js";
import { asRecord, asRecords } from "../formats/json.js";
import { remoteRefName } from "../remote/discovery.js";
import { type Lock, type LockApi, type LockQuery, parseLock } from "../remote/locks/contract.js";
import { allPages, withLocks } from "../remote/locks/locks.js";
import { Remote } from "../remote/remote.js";
import { type Repository, rootedPath, workTreeOf } from "../repository/repository.js";
import { listingCache, ownLocks, setOwnLocks } from "../worktree/lock-cache.js";
import { refreshLockable, setWritable } from "../worktree/lockable.js";

export interface LockOptions extends Pick<OperationOptions, "signal"> {
  /** The default is the remote that `git push` would use. */
  readonly remote?: string | undefined;
}

export interface UnlockOptions extends LockOptions {
  /** Remove someone else's lock, or that of a file with uncommitted changes. */
  readonly force?: boolean | undefined;
}

export interface ListLocksOptions extends LockOptions, Omit<LockQuery, "cursor"> {
  /** "local" is the user's own locks as this clone knows them, and "cached" the server's last full answer. */
  readonly source?: "server" | "local" | "cached" | undefined;
}

/** What became of one path or id. Each is tried, whatever happens to the others. */
export type LockOutcome = { readonly target: string } & (
  | { readonly lock: Lock; readonly error?: never }
  | { readonly error: LfsError; readonly lock?: never }
);

function session<T>(
  repository: Repository,
  options: LockOptions,
  direction: "download" | "upload",
  work: (api: LockApi, ref: string | undefined) => Promise<T>,
): Promise<T> {
  // Locks live where pushes go, even when only reading them.
  const { name } = new Remote(repository, options.remote, "upload");
  const remote = new Remote(
    repository,
    options.remote === undefined && name === "origin" ? undefined : name,
    direction,
  );
  return withLocks(remote, options.signal, (api) => work(api, remoteRefName(repository, name))).finally(() =>
    remote.close(),
  );
}

async function eachTarget(
  targets: readonly string[],
  attempt: (target: string) => Promise<Lock>,
): Promise<LockOutcome[]> {
  const outcomes: LockOutcome[] = [];
  for (const target of targets)
    outcomes.push(
      await attempt(target).then(
        (lock) => ({ target, lock }),
        (error) => ({ target, error: explain(error) }),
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
  return session(repository, options, "upload", (api, ref) =>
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

async function release(
  repository: Repository,
  api: LockApi,
  ref: string | undefined,
  lock: Lock,
  force: boolean,
): Promise<Lock> {
  const { git, layout, warn } = repository;
  // Status is run for the whole tree, because a path that is not UTF-8 cannot be an argument.
  const pathspec = lock.path.isWellFormed() ? [`:(literal)${lock.path}`] : [];
  const status =
    layout.workTree && lock.path
      ? await git.text([
          "--no-literal-pathspecs",
          "status",
          "--porcelain",
          "-z",
          "--untracked-files=all",
          "--",
          ...pathspec,
        ])
      : "";
  if (status.split("\0").some((entry) => entry.slice(3) === lock.path && entry !== "")) {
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
  return session(repository, options, "upload", (api, ref) =>
    eachTarget(paths, async (typed) => {
      const path = rootedPath(repository, typed);
      const found = (await allPages({ path }, (query) => api.list(ref, query))).find(({ lock }) => lock.path === path);
      if (!found)
        throw new LfsError("usage", `unable to get lock ID: no matching locks found for ${path}`, {
          hint: "`git lfs locks` lists them.",
        });
      return release(repository, api, ref, found.lock, options.force ?? false);
    }),
  );
}

export function unlockById(repository: Repository, id: string, options: UnlockOptions = {}): Promise<Lock> {
  return session(repository, options, "upload", async (api, ref) => {
    const known =
      ownLocks(repository).find((lock) => lock.id === id) ??
      (await api.list(ref, { id })).locks.find(({ lock }) => lock.id === id)?.lock;
    return release(repository, api, ref, known ?? parseLock({ id }), options.force ?? false);
  });
}

function cacheOf(
  repository: Repository,
  options: LockOptions,
  kind: "remote" | "verifiable",
): ReturnType<typeof listingCache> {
  return listingCache(
    repository,
    remoteRefName(repository, new Remote(repository, options.remote, "upload").name),
    kind,
  );
}

function readCache(repository: Repository, options: LockOptions, kind: "remote" | "verifiable"): unknown {
  const cached = cacheOf(repository, options, kind).read();
  if (cached === undefined)
    throw new LfsError("usage", "no cached locks present", { hint: "Run the command once without --cached." });
  return cached;
}

export async function listLocks(repository: Repository, options: ListLocksOptions = {}): Promise<Lock[]> {
  const { id, limit, source } = options;
  const path = options.path && (repository.layout.workTree ? rootedPath(repository, options.path) : options.path);
  if (source === "local" || source === "cached") {
    const known =
      source === "local" ? ownLocks(repository) : asRecords(readCache(repository, options, "remote")).map(parseLock);
    return known
      .filter((lock) => (!path || lock.path === path) && (!id || lock.id === id))
      .slice(0, limit || undefined);
  }
  const found = await session(repository, options, "download", (api, ref) =>
    allPages({ path, id, limit }, (query) => api.list(ref, query)),
  );
  const locks = found.map(({ lock }) => lock);
  if (!path && !id && !limit) cacheOf(repository, options, "remote").write(locks);
  return locks;
}

/** Asks the server which locks are the user's. The answer replaces what this clone knew. */
export async function verifyLocks(
  repository: Repository,
  options: LockOptions & { readonly limit?: number | undefined; readonly cached?: boolean | undefined } = {},
): Promise<{ ours: Lock[]; theirs: Lock[] }> {
  if (options.cached) {
    const cached = asRecord(readCache(repository, options, "verifiable"));
    return { ours: asRecords(cached?.ours).map(parseLock), theirs: asRecords(cached?.theirs).map(parseLock) };
  }
  const found = await session(repository, options, "upload", (api, ref) =>
    allPages({ limit: options.limit }, (query) => api.verify(ref, query)),
  );
  const [ours = [], theirs = []] = [true, false].map((side) =>
    found.filter((each) => each.ours === side).map(({ lock }) => lock),
  );
  if (!options.limit) {
    cacheOf(repository, options, "verifiable").write({ ours, theirs });
    setOwnLocks(repository, ours);
  }
  return { ours, theirs };
}
