import type { OperationOptions } from "../base/progress.js";
import type { LfsFile } from "../formats/pointer.js";
import { Remote } from "../remote/remote.js";
import type { Repository } from "../repository/repository.js";
import { downloadQueue } from "./downloads.js";
import type { Failure } from "./failures.js";

export interface DownloadMissingOptions extends OperationOptions {
  /** Called once for each object, as soon as the store has it intact. */
  readonly onReady?: ((file: LfsFile) => void) | undefined;
}

/** Makes sure that the store has these objects intact, by downloading from the default remote those that it lacks. */
export function downloadMissing(
  repository: Repository,
  files: readonly LfsFile[],
  options: DownloadMissingOptions,
): Promise<Failure[]> {
  const { signal, onProgress, onReady } = options;
  const { store } = repository;
  return Remote.during(repository, undefined, "download", (remote) => {
    const queue = downloadQueue(remote, store, {
      signal,
      onProgress,
      onSettled: (file, error) => error || onReady?.(file),
    });
    return queue.run(async () => {
      for (const { oid, size, path } of new Map(files.map((file) => [file.oid, file])).values()) {
        signal?.throwIfAborted();
        if (await store.verify({ oid, size })) onReady?.({ oid, size, path });
        else queue.add({ oid, size, path });
      }
    });
  });
}
