import type { OperationOptions } from "../../base/progress.js";
import type { PathSelection } from "../../formats/patterns.js";
import type { LfsFile } from "../../formats/pointer.js";
import { Remote } from "../../remote/remote.js";
import type { Repository } from "../../repository/repository.js";
import { failuresOfLfsFiles } from "../../scan/plain-text.js";
import { fetchTest } from "../../scan/selection.js";
import type { PartialDownload } from "../../store/partial-downloads.js";
import { downloadQueue, fetchFailure } from "../../transfer/downloads.js";
import { TransferError } from "../../transfer/failures.js";
import { CheckoutWriter, type CurrentFile, currentFiles } from "../../worktree/checkout-writer.js";
import type { FoundFile } from "../../worktree/inspect-file.js";
import { isFilterInstalled } from "../setup/index.js";

export interface PullOptions extends OperationOptions, PathSelection {
  /** A remote's name, a URL or a path. The default is the one that `git pull` would use. */
  readonly remote?: string | undefined;
}

export interface PullResult {
  /** One file for each object that was downloaded. */
  readonly fetched: readonly LfsFile[];
  readonly written: readonly string[];
}

interface Place {
  readonly file: CurrentFile;
  readonly found: FoundFile;
}

/**
 * Downloads what the current checkout needs, and writes each file as soon as its object is here. In a bare repository,
 * or one without the filter, it only downloads.
 */
export function pull(repository: Repository, options: PullOptions = {}): Promise<PullResult> {
  const { store, layout } = repository;
  return Remote.during(repository, options.remote, "download", async (remote) => {
    const placement = layout.workTree && isFilterInstalled(repository) ? new CheckoutWriter(repository) : undefined;
    const fetched = new Map<string, LfsFile>();
    const waiting = new Map<string, Place[]>();
    const write = ({ file, found }: Place): void =>
      placement?.schedule(async () => (options.signal?.aborted ? undefined : placement.write(file, found)));
    const intercept = ({ oid }: LfsFile, incoming: PartialDownload): PartialDownload => {
      const [first] = waiting.get(oid) ?? [];
      return (first && placement?.intercept(first.file, first.found, incoming)) ?? incoming;
    };
    const onFetched = (file: LfsFile): void => {
      fetched.set(file.oid, file);
      waiting.get(file.oid)?.forEach(write);
      waiting.delete(file.oid);
    };
    const queue = downloadQueue(remote, store, { ...options, intercept, onFetched });

    const consider = async (file: CurrentFile): Promise<void> => {
      const found = await placement?.replaceable(file);
      const here = await (found ? store.verify(file) : store.holds(file));
      if (here || fetched.has(file.oid)) return found && write({ file, found });
      // An array that is pushed to gets room for 16 more, and most objects have one place.
      if (found) waiting.set(file.oid, (waiting.get(file.oid) ?? []).concat({ file, found }));
      queue.add({ oid: file.oid, size: file.size, path: file.path });
    };
    const failed = await queue
      .run(async () => {
        for await (const group of currentFiles(repository, fetchTest(repository, options))) {
          options.signal?.throwIfAborted();
          for (const file of group) await consider(file);
        }
      })
      .finally(() => placement?.finish());

    options.signal?.throwIfAborted();
    // With no index to go by, as in a bare repository, this is where text that looks like a pointer shows.
    const failures = await failuresOfLfsFiles(repository, failed, [
      { options: ["--no-walk", "--ignore-missing", "HEAD"] },
    ]);
    const unwritten = placement?.failures ?? [];
    if (failures.length > 0) throw fetchFailure(remote, [...failures, ...unwritten]);
    if (unwritten.length > 0) throw new TransferError("error: some files could not be checked out", unwritten);
    return { fetched: [...fetched.values()], written: placement?.written ?? [] };
  });
}
