import type { OperationOptions } from "../base/progress.js";
import type { Action } from "../formats/batch.js";
import type { LfsFile } from "../formats/pointer.js";
import { remoteRefName } from "../remote/discovery.js";
import type { Remote } from "../remote/remote.js";
import { claimDownload } from "../store/claims.js";
import { Downloads, type Incoming } from "../store/incoming.js";
import { Store } from "../store/store.js";
import { connect } from "./backends/connect.js";
import type { Adapter, Backend, Job } from "./contract.js";
import { type Failure, TransferError } from "./failures.js";
import { type QueueOptions, TransferQueue } from "./queue.js";

export interface DownloadOptions extends OperationOptions, Pick<QueueOptions, "onSettled"> {
  /** Asks the remote, but fetches nothing. */
  readonly dryRun?: boolean | undefined;
  /** Downloads an object even if a shared store turns out to have it. */
  readonly refetch?: boolean | undefined;
  /** May stand between a download and the store. */
  readonly intercept?: ((file: LfsFile, incoming: Incoming) => Incoming) | undefined;
  /** Told of each object that was fetched, or would have been. */
  readonly onFetched?: ((file: LfsFile, action: Action) => void) | undefined;
}

/** One attempt at a download. What has arrived when it fails is kept for the next. */
export async function attemptDownload(incoming: Incoming, job: Job, adapter: Adapter): Promise<void> {
  try {
    await adapter.download({ ...job, incoming });
    await incoming.commit();
  } catch (error) {
    await incoming.suspend();
    throw error;
  }
}

/** Downloads into a shared store, unless another process brings the object first. */
async function onceForAll(store: Store, job: Job, download: (job: Job) => Promise<void>): Promise<void> {
  const claim = await claimDownload(store, job, job.signal);
  if (!claim) return store.has(job) && (await store.verify(job)) ? undefined : download(job);
  const count: Job["count"] = (bytes) => {
    claim.renew();
    return job.count(bytes);
  };
  await download({ ...job, count }).finally(() => claim.release());
}

function connectForDownload(remote: Remote, mustKnow: boolean): Promise<Backend> {
  return connect(remote, remote.context.layout && remoteRefName(remote.context, remote.name), { mustKnow });
}

/** A queue that brings objects from a remote into a store. */
export function downloadQueue(remote: Remote, store: Store, options: DownloadOptions = {}): TransferQueue {
  const downloads = new Downloads(store);
  return new TransferQueue(remote.context, {
    ...options,
    direction: "download",
    connect: () => connectForDownload(remote, options.dryRun ?? false),
    async perform(file, job, adapter) {
      const download = async (attempt: Job): Promise<void> => {
        const incoming = await downloads.begin(file);
        await attemptDownload(options.intercept?.(file, incoming) ?? incoming, attempt, adapter);
      };
      if (!options.dryRun) await (store.shared && !options.refetch ? onceForAll(store, job, download) : download(job));
      options.onFetched?.(file, job.action);
    },
  });
}

export function fetchFailure(remote: Remote, failures: readonly Failure[]): TransferError {
  return new TransferError(`error: failed to fetch some objects from '${remote.address}'`, failures);
}

/**
 * The ids of those objects that the remote confirms it has. Throws if it cannot be asked. A remote that cannot be
 * asked about an object without fetching it has each one fetched, into the scratch folder.
 */
export async function confirmOnRemote(
  remote: Remote,
  files: readonly LfsFile[],
  scratch: Store,
  options: OperationOptions = {},
): Promise<Set<string>> {
  const confirmed = new Set<string>();
  const probes = new Store(scratch.temporaryPath());
  const downloads = new Downloads(probes);
  let knowsRemote = true;
  const queue = new TransferQueue(remote.context, {
    signal: options.signal,
    direction: "download",
    async connect() {
      const backend = await connectForDownload(remote, true);
      knowsRemote = backend.knowsRemote;
      return backend;
    },
    async perform(file, job, adapter) {
      if (!knowsRemote)
        await attemptDownload(await downloads.begin(file), job, adapter).finally(() => probes.remove(file.oid));
      confirmed.add(file.oid);
    },
  });
  const failures = await queue
    .run(async () => files.forEach((file) => void queue.add(file)))
    .finally(() => probes.destroy());
  const unanswered = failures.filter(({ error }) => knowsRemote && error.code !== "object-missing");
  if (unanswered.length > 0)
    throw new TransferError(`error: could not ask '${remote.address}' which objects it has`, unanswered);
  return confirmed;
}
