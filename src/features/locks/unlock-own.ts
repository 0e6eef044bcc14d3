import { asLfsError, type LfsError, statusOf } from "../../base/errors.js";
import type { Lock, LockApi } from "../../remote/locks/contract.js";
import { allPages } from "../../remote/locks/locks.js";
import type { Repository } from "../../repository/repository.js";
import { ownLocks } from "../../worktree/lock-cache.js";
import { forgetLocks, uncommittedError } from "./lock-files.js";
import { type LockOptions, lockRemoteName, withLockServer } from "./lock-server.js";
import { uncommittedAmong } from "./uncommitted.js";
import { type UnpushedWork, unpushedWork } from "./unpushed-work.js";

export interface UnlockOwnOptions extends LockOptions {
  /** Keep each lock whose file has a change, in any worktree, branch or stash, that the remote lacks. */
  readonly pushed?: boolean | undefined;
  /** Also remove the lock of a file with uncommitted changes. It changes nothing about `pushed`. */
  readonly force?: boolean | undefined;
  readonly dryRun?: boolean | undefined;
}

/** What became of one of the user's locks. It was removed unless there is `kept` or `error`. */
export interface OwnLockOutcome {
  readonly lock: Lock;
  /** Why `pushed` has passed it over. */
  readonly kept?: UnpushedWork;
  readonly error?: LfsError;
}

async function listOwn(repository: Repository, api: LockApi, ref: string | undefined): Promise<Lock[]> {
  const listed = await allPages({}, (query) => api.verify(ref, query)).catch(async (error) => {
    if (statusOf(error) !== 404 && statusOf(error) !== 501) throw error;
    repository.warn("warning: the server does not say which locks are yours, so only those taken in this clone count");
    const taken = new Set(ownLocks(repository).map(({ id }) => id));
    const all = await allPages({}, (query) => api.list(ref, query));
    return all.map(({ lock }) => ({ lock, ours: taken.has(lock.id) }));
  });
  // A lock that someone takes meanwhile can push another onto a second page.
  return [...new Map(listed.filter(({ ours }) => ours).map(({ lock }) => [lock.id, lock])).values()];
}

/** The outcome of each lock, should the server agree. */
async function decide(repository: Repository, locks: Lock[], options: UnlockOwnOptions): Promise<OwnLockOutcome[]> {
  const paths = locks.map(({ path }) => path);
  if (options.pushed) {
    const work = await unpushedWork(repository, lockRemoteName(repository, options), paths);
    return locks.map((lock) => {
      const kept = work.get(lock.path);
      return kept ? { lock, kept } : { lock };
    });
  }
  const edited = await uncommittedAmong(repository.git, repository.layout.workTree ? paths : []);
  if (!options.force)
    return locks.map((lock) => (edited.has(lock.path) ? { lock, error: uncommittedError() } : { lock }));
  for (const path of edited) repository.warn(`warning: unlocking ${path} with uncommitted changes because --force`);
  return locks.map((lock) => ({ lock }));
}

/** Removes the user's locks, whichever clone took them. Each is tried, whatever happens to the others. */
export function unlockOwn(repository: Repository, options: UnlockOwnOptions = {}): Promise<OwnLockOutcome[]> {
  return withLockServer(repository, options, "upload", async (api, ref) => {
    const outcomes = await decide(repository, await listOwn(repository, api, ref), options);
    if (options.dryRun) return outcomes;
    const removed: Lock[] = [];
    try {
      for (const [i, { lock, kept, error }] of outcomes.entries()) {
        if (kept || error) continue;
        try {
          // To a server, force means breaking someone else's lock, which may take an administrator.
          await api.remove(ref, lock.id, false);
          removed.push(lock);
        } catch (failure) {
          outcomes[i] = { lock, error: asLfsError(failure) };
        }
      }
    } finally {
      // Even a cancelled call must protect the files whose locks have gone.
      if (removed.length > 0)
        await forgetLocks({ ...repository, git: repository.git.withPrograms(undefined) }, removed);
    }
    return outcomes;
  });
}
