import { lazy } from "../base/async.js";
import type { Chunks } from "../base/descriptors.js";
import type { OperationOptions } from "../base/progress.js";
import { settings } from "../config/settings.js";
import { isOwnFile } from "../formats/own-files.js";
import type { PathFilter } from "../formats/patterns.js";
import { tryParsePointer } from "../formats/pointer.js";
import { formatSize } from "../formats/sizes.js";
import { toleratingBadLfsConfig } from "../repository/context.js";
import type { Repository } from "../repository/repository.js";
import { fetchFilter } from "../scan/selection.js";
import type { Downloader } from "../transfer/on-demand/downloader.js";
import type { DownloadFailure } from "../transfer/on-demand/remote-queue.js";
import { contentOf } from "../worktree/working-file.js";
import { FailureReport } from "./failure-report.js";
import { DownloadError, type SmudgeRequest, textOf } from "./smudge-request.js";

export interface SmudgeOptions extends OperationOptions {
  /** Leave every pointer as it is. */
  readonly skip?: boolean | undefined;
}

/** Turns pointers into content for one run of a filter. */
export class Smudger {
  /** Paths that Git sent as LFS files, but whose blobs are not pointers. */
  readonly notPointers: string[] = [];
  readonly #repository: Repository;
  readonly #options: SmudgeOptions;
  readonly #isIncluded: () => PathFilter;
  readonly #skipped = new FailureReport(({ message }) => this.#repository.warn(message));
  #downloader: Downloader | undefined;

  constructor(repository: Repository, options: SmudgeOptions) {
    this.#repository = toleratingBadLfsConfig(repository);
    this.#options = options;
    const skip = options.skip || repository.config.isOn("GIT_LFS_SKIP_SMUDGE");
    this.#isIncluded = lazy(() => (skip ? () => false : (fetchFilter(this.#repository) ?? (() => true))));
  }

  /** Reads a blob. Unless it is a pointer to be replaced, it goes to `passThrough` as it is. */
  async read(
    blob: Chunks,
    path: string,
    passThrough: (content: Chunks) => Promise<void>,
  ): Promise<SmudgeRequest | undefined> {
    return this.#repository.store.withContent(blob, async (pending) => {
      const text = pending.inMemory;
      const pointer = text && tryParsePointer(text);
      if (pointer && this.#isIncluded()(path))
        return { path, pointer, text: pointer.canonical ? undefined : Buffer.from(text) };
      if (!pointer && !isOwnFile(path)) this.notPointers.push(path);
      await passThrough(pending.chunks());
      return undefined;
    });
  }

  isHere({ pointer }: SmudgeRequest): Promise<boolean> {
    return this.#repository.store.verify(pointer);
  }

  /**
   * Queues a download, and resolves once it is queued. The network code is loaded only now, and on another thread if
   * the first download is one that goes on while Git does.
   */
  async queueDownload(
    { pointer: { oid, size }, path, commit }: SmudgeRequest,
    inBackground = false,
  ): Promise<{ outcome: Promise<DownloadFailure> }> {
    this.#downloader ??= inBackground
      ? new (await import("../transfer/on-demand/threaded-downloader.js")).ThreadedDownloader(
          this.#repository,
          this.#options,
        )
      : new (await import("../transfer/on-demand/downloader.js")).InlineDownloader(this.#repository, this.#options);
    return { outcome: this.#downloader.request({ oid, size, path }, commit) };
  }

  flush(): void {
    this.#downloader?.flush();
  }

  /** The content, after downloading it if need be. */
  async smudge(request: SmudgeRequest): Promise<Chunks> {
    return this.resolve(request, await this.#download(request));
  }

  /** Makes sure that the object is here, and throws if it cannot be had. */
  async ensureObject(request: SmudgeRequest): Promise<void> {
    const failure = await this.#download(request);
    if (failure) throw new DownloadError(request, failure);
  }

  async #download(request: SmudgeRequest): Promise<DownloadFailure> {
    if (await this.isHere(request)) return undefined;
    this.#repository.warn(`Downloading ${request.path} (${formatSize(request.pointer.size)})`);
    const { outcome } = await this.queueDownload(request);
    this.flush();
    return outcome;
  }

  /** What Git is given once the download is over: the content, or after a failure the pointer, if that is allowed. */
  resolve(request: SmudgeRequest, failure: DownloadFailure): Chunks {
    if (!failure) return contentOf(this.#repository, request.pointer, request.path);
    const error = new DownloadError(request, failure);
    if (!this.#repository.config.get(settings.skipDownloadErrors)) throw error;
    this.#skipped.add(error);
    return [textOf(request)];
  }

  async close(): Promise<void> {
    this.#skipped.flush();
    await this.#downloader?.close();
  }
}
