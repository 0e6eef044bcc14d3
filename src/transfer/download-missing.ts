import type { LfsFile } from "../formats/pointer.js";
import { Remote } from "../remote/remote.js";
import type { Repository } from "../repository/repository.js";
import { type DownloadOptions, downloadQueue } from "./download-queue.js";
import type { Failure } from "./failures.js";

export interface DownloadMissingOptions<File> extends DownloadOptions {
  /** The default is the remote that `git fetch` would use. */
  readonly remote?: Remote;
  /** Says no for a file whose content is not about to be used, which spares hashing an object that looks untouched. */
  readonly willRead?: (file: File) => boolean;
  /** Called for each file, as soon as the store has its object. */
  readonly onReady?: (file: File) => void;
}

/** Downloads the objects of these files that the store lacks or has damaged. The first move while `files` still comes. */
export function downloadMissing<File extends LfsFile>(
  repository: Repository,
  files: Iterable<File> | AsyncIterable<File>,
  options: DownloadMissingOptions<File>,
): Promise<Failure[]> {
  const { store } = repository;
  const { remote, signal, refetch, willRead = () => true, onReady } = options;
  if (!remote)
    return Remote.during(repository, undefined, "download", (remote) =>
      downloadMissing(repository, files, { ...options, remote }),
    );

  const waiting = new Map<string, File[] | "fetched">();
  const queue = downloadQueue(remote, store, {
    ...options,
    onFetched(object, action) {
      options.onFetched?.(object, action);
      const ready = waiting.get(object.oid);
      waiting.set(object.oid, "fetched");
      if (Array.isArray(ready)) for (const file of ready) onReady?.(file);
    },
  });
  return queue.run(async () => {
    for await (const file of files) {
      signal?.throwIfAborted();
      const { oid, size, path } = file;
      const isHere = !refetch && (await (willRead(file) ? store.verify(file) : store.holds(file)));
      const others = waiting.get(oid);
      if (isHere || others === "fetched") onReady?.(file);
      else if (others) others.push(file);
      else {
        waiting.set(oid, [file]);
        queue.add({ oid, size, path });
      }
    }
  });
}
