import { Worker } from "node:worker_threads";
import { deferred } from "../../base/async.js";
import { LfsError } from "../../base/errors.js";
import type { OperationOptions } from "../../base/progress.js";
import type { LfsFile } from "../../formats/pointer.js";
import { programFile } from "../../platform/this-program.js";
import { snapshotOf } from "../../repository/context.js";
import type { Repository } from "../../repository/repository.js";
import type { Order, Report } from "./download-thread.js";
import type { Downloader } from "./downloader.js";
import type { DownloadFailure } from "./remote-queue.js";

const ORDERS_AT_A_TIME = 50;

/** Downloads on another thread, so that this one can block on Git, and both cores have work. */
export class ThreadedDownloader implements Downloader {
  readonly #worker: Worker;
  readonly #orders: Order[] = [];
  /** By the number of the request, what settles it. */
  readonly #pending = new Map<number, (outcome: DownloadFailure | Promise<never>) => void>();
  #requests = 0;
  readonly #closed = deferred();
  #crash: { reason: unknown } | undefined;

  constructor(repository: Repository, { onProgress }: OperationOptions) {
    // The worker's streams are left unconnected, since setting up ours would make Git's pipe non-blocking.
    const options = {
      workerData: snapshotOf(repository),
      stdout: true,
      stderr: true,
      resourceLimits: { maxYoungGenerationSizeMb: 24 },
    };
    this.#worker = new Worker(programFile("download-thread.cjs"), options);
    this.#worker.on("message", (reports: readonly Report[]) => {
      for (const report of reports) {
        if (report === "closed") this.#closed.resolve();
        else if ("warning" in report) repository.warn(report.warning);
        else if ("progress" in report) onProgress?.(report.progress);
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
    if (this.#orders.push({ file, commit }) >= ORDERS_AT_A_TIME) this.#send();
    return new Promise((settle) => this.#pending.set(this.#requests++, settle));
  }

  flush(): void {
    this.#send("flush");
  }

  close(): Promise<void> {
    this.#send("close");
    return this.#closed.promise;
  }

  #send(...last: Order[]): void {
    this.#worker.postMessage([...this.#orders.splice(0), ...last]);
  }
}
