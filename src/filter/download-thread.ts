import { type MessagePort, parentPort, workerData } from "node:worker_threads";
import { explain, type LfsError } from "../base/errors.js";
import type { Progress } from "../base/progress.js";
import type { LfsFile } from "../formats/pointer.js";
import { restoreContext } from "../repository/context.js";
import { repositoryOf } from "../repository/repository.js";
import { Fetcher } from "./fetcher.js";

// The far side of a ThreadedFetcher. Messages go in groups, because each wakes the other thread.

export type Order = { readonly file: LfsFile; readonly commit: string | undefined } | "flush" | "close";

type FailureText = Pick<LfsError, "code" | "message" | "hint">;

export type Report =
  /** `request` counts the files that were ordered, from 0. */
  | { readonly request: number; readonly failure: FailureText | undefined }
  | { readonly progress: Progress }
  | { readonly warning: string }
  | "closed";

const GATHER_MS = 10;

const textOf = ({ code, message, hint }: LfsError): FailureText => ({ code, message, hint });

/** Downloads for the thread that started this one. A bug here reaches that thread as the worker's error. */
export function serveDownloads(): void {
  const port = parentPort as MessagePort;
  const reports: Report[] = [];
  const send = (): void => port.postMessage(reports.splice(0));
  const report = (item: Report, urgent = false): void => {
    if (reports.push(item) === 1 && !urgent) setTimeout(send, GATHER_MS);
    if (urgent) send();
  };
  const repository = repositoryOf(restoreContext(workerData, { onWarning: (warning) => report({ warning }, true) }));
  const logsEachFile = Boolean(repository.env.GIT_LFS_PROGRESS);
  const onProgress = (progress: Progress): void => {
    const outdated = logsEachFile ? -1 : reports.findIndex((item) => item !== "closed" && "progress" in item);
    if (outdated < 0) report({ progress });
    else reports[outdated] = { progress };
  };
  const fetcher = new Fetcher(repository, { onProgress });
  let [requested, settled] = [0, 0];

  const download = async (file: LfsFile, commit: string | undefined): Promise<void> => {
    const request = requested++;
    let failure: LfsError | undefined;
    try {
      failure = await fetcher.request(file, commit);
    } catch (error) {
      failure = explain(error);
    }
    report({ request, failure: failure && textOf(failure) }, ++settled === requested);
  };
  port.on("message", (orders: readonly Order[]) => {
    for (const order of orders) {
      if (order === "flush") fetcher.flush();
      else if (order === "close") void fetcher.close().then(() => report("closed", true));
      else void download(order.file, order.commit);
    }
  });
}
