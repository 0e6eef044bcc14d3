import type { OperationOptions } from "../base/progress.js";
import { settings } from "../config/settings.js";
import type { Action } from "../formats/batch.js";
import { isWorthIndexing } from "../formats/chunk-index.js";
import type { LfsFile } from "../formats/pointer.js";
import type { Remote } from "../remote/remote.js";
import { claimDownload } from "../store/download-claims.js";
import { type PartialDownload, PartialDownloads } from "../store/partial-downloads.js";
import type { Store } from "../store/store.js";
import { connectForDownload } from "./backends/connect.js";
import type { Adapter, Backend, DownloadJob, Job } from "./contract.js";
import type { DeltaDownloads } from "./delta/delta-downloads.js";
import { type Failure, TransferError } from "./failures.js";
import { type QueueOptions, TransferQueue } from "./queue.js";
import { recordOnRemote } from "./record-copies.js";

export interface DownloadOptions extends OperationOptions, Pick<QueueOptions, "onSettled"> {
  /** Asks the remote, but fetches nothing. */
  readonly dryRun?: boolean | undefined;
  /** Downloads an object even if a shared store turns out to have it. */
  readonly refetch?: boolean | undefined;
  /** Told of a large object that begins to come from its first byte, with nothing resumed or reused. */
  readonly onLargeDownload?: ((oid: string) => void) | undefined;
  /** Told of each object that was fetched, or would have been. */
  readonly onFetched?: ((file: LfsFile, action: Action) => void) | undefined;
}

/** One attempt at a download, unless `shortCut` completes it. What has arrived when it fails is kept for the next. */
export async function attemptDownload(
  download: PartialDownload,
  job: Job,
  adapter: Pick<Adapter, "download">,
  shortCut?: (job: DownloadJob) => Promise<boolean> | undefined,
): Promise<void> {
  try {
    const trying = shortCut?.({ ...job, download });
    if (trying && (await trying)) return;
    await adapter.download({ ...job, download });
    await download.commit();
  } catch (error) {
    await download.suspend();
    throw error;
  }
}

/** Downloads into a shared store, unless another process brings the object first. */
async function downloadOnce(store: Store, job: Job, download: (job: Job) => Promise<void>): Promise<void> {
  const claim = await claimDownload(store, job, job.signal);
  if (!claim) return store.has(job) && (await store.verify(job)) ? undefined : download(job);
  const count: Job["count"] = (bytes, repeated) => {
    claim.renew();
    return job.count(bytes, repeated);
  };
  const reuse: Job["reuse"] = (bytes) => {
    claim.renew();
    job.reuse(bytes);
  };
  await download({ ...job, count, reuse }).finally(() => claim.release());
}

const LARGE = 32 << 20;

function announcing(adapter: Adapter, { onLargeDownload }: DownloadOptions): Pick<Adapter, "download"> {
  return {
    download(job) {
      if (job.size >= LARGE && job.download.size === 0) onLargeDownload?.(job.oid);
      return adapter.download(job);
    },
  };
}

/** A queue that brings objects from a remote into a store. */
export function downloadQueue(remote: Remote, store: Store, options: DownloadOptions = {}): TransferQueue {
  const downloads = new PartialDownloads(store);
  const { config, layout } = remote.context;
  const triesDeltas = layout && !options.dryRun && !options.refetch && config.get(settings.delta);
  let backend: Backend;
  let deltas: DeltaDownloads | undefined;
  return new TransferQueue(remote.context, {
    ...options,
    direction: "download",
    async connect() {
      backend = await connectForDownload(remote, options.dryRun ?? false);
      return backend;
    },
    async review(files) {
      const large = files.filter(isWorthIndexing);
      if (!triesDeltas || large.length === 0 || remote.standaloneAgent) return;
      const { DeltaDownloads } = await import("./delta/delta-downloads.js");
      deltas ??= new DeltaDownloads(remote, layout, store, backend);
      deltas.expect(large);
    },
    onFinished: (oids) => recordOnRemote(store, remote, options.dryRun ? [] : oids),
    async perform(file, job, adapter) {
      const download = async (attempt: Job): Promise<void> =>
        attemptDownload(await downloads.begin(file), attempt, announcing(adapter, options), (job) =>
          deltas?.tryDownload(file, job, adapter),
        );
      if (!options.dryRun)
        await (store.shared && !options.refetch ? downloadOnce(store, job, download) : download(job));
      options.onFetched?.(file, job.action);
    },
  });
}

export function fetchFailure(remote: Remote, failures: readonly Failure[]): TransferError {
  return new TransferError(`error: failed to fetch some objects from '${remote.address}'`, failures);
}
