import { forEachLimited } from "../../base/async.js";
import { asLfsError, LfsError } from "../../base/errors.js";
import { settings } from "../../config/settings.js";
import type { Range } from "../../git/history.js";
import type { LockPage } from "../../remote/locks/contract.js";
import { allPages, canHaveLocks, withLocks } from "../../remote/locks/locks.js";
import type { Remote } from "../../remote/remote.js";
import { saveSetting } from "../../repository/context.js";
import type { Repository } from "../../repository/repository.js";
import { changedAmong } from "./changed-paths.js";

type Locks = LockPage["locks"];

/** Hosts that are known to have locks, where a push is checked without being asked to. */
const ENFORCED_BY_DEFAULT = /^https:\/\/github\.com\//;

async function readLocks(
  remote: Remote,
  refs: ReadonlyArray<string | undefined>,
  signal: AbortSignal | undefined,
): Promise<Locks> {
  const locks = new Map<string, Locks[number]>();
  await withLocks(remote, signal, async (api) => {
    const read = async (ref: string | undefined): Promise<void> => {
      for (const entry of await allPages({}, (query) => api.verify(ref, query))) locks.set(entry.lock.id, entry);
    };
    // The first goes alone, so that a server without locks, or a refused login, costs one request.
    await read(refs[0]);
    await forEachLimited(
      refs.slice(1),
      Math.min(4, remote.context.config.get(settings.concurrentTransfers) ?? 4),
      read,
    );
  });
  return [...locks.values()];
}

/** Decides what a failed look at the locks means for the push. */
function locksUnavailable(repository: Repository, remote: Remote, error: LfsError, enforced: boolean): void {
  const key = `lfs.${remote.address}.locksverify`;
  if (error.status === 404 || error.status === 501) {
    saveSetting(repository, key, "false");
    return;
  }
  const refused = error.code === "login" || error.code === "permission";
  const advice = `Remote "${remote.name}" does not support the Git LFS locking API. Consider disabling it with:\n  $ git config ${key} false`;
  const message = refused ? `${enforced ? "error" : "warning"}: Authentication error: ${error.message}` : advice;
  if (enforced) throw error.reworded(refused ? message : `${message}\n${error.message}`);
  // A server that cannot be reached says nothing about its locks, and the uploads will report it.
  if (error.code !== "network") repository.warn(message);
}

/** Compares the files that a push changes with the server's locks, as lfs.locksverify asks. Throws to stop the push. */
export async function checkLocks(
  repository: Repository,
  remote: Remote,
  refs: ReadonlyArray<string | undefined>,
  range: Range,
  signal?: AbortSignal,
): Promise<void> {
  const { config, git, warn } = repository;
  if (remote.standaloneAgent || !canHaveLocks(remote)) return;
  const { url } = remote.endpoint;
  const mode = config.get(settings.locksVerify, url) ?? (ENFORCED_BY_DEFAULT.test(remote.address) || undefined);
  if (mode === false) return;
  let locks: Locks;
  try {
    locks = await readLocks(remote, [...new Set(refs)], signal);
  } catch (error) {
    return locksUnavailable(repository, remote, asLfsError(error), mode === true);
  }
  if (mode === undefined) {
    warn(
      `Locking support detected on remote "${remote.name}". Consider enabling it with:\n  $ git config lfs.${remote.address}.locksverify true`,
    );
  }
  if (locks.length === 0) return;

  const changed = await changedAmong(
    git,
    range,
    locks.map(({ lock }) => lock.path),
  );
  const touched = locks.filter(({ lock }) => changed.has(lock.path));
  const theirs = touched
    .filter(({ ours }) => !ours)
    .map(({ lock }) => `* ${lock.path} - ${lock.owner?.name ?? "unknown"}`);
  if (theirs.length > 0) {
    const list = `Unable to push locked files:\n${theirs.join("\n")}`;
    if (mode)
      throw new LfsError("locked", `${list}\nCannot update locked files.`, {
        hint: "Ask the owner to unlock them, or take those changes out of the commits.",
      });
    warn(`${list}\nwarning: The above files would have halted this push.`);
  } else if (touched.length > 0) {
    warn(
      `Consider unlocking your own locked files: (\`git lfs unlock <path>\`)\n${touched.map(({ lock }) => `* ${lock.path}`).join("\n")}`,
    );
  }
}
