import { deferred } from "../../base/async.js";
import { LfsError } from "../../base/errors.js";
import type { LfsFile } from "../../formats/pointer.js";
import { programFile } from "../../platform/this-program.js";
import { startThread } from "../../platform/threads.js";
import { snapshotOf } from "../../repository/context.js";
import type { Repository } from "../../repository/repository.js";
import type { DownloadCommand, Report } from "./download-thread.js";
import type { Downloader } from "./downloader.js";
import type { DownloaderOptions, DownloadFailure } from "./remote-queue.js";

const COMMANDS_AT_A_TIME = 50;

/** Downloads on another thread, so that this one can block on Git, and both cores have work. */
export class ThreadedDownloader implements Downloader {
  readonly #worker: ReturnType<typeof startThread>;
  readonly #commands: DownloadCommand[] = [];
  /** By the number of the request, what settles it. */
  readonly #pending = new Map<number, (outcome: DownloadFailure | Promise<never>) => void>();
  #requests = 0;
  readonly #closed = deferred();
  #crash: { reason: unknown } | undefined;

  constructor(repository: Repository, { onProgress, onLargeDownload }: DownloaderOptions) {
    this.#worker = startThread(programFile("download-thread.cjs"), snapshotOf(repository));
    this.#worker.on("message", (reports: readonly Report[]) => {
      for (const report of reports) {
        if (report === "closed") this.#closed.resolve();
        else if ("warning" in report) repository.warn(report.warning);
        else if ("progress" in report) onProgress?.(report.progress);
        else if ("largeDownload" in report) onLargeDownload?.(report.largeDownload);
        else {
          const { failure } = report;
          this.#pending.get(report.request)?.(failure && new LfsError(failure.code, failure.message, failure));
          this.#pending.delete(report.request);
        }
      }
    });
    this.#worker.on("error", (reason) => {
      this.#crash = { reason };
      for (const settle of this.#pending.values()) settle(Promise.reject(reason));
      this.#closed.resolve();
    });
  }

  request(file: LfsFile, commit: string | undefined): Promise<DownloadFailure> {
    if (this.#crash) throw this.#crash.reason;
    if (this.#commands.push({ file, commit }) >= COMMANDS_AT_A_TIME) this.#send();
    return new Promise((settle) => this.#pending.set(this.#requests++, settle));
  }

  flush(): void {
    this.#send("flush");
  }

  close(): Promise<void> {
    this.#send("close");
    return this.#closed.promise;
  }

  #send(...last: DownloadCommand[]): void {
    this.#worker.postMessage([...this.#commands.splice(0), ...last]);
  }
}
