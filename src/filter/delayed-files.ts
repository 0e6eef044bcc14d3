import { type Deferred, deferred } from "../base/async.js";
import type { LfsError } from "../base/errors.js";
import type { DownloadListener } from "../transfer/on-demand/checkout-downloads.js";
import type { DownloadFailure } from "../transfer/on-demand/remote-queue.js";
import { DownloadError, type SmudgeRequest } from "./smudge-request.js";

/** The files that Git has been told to come back for. */
export class DelayedFiles implements DownloadListener {
  readonly #files = new Map<string, { readonly request: SmudgeRequest; failure: DownloadFailure }>();
  readonly #arrived: string[] = [];
  readonly #failed: string[] = [];
  readonly #broken: Deferred<never> = deferred();
  #downloading = 0;
  #change: Deferred<void> = deferred();

  get downloading(): boolean {
    return this.#downloading > 0;
  }

  add(request: SmudgeRequest): void {
    this.#files.set(request.path, { request, failure: undefined });
    this.#downloading++;
  }

  onSettled(path: string, failure: DownloadFailure): void {
    const file = this.#files.get(path);
    if (file) file.failure = failure;
    (failure ? this.#failed : this.#arrived).push(path);
    this.#downloading--;
    this.#change.resolve();
  }

  onBroken(reason: unknown): void {
    this.#broken.reject(reason);
  }

  /** Waits until some files can be asked for; none means that all have been. Git gives up at the first failure, so those come last. */
  async available(): Promise<string[]> {
    while (this.#arrived.length === 0 && this.downloading) {
      this.#change = deferred();
      await Promise.race([this.#change.promise, this.#broken.promise]);
    }
    return (this.#arrived.length > 0 ? this.#arrived : this.#failed).splice(0);
  }

  /** Why the files that Git has not yet asked for have failed. */
  failures(): LfsError[] {
    return [...this.#files.values()].flatMap(({ request, failure }) =>
      failure ? new DownloadError(request, failure) : [],
    );
  }

  take(path: string): { request: SmudgeRequest; failure: DownloadFailure } | undefined {
    const file = this.#files.get(path);
    this.#files.delete(path);
    return file;
  }
}
