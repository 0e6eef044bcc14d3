import { join } from "node:path";
import type { OperationOptions } from "../base/progress.js";
import type { LfsFile } from "../formats/pointer.js";
import { temporaryName } from "../platform/temporary-names.js";
import { FILE_AGENT } from "../remote/agent-names.js";
import type { Remote } from "../remote/remote.js";
import { PartialDownloads } from "../store/partial-downloads.js";
import { removeObject } from "../store/remove-object.js";
import { Store } from "../store/store.js";
import { connectForDownload } from "./backends/connect.js";
import { attemptDownload } from "./download-queue.js";
import { TransferError } from "./failures.js";
import { FolderRemote } from "./folder-remote.js";
import { TransferQueue } from "./queue.js";
import { recordOnRemote } from "./record-copies.js";

export interface ConfirmOptions extends OperationOptions {
  /** The answers do not go into the store's record of copies. */
  readonly dryRun?: boolean | undefined;
}

/** A remote that cannot be asked about an object without fetching it has each one fetched, into a temporary folder. */
async function askServer(
  remote: Remote,
  files: readonly LfsFile[],
  store: Store,
  signal: AbortSignal | undefined,
): Promise<Set<string>> {
  const confirmed = new Set<string>();
  const scratch = new Store(join(store.tempDir, temporaryName()));
  const downloads = new PartialDownloads(scratch);
  let knowsRemote = true;
  const queue = new TransferQueue(remote.context, {
    signal,
    direction: "download",
    async connect() {
      const backend = await connectForDownload(remote, true);
      knowsRemote = backend.knowsRemote;
      return backend;
    },
    async perform(file, job, adapter) {
      if (!knowsRemote) {
        await attemptDownload(await downloads.begin(file), job, adapter);
        removeObject(scratch, file.oid, "on-remote");
      }
      confirmed.add(file.oid);
    },
  });
  const failures = await queue
    .run(async () => files.forEach((file) => void queue.add(file)))
    .finally(() => scratch.destroy());
  const unanswered = failures.filter(({ error }) => knowsRemote && error.code !== "object-missing");
  if (unanswered.length > 0)
    throw new TransferError(`error: could not ask '${remote.address}' which objects it has`, unanswered);
  return confirmed;
}

/** The ids of those objects of which the remote has a copy apart from the one in `store`. Throws if it cannot be asked. */
export async function confirmOnRemote(
  remote: Remote,
  files: readonly LfsFile[],
  store: Store,
  { signal, dryRun }: ConfirmOptions = {},
): Promise<Set<string>> {
  if (files.length === 0) return new Set();
  const confirmed =
    remote.standaloneAgent === FILE_AGENT
      ? await (await FolderRemote.open(remote.context, remote.endpoint)).confirmCopies(files, store, signal)
      : await askServer(remote, files, store, signal);
  if (!dryRun) {
    const lacking = files.flatMap(({ oid }) => (confirmed.has(oid) ? [] : oid));
    await recordOnRemote(store, remote, [...confirmed]);
    await store.copies?.add("nowhere", lacking);
  }
  return confirmed;
}
