import { WorkPool } from "../../base/async.js";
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
  | { readonly warning: string }
  | "closed";

const REPORT_DELAY_MS = 10;
/** The others are held back, because a download that waits in the queue takes several times the memory of its command. */
const MAX_QUEUED = 4000;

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
  const held = { files: 0, bytes: 0 };
  const onProgress = (own: Progress): void => {
    const progress = { ...own, totalFiles: own.totalFiles + held.files, totalBytes: own.totalBytes + held.bytes };
    const outdated = logsEachFile ? -1 : reports.findIndex((item) => item !== "closed" && "progress" in item);
    if (outdated < 0) report({ progress });
    else reports[outdated] = { progress };
  };
  const downloader = new InlineDownloader(repository, { onProgress });
  let [requested, settled] = [0, 0];

  const downloads = new WorkPool(MAX_QUEUED);
  let flushedUpTo = 0;
  const flushSoon = setTimeout(() => flushedUpTo > 0 && downloader.flush(), 1);

  const download = async (request: number, file: LfsFile, commit: string | undefined): Promise<void> => {
    held.files--;
    held.bytes -= file.size;
    // A flush that came while this request was held back has not covered it.
    if (request < flushedUpTo) flushSoon.refresh();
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
      if (command === "flush") {
        flushedUpTo = requested;
        downloader.flush();
      } else if (command === "close") void downloader.close().then(() => report("closed", true));
      else {
        const request = requested++;
        held.files++;
        held.bytes += command.file.size;
        // The pool would keep a bug to itself, where the other thread has to hear of it.
        downloads.add(() => download(request, command.file, command.commit).catch(throwLater));
      }
    }
  });
}
