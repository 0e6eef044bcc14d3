import { lazy } from "../base/async.js";
import type { Chunks } from "../base/descriptors.js";
import { settings } from "../config/settings.js";
import { isOwnFile } from "../formats/own-files.js";
import type { PathFilter } from "../formats/patterns.js";
import { tryParsePointer } from "../formats/pointer.js";
import { formatSize } from "../formats/sizes.js";
import { BLOCK_SIZE, statIfPresent } from "../platform/files.js";
import { toleratingBadLfsConfig } from "../repository/context.js";
import type { Repository } from "../repository/repository.js";
import { fetchFilter } from "../scan/selection.js";
import { CheckoutDownloads, type DownloadListener } from "../transfer/on-demand/checkout-downloads.js";
import type { DownloaderOptions, DownloadFailure } from "../transfer/on-demand/remote-queue.js";
import { contentOf } from "../worktree/working-file.js";
import { FailureReport } from "./failure-report.js";
import { DownloadError, type SmudgeRequest, textOf } from "./smudge-request.js";

export interface SmudgeOptions extends DownloaderOptions {
  /** Leave every pointer as it is. */
  readonly skip?: boolean | undefined;
}

/** Turns pointers into content for one run of a filter. */
export class Smudger {
  /** Paths that Git sent as LFS files, but whose blobs are not pointers. */
  readonly notPointers: string[] = [];
  readonly #repository: Repository;
  readonly #isIncluded: () => PathFilter;
  readonly #skipped = new FailureReport(({ message }) => this.#repository.warn(message));
  readonly #block = Buffer.allocUnsafeSlow(BLOCK_SIZE);
  readonly #downloads: CheckoutDownloads;

  constructor(repository: Repository, options: SmudgeOptions) {
    this.#repository = toleratingBadLfsConfig(repository);
    this.#downloads = new CheckoutDownloads(this.#repository, options);
    const skip = options.skip || repository.config.isOn("GIT_LFS_SKIP_SMUDGE");
    this.#isIncluded = lazy(() => (skip ? () => false : (fetchFilter(this.#repository) ?? (() => true))));
  }

  /**
   * Content that has gone to Git cannot be replaced by the pointer, by a retry's or by another remote's. A checkout that
   * fails for that reason must also leave nobody's work half changed, so it has to be a first one, with no index yet.
   */
  get mayFollow(): boolean {
    const { config, layout } = this.#repository;
    const hasWayOut = config.get(settings.skipDownloadErrors) || config.get(settings.searchAllRemotes);
    return !hasWayOut && !statIfPresent(layout.indexFile);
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

  /** The content, unless its object has to be downloaded first. It must be used before the next is asked for. */
  async contentIfHere(request: SmudgeRequest): Promise<Chunks | undefined> {
    const { pointer } = request;
    const small = pointer.extensions?.length ? undefined : this.#repository.store.readSmall(pointer, this.#block);
    if (small) return [small];
    return (await this.isHere(request)) ? this.resolve(request, undefined) : undefined;
  }

  /** Queues a download that goes on while Git does. */
  queueDownload(request: SmudgeRequest, listener: DownloadListener): Promise<void> {
    return this.#downloads.add(request, listener);
  }

  flush(): Promise<void> {
    return this.#downloads.flush();
  }

  /** The content, after downloading it if need be. */
  async smudge(request: SmudgeRequest): Promise<Chunks> {
    return (await this.contentIfHere(request)) ?? this.resolve(request, await this.#download(request));
  }

  /** Makes sure that the object is here, and throws if it cannot be had. */
  async ensureObject(request: SmudgeRequest): Promise<void> {
    const failure = (await this.isHere(request)) ? undefined : await this.#download(request);
    if (failure) throw new DownloadError(request, failure);
  }

  #download(request: SmudgeRequest): Promise<DownloadFailure> {
    this.#repository.warn(`Downloading ${request.path} (${formatSize(request.pointer.size)})`);
    return this.#downloads.now(request);
  }

  /** What Git is given once the download is over: the content, or after a failure the pointer, if that is allowed. */
  resolve(request: SmudgeRequest, failure: DownloadFailure): Chunks {
    if (!failure) return contentOf(this.#repository, request.pointer, request.path);
    const error = new DownloadError(request, failure);
    if (!this.#repository.config.get(settings.skipDownloadErrors)) throw error;
    this.#skipped.add(error);
    return [textOf(request)];
  }

  /** The content while it is still being downloaded, for a reader that drops it if this fails. */
  async *follow(request: SmudgeRequest, outcome: Promise<DownloadFailure>): AsyncGenerator<Buffer> {
    this.#repository.trace(`filter: passing on ${request.path} while it is being downloaded`);
    const { readWhileDownloading } = await import("../store/growing-object.js");
    const arrival = outcome.then((failure) => {
      if (failure) throw new DownloadError(request, failure);
    });
    yield* readWhileDownloading(this.#repository.store, request.pointer, arrival);
  }

  async close(): Promise<void> {
    this.#skipped.flush();
    await this.#downloads.close();
  }
}
