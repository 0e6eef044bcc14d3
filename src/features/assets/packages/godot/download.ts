import { LfsError } from "../../../../base/errors.js";
import type { OperationOptions } from "../../../../base/progress.js";
import type { LfsObject } from "../../../../formats/pointer.js";
import { sha256 } from "../../../../platform/hashes.js";
import { type Destination, PartialDownloads } from "../../../../store/partial-downloads.js";
import type { Store } from "../../../../store/store.js";
import { HttpDownloader } from "../../../../transfer/adapters/http-download.js";
import { type Adapter, backendWithoutBatches } from "../../../../transfer/contract.js";
import { attemptDownload } from "../../../../transfer/download-queue.js";
import { TransferQueue } from "../../../../transfer/queue.js";
import { isZip } from "../../archives/kind.js";
import { type StaticHostClient, staticFailure } from "../../sync/static-host.js";
import type { LibraryAsset } from "./library.js";

const SIZE_LIMIT = 16 * 2 ** 30;
const HINT = "Try again later, or tell whoever publishes the asset.";

/** Brings an asset's ZIP into the cache's store, with the transfer queue's retries and progress. */
export async function downloadZip(
  client: StaticHostClient,
  { title, url, sha256: expected }: LibraryAsset,
  store: Store,
  { signal, onProgress }: OperationOptions,
): Promise<LfsObject> {
  let outcome: LfsObject | LfsError = new LfsError("transfer", "the download did not finish");
  const destination: Destination = {
    limit: SIZE_LIMIT,
    limitSource: "an asset may have",
    // Without a hash, nothing would show that the file has changed between its two halves.
    resumes: expected !== undefined,
    async accept(pending, actual) {
      if (expected && actual.oid !== expected) {
        const message = `its SHA-256 is ${actual.oid}, but the library says ${expected}`;
        throw new LfsError("object-corrupt", message, { hint: HINT, retry: { atMost: 1 } });
      }
      // A host's page of excuses must not stay in the cache as the asset.
      if (!isZip(await pending.toFile())) throw new LfsError("archive", "its download is not a ZIP", { hint: HINT });
      await store.keep(pending, actual);
      outcome = { oid: actual.oid, size: actual.size };
    },
  };

  const actions = await client.actions();
  const downloader = new HttpDownloader(actions);
  const adapter: Adapter = {
    name: "basic",
    download: (job) => downloader.download(job),
    upload: () => Promise.reject(new Error("a library takes no uploads")),
  };
  const downloads = new PartialDownloads(store);
  const queue = new TransferQueue(actions.context, {
    signal,
    onProgress,
    direction: "download",
    connect: async () => backendWithoutBatches(adapter),
    perform: async (_, job) =>
      attemptDownload(await downloads.begin(job, destination), { ...job, action: { href: url, header: {} } }, adapter),
    onSettled: (_, error) => {
      if (error) outcome = error.status ? error.reworded(staticFailure(error, url).message, { hint: HINT }) : error;
    },
  });
  await queue.run(async () => void queue.add({ oid: expected ?? sha256(url), size: 0, path: title }));
  if (outcome instanceof LfsError) throw outcome;
  return outcome;
}
