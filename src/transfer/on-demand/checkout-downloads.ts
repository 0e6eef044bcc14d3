import { asLfsError } from "../../base/errors.js";
import type { OperationOptions } from "../../base/progress.js";
import type { LfsFile } from "../../formats/pointer.js";
import type { Repository } from "../../repository/repository.js";
import type { Downloader } from "./downloader.js";
import type { DownloadFailure } from "./remote-queue.js";

/** Less than this has arrived by the time that a thread would have started. */
const WORTH_A_THREAD = { files: 32, bytes: 4 << 20 };

/** The downloads of one run of the filter. The network code is loaded on another thread if there is enough for it to do. */
export class CheckoutDownloads {
  readonly #repository: Repository;
  readonly #options: OperationOptions;
  /** Requests that came before the choice of thread. */
  readonly #held: Array<{
    file: LfsFile;
    commit: string | undefined;
    settle(outcome: Promise<DownloadFailure>): void;
  }> = [];
  #heldBytes = 0;
  #downloader: Downloader | undefined;

  constructor(repository: Repository, options: OperationOptions) {
    this.#repository = repository;
    this.#options = options;
  }

  /** Resolves once the file is queued. It waits there for its batch to fill, or for `flush`. */
  async add(file: LfsFile, commit: string | undefined): Promise<{ outcome: Promise<DownloadFailure> }> {
    if (this.#downloader) return { outcome: this.#downloader.request(file, commit) };
    const outcome = new Promise<DownloadFailure>((settle) => this.#held.push({ file, commit, settle }));
    this.#heldBytes += file.size;
    if (this.#held.length >= WORTH_A_THREAD.files || this.#heldBytes >= WORTH_A_THREAD.bytes) {
      const { ThreadedDownloader } = await import("./threaded-downloader.js");
      this.#use(new ThreadedDownloader(this.#repository, this.#options));
    }
    return { outcome };
  }

  async flush(): Promise<void> {
    if (this.#held.length > 0) await this.#start();
    this.#downloader?.flush();
  }

  /** For a file that Git is waiting for, so that another thread would gain nothing. */
  async now(file: LfsFile, commit: string | undefined): Promise<DownloadFailure> {
    const downloader = await this.#start();
    const outcome = downloader.request(file, commit);
    downloader.flush();
    return outcome;
  }

  async close(): Promise<void> {
    await this.#downloader?.close();
  }

  async #start(): Promise<Downloader> {
    if (this.#downloader) return this.#downloader;
    const { InlineDownloader } = await import("./downloader.js");
    return this.#use(new InlineDownloader(this.#repository, this.#options));
  }

  #use(downloader: Downloader): Downloader {
    this.#downloader = downloader;
    // A mistake in the settings fails each file, and not the filter.
    const request = async (file: LfsFile, commit: string | undefined): Promise<DownloadFailure> =>
      downloader.request(file, commit);
    for (const { file, commit, settle } of this.#held.splice(0)) settle(request(file, commit).catch(asLfsError));
    return downloader;
  }
}
