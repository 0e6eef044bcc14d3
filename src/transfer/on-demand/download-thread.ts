import { asLfsError, type LfsError } from "../../base/errors.js";
import type { Progress } from "../../base/progress.js";
import type { LfsFile } from "../../formats/pointer.js";
import { parentThread } from "../../platform/threads.js";
import { type ContextSnapshot, restoreContext } from "../../repository/context.js";
import { repositoryOf } from "../../repository/repository.js";
import { InlineDownloader } from "./downloader.js";

// The far side of a ThreadedDownloader. Messages go in groups, because each wakes the other thread.

export type DownloadCommand = { readonly file: LfsFile; readonly commit: string | undefined } | "flush" | "close";

type FailureText = Pick<LfsError, "code" | "message" | "hint">;

export type Report =
  /** `request` counts the files that were requested, from 0. */
  | { readonly request: number; readonly failure: FailureText | undefined }
  | { readonly progress: Progress }
  | { readonly largeDownload: string }
  | { readonly warning: string }
  | "closed";

const REPORT_DELAY_MS = 10;

function throwLater(error: unknown): void {
  setImmediate(() => {
    throw error;
  });
}

const textOf = ({ code, message, hint }: LfsError): FailureText => ({ code, message, hint });

/** Downloads for the thread that started this one. A bug here reaches that thread as the worker's error. */
export function serveDownloads(): void {
  const { port, data } = parentThread<ContextSnapshot>();
  const reports: Report[] = [];
  const send = (): void => port.postMessage(reports.splice(0));
  const report = (item: Report, urgent = false): void => {
    if (reports.push(item) === 1 && !urgent) setTimeout(send, REPORT_DELAY_MS);
    if (urgent) send();
  };
  const repository = repositoryOf(restoreContext(data, { onWarning: (warning) => report({ warning }, true) }));
  const logsEachFile = Boolean(repository.env.GIT_LFS_PROGRESS);
  const onProgress = (progress: Progress): void => {
    const outdated = logsEachFile ? -1 : reports.findIndex((item) => item !== "closed" && "progress" in item);
    if (outdated < 0) report({ progress });
    else reports[outdated] = { progress };
  };
  const downloader = new InlineDownloader(repository, {
    onProgress,
    onLargeDownload: (oid) => report({ largeDownload: oid }),
  });
  let [requested, settled] = [0, 0];

  const download = async (request: number, file: LfsFile, commit: string | undefined): Promise<void> => {
    let failure: LfsError | undefined;
    try {
      failure = await downloader.request(file, commit);
    } catch (error) {
      failure = asLfsError(error);
    }
    report({ request, failure: failure && textOf(failure) }, ++settled === requested);
  };
  port.on("message", (commands: readonly DownloadCommand[]) => {
    for (const command of commands) {
      if (command === "flush") downloader.flush();
      else if (command === "close") void downloader.close().then(() => report("closed", true));
      else download(requested++, command.file, command.commit).catch(throwLater);
    }
  });
}
