import { cached, type Deferred, deferred } from "../../base/async.js";
import type { LfsError } from "../../base/errors.js";
import type { LfsFile } from "../../formats/pointer.js";
import type { Remote } from "../../remote/remote.js";
import type { Store } from "../../store/store.js";
import { type DownloadOptions, downloadQueue } from "../download-queue.js";
import type { TransferQueue } from "../queue.js";

/** Why a download failed, or undefined if it did not. */
export type DownloadFailure = LfsError | undefined;

export type DownloaderOptions = Pick<DownloadOptions, "signal" | "onProgress" | "onLargeDownload">;

/** One remote's queue, for callers that come with one object at a time and wait for it. */
export class RemoteQueue {
  readonly remote: Remote;
  readonly #queue: TransferQueue;
  readonly #pending = new Map<string, Deferred<DownloadFailure>>();
  readonly #settled = new Map<string, DownloadFailure>();

  constructor(remote: Remote, store: Store, options: DownloaderOptions) {
    this.remote = remote;
    this.#queue = downloadQueue(remote, store, {
      ...options,
      onSettled: ({ oid }, error) => {
        this.#settled.set(oid, error);
        this.#pending.get(oid)?.resolve(error);
        this.#pending.delete(oid);
      },
    });
    this.#queue.broken.promise.catch((reason) => this.#pending.forEach((outcome) => void outcome.reject(reason)));
  }

  /** The object waits for its batch to fill, or for `flush`. */
  request(file: LfsFile): Promise<DownloadFailure> {
    if (this.#settled.has(file.oid)) return Promise.resolve(this.#settled.get(file.oid));
    const outcome = cached(this.#pending, file.oid, deferred<DownloadFailure>);
    this.#queue.add(file);
    return outcome.promise;
  }

  flush(): void {
    this.#queue.flush();
  }

  async close(): Promise<void> {
    this.#queue.stop();
    await this.#queue.finish().finally(() => this.remote.close());
  }
}
