import type { OperationOptions } from "../../base/progress.js";
import type { PathSelection } from "../../formats/patterns.js";
import type { LfsFile } from "../../formats/pointer.js";
import { Remote } from "../../remote/remote.js";
import { isFilterInstalled } from "../../repository/context.js";
import type { Repository } from "../../repository/repository.js";
import { failuresOfLfsFiles } from "../../scan/pointer-lookalikes.js";
import { fetchFilter } from "../../scan/selection.js";
import { downloadMissing } from "../../transfer/download-missing.js";
import { fetchFailure } from "../../transfer/download-queue.js";
import { CheckoutWriter } from "../../worktree/checkout-writer.js";
import { type CurrentFile, currentFiles } from "../../worktree/current-files.js";
import type { FoundFile } from "../../worktree/inspect-file.js";

export interface PullOptions extends OperationOptions, PathSelection {
  /** A remote's name, a URL or a path. The default is the one that `git pull` would use. */
  readonly remote?: string | undefined;
}

export interface PullResult {
  /** One file for each object that was downloaded. */
  readonly fetched: readonly LfsFile[];
  readonly written: readonly string[];
}

const HEAD_ALONE = { options: ["--no-walk", "--ignore-missing", "HEAD"] };

/** Each file comes with what stands at its path, if that may be replaced. It is looked at before the download begins. */
async function* filesAtHead(
  repository: Repository,
  selection: PathSelection,
  writer: CheckoutWriter | undefined,
): AsyncGenerator<CurrentFile & { readonly existing: FoundFile | undefined }> {
  for await (const group of currentFiles(repository, fetchFilter(repository, selection)))
    for (const file of group) yield Object.assign(file, { existing: await writer?.replaceable(file) });
}

/**
 * Downloads what the current checkout needs, and writes each file as soon as its object is here. In a bare repository,
 * or one without the filter, it only downloads.
 */
export function pull(repository: Repository, options: PullOptions = {}): Promise<PullResult> {
  return Remote.during(repository, options.remote, "download", async (remote) => {
    const canWrite = repository.layout.workTree && isFilterInstalled(repository);
    const writer = canWrite ? new CheckoutWriter(repository, options) : undefined;
    const fetched: LfsFile[] = [];

    const files = filesAtHead(repository, options, writer);
    const failed = await downloadMissing(repository, files, {
      ...options,
      remote,
      willRead: (file) => file.existing !== undefined,
      onFetched: (file) => fetched.push(file),
      onReady: (file) => writer?.schedule(async () => file.existing && writer.write(file, file.existing)),
    }).finally(() => writer?.finish());

    options.signal?.throwIfAborted();
    // With no index to go by, as in a bare repository, this is where text that looks like a pointer shows.
    const failures = await failuresOfLfsFiles(repository, failed, [HEAD_ALONE]);
    if (failures.length > 0) throw fetchFailure(remote, [...failures, ...(writer?.failures ?? [])]);
    writer?.throwIfFailed();
    return { fetched, written: writer?.written ?? [] };
  });
}
