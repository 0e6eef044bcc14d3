import type { OperationOptions } from "../../base/progress.js";
import type { Direction } from "../../formats/batch.js";
import { remoteRefName } from "../../remote/discovery.js";
import type { LockApi } from "../../remote/locks/contract.js";
import { withLocks } from "../../remote/locks/locks.js";
import { Remote } from "../../remote/remote.js";
import type { Repository } from "../../repository/repository.js";

export interface LockOptions extends Pick<OperationOptions, "signal"> {
  /** The default is the remote that `git push` would use. */
  readonly remote?: string | undefined;
}

/** Locks live where pushes go, even for a command that only reads them. */
function lockRemote(repository: Repository, { remote }: LockOptions, access: Direction): Remote {
  return new Remote(repository, remote, access, { chosenFor: "upload" });
}

export function lockRemoteName(repository: Repository, options: LockOptions): string {
  return lockRemote(repository, options, "upload").name;
}

/** The ref, as the server names it, that locks are taken and listed for. */
export function lockRef(repository: Repository, options: LockOptions): string | undefined {
  return remoteRefName(repository, lockRemoteName(repository, options));
}

/** Runs `work` with the server's lock API. `access` is the right that it needs there. */
export function withLockServer<T>(
  repository: Repository,
  options: LockOptions,
  access: Direction,
  work: (api: LockApi, ref: string | undefined) => Promise<T>,
): Promise<T> {
  const remote = lockRemote(repository, options, access);
  return withLocks(remote, options.signal, (api) => work(api, remoteRefName(repository, remote.name))).finally(() =>
    remote.close(),
  );
}
