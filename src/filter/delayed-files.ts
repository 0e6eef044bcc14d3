import { type Deferred, deferred } from "../base/async.js";
import type { LfsError } from "../base/errors.js";
import type { DownloadListener } from "../transfer/on-demand/checkout-downloads.js";
import type { DownloadFailure } from "../transfer/on-demand/remote-queue.js";
import { DownloadError, type SmudgeRequest } from "./smudge-request.js";

interface DelayedFile {
  readonly request: SmudgeRequest;
  failure: DownloadFailure;
  /** Present if Git has been offered the file before its download was over. */
  outcome?: Deferred<DownloadFailure>;
}

/** The files that Git has been told to come back for. */
export class DelayedFiles implements DownloadListener {
  readonly #files = new Map<string, DelayedFile>();
  readonly #followable = new Set<string>();
  #followed: DelayedFile | undefined;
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

  /** Allows that object to go to Git while it is still arriving. */
  mayFollow(oid: string): void {
    this.#followable.add(oid);
    this.#change.resolve();
  }

  onSettled(path: string, failure: DownloadFailure): void {
    this.#downloading--;
    if (this.#followed?.request.path === path) {
      this.#followed.outcome?.resolve(failure);
      this.#followed = undefined;
      return;
    }
    const file = this.#files.get(path);
    if (file) file.failure = failure;
    (failure ? this.#failed : this.#arrived).push(path);
    this.#change.resolve();
  }

  onBroken(reason: unknown): void {
    this.#broken.reject(reason);
    this.#followed?.outcome?.reject(reason);
  }

  /** Waits until some files can be asked for; none means that all have been. Git gives up at the first failure, so those come last. */
  async available(): Promise<string[]> {
    while (this.#arrived.length === 0 && this.downloading) {
      const early = this.#followLast();
      if (early) return [early];
      this.#change = deferred();
      await Promise.race([this.#change.promise, this.#broken.promise]);
    }
    return (this.#arrived.length > 0 ? this.#arrived : this.#failed).splice(0);
  }

  /** Git takes one file at a time, so only the last may keep it waiting. */
  #followLast(): string | undefined {
    const [last] = this.#files.size === 1 ? this.#files.values() : [];
    if (!last || !this.#followable.has(last.request.pointer.oid) || last.request.pointer.extensions?.length)
      return undefined;
    last.outcome = deferred();
    this.#followed = last;
    return last.request.path;
  }

  /** Why the files that Git has not yet asked for have failed. */
  failures(): LfsError[] {
    return [...this.#files.values()].flatMap(({ request, failure }) =>
      failure ? new DownloadError(request, failure) : [],
    );
  }

  take(path: string): DelayedFile | undefined {
    const file = this.#files.get(path);
    this.#files.delete(path);
    return file;
  }
}
