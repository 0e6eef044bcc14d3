import { LfsError } from "../../base/errors.js";
import { asRecord, asRecords } from "../../formats/json.js";
import { type Lock, type LockQuery, parseLock } from "../../remote/locks/contract.js";
import { allPages } from "../../remote/locks/locks.js";
import { type Repository, rootedPath } from "../../repository/repository.js";
import { listingCache, ownLocks, setOwnLocks } from "../../worktree/lock-cache.js";
import { type LockOptions, lockRef, withLockServer } from "./lock-server.js";

export interface ListLocksOptions extends LockOptions, Omit<LockQuery, "cursor"> {
  /** "local" is the user's own locks as this clone knows them, and "cached" the server's last full answer. */
  readonly source?: "server" | "local" | "cached" | undefined;
}

function readCache(repository: Repository, options: LockOptions, kind: "remote" | "verifiable"): unknown {
  const cached = listingCache(repository, lockRef(repository, options), kind).read();
  if (cached === undefined)
    throw new LfsError("usage", "no cached locks present", { hint: "Run the command once without --cached." });
  return cached;
}

/** The locks on the server, or with `source` those that this clone has on record. */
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
  const found = await withLockServer(repository, options, "download", (api, ref) =>
    allPages({ path, id, limit }, (query) => api.list(ref, query)),
  );
  const locks = found.map(({ lock }) => lock);
  if (!path && !id && !limit) listingCache(repository, lockRef(repository, options), "remote").write(locks);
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
  const found = await withLockServer(repository, options, "upload", (api, ref) =>
    allPages({ limit: options.limit }, (query) => api.verify(ref, query)),
  );
  const [ours = [], theirs = []] = [true, false].map((side) =>
    found.filter((each) => each.ours === side).map(({ lock }) => lock),
  );
  if (!options.limit) {
    listingCache(repository, lockRef(repository, options), "verifiable").write({ ours, theirs });
    setOwnLocks(repository, ours);
  }
  return { ours, theirs };
}
