import { asLfsError } from "../../base/errors.js";
import type { Progress } from "../../base/progress.js";
import type { LfsObject } from "../../formats/pointer.js";
import type { Repository } from "../../repository/repository.js";
import type { Downloader } from "./downloader.js";
import type { DownloaderOptions, DownloadFailure } from "./remote-queue.js";

export interface WantedFile {
  readonly path: string;
  readonly pointer: LfsObject;
  /** What is being checked out, if Git says. */
  readonly commit?: string | undefined;
}

export interface DownloadListener {
  onSettled(path: string, failure: DownloadFailure): void;
  /** A bug, after which the other downloads may never settle. */
  onBroken(reason: unknown): void;
}

/** Less than this has arrived by the time that a thread would have started. */
const WORTH_A_THREAD = { files: 32, bytes: 4 << 20 };
/** The other files are held back, because a download in the queue takes ten times the memory of a file's name and pointer. */
const MAX_QUEUED = 4000;
/** They follow this many at a time, so that their batches are full. */
const REFILL = 1000;

async function request(
  downloader: Downloader,
  { path, pointer: { oid, size }, commit }: WantedFile,
): Promise<DownloadFailure> {
  return downloader.request({ oid, size, path }, commit);
}

/** The downloads of one run of the filter. The network code is loaded on another thread if there is enough for it to do. */
export class CheckoutDownloads {
  readonly #repository: Repository;
  readonly #options: DownloaderOptions;
  /** They wait for the choice of thread, or for room in the queue. */
  readonly #held: Array<{ readonly file: WantedFile; readonly listener: DownloadListener }> = [];
  #heldBytes = 0;
  #queued = 0;
  #isFlushed = false;
  #downloader: Downloader | undefined;

  constructor(repository: Repository, options: DownloaderOptions) {
    this.#repository = repository;
    this.#options = { ...options, onProgress: (progress) => options.onProgress?.(this.#withHeld(progress)) };
  }

  /** Resolves once the file is queued. It waits there for its batch to fill, or for `flush`. */
  async add(file: WantedFile, listener: DownloadListener): Promise<void> {
    this.#held.push({ file, listener });
    this.#heldBytes += file.pointer.size;
    this.#isFlushed = false;
    if (!this.#downloader && (this.#held.length >= WORTH_A_THREAD.files || this.#heldBytes >= WORTH_A_THREAD.bytes)) {
      const { ThreadedDownloader } = await import("./threaded-downloader.js");
      this.#downloader = new ThreadedDownloader(this.#repository, this.#options);
    }
    this.#fillQueue();
  }

  async flush(): Promise<void> {
    if (this.#held.length > 0) await this.#start();
    this.#isFlushed = true;
    this.#downloader?.flush();
  }

  /** For a file that Git is waiting for, so that another thread would gain nothing. */
  async now(file: WantedFile): Promise<DownloadFailure> {
    const downloader = await this.#start();
    const outcome = request(downloader, file);
    downloader.flush();
    return outcome;
  }

  async close(): Promise<void> {
    this.#held.length = 0;
    await this.#downloader?.close();
  }

  async #start(): Promise<Downloader> {
    this.#downloader ??= new (await import("./downloader.js")).InlineDownloader(this.#repository, this.#options);
    this.#fillQueue();
    return this.#downloader;
  }

  #fillQueue(): void {
    const downloader = this.#downloader;
    if (!downloader || this.#held.length === 0 || this.#queued > MAX_QUEUED - REFILL) return;
    for (const { file, listener } of this.#held.splice(0, REFILL)) {
      this.#heldBytes -= file.pointer.size;
      this.#queued++;
      request(downloader, file)
        // A mistake in the settings fails each file, and not the filter.
        .catch(asLfsError)
        .then((failure) => {
          listener.onSettled(file.path, failure);
          this.#queued--;
          this.#fillQueue();
        })
        .catch((reason) => listener.onBroken(reason));
    }
    // A flush that came while they were held back has not covered them.
    if (this.#isFlushed) downloader.flush();
  }

  #withHeld(progress: Progress): Progress {
    const { totalFiles, totalBytes } = progress;
    return { ...progress, totalFiles: totalFiles + this.#held.length, totalBytes: totalBytes + this.#heldBytes };
  }
}
