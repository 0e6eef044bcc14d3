import { LfsError } from "../../base/errors.js";
import type { Remote } from "../remote.js";
import type { LockApi, LockPage, LockQuery } from "./contract.js";
import { httpLocks } from "./over-http.js";
import { sshLocks } from "./over-ssh.js";

const MAX_PAGES = 10_000;
const MAX_LOCKS = 500_000;
/** Each page is limited as any reply is, but all of them are held at once. */
const MAX_MIB = 128;

/** Whether there is a server behind the remote that could keep locks. */
export function canHaveLocks(remote: Remote): boolean {
  return /^https?:/i.test(remote.address);
}

export async function withLocks<T>(
  remote: Remote,
  signal: AbortSignal | undefined,
  work: (api: LockApi) => Promise<T>,
): Promise<T> {
  if (remote.endpoint && !canHaveLocks(remote)) {
    throw new LfsError("config", `${remote.address} has no locks, because there is no LFS server behind it`, {
      hint: "Locking needs an endpoint over HTTP or SSH. Set one with lfs.url.",
    });
  }
  const sessions = await remote.openPureSsh();
  const api = sessions ? sshLocks(sessions, signal) : httpLocks(remote.api, signal);
  try {
    return await work(api);
  } finally {
    await api.close();
  }
}

/** Follows the cursor until the listing, or the query's limit, is complete. */
export async function allPages(
  query: LockQuery,
  readPage: (query: LockQuery) => Promise<LockPage>,
): Promise<LockPage["locks"]> {
  const locks: Array<LockPage["locks"][number]> = [];
  const cursors = new Set<string>();
  let length = 0;
  for (let cursor: string | undefined; ; ) {
    const page = await readPage({ ...query, cursor });
    for (const lock of page.locks) locks.push(lock);
    if (query.limit && locks.length >= query.limit) return locks.slice(0, query.limit);
    cursor = page.nextCursor;
    if (!cursor) return locks;
    length += JSON.stringify(page).length;
    if (length > MAX_MIB << 20 || cursors.has(cursor) || cursors.size >= MAX_PAGES || locks.length > MAX_LOCKS) {
      throw new LfsError(
        "limit",
        `the server's list of locks does not end: it repeats itself, or has more than ${MAX_PAGES} pages, ${MAX_LOCKS} locks or ${MAX_MIB} MiB`,
        { hint: "Ask for fewer with `git lfs locks --limit` or `--path`, and tell whoever runs the server." },
      );
    }
    cursors.add(cursor);
  }
}
