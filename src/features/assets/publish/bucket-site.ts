import { setTimeout } from "node:timers/promises";
import { LfsError } from "../../../base/errors.js";
import { quoted } from "../../../base/names.js";
import type { OperationOptions } from "../../../base/progress.js";
import { sniffContentType } from "../../../formats/content-type.js";
import { sha256 } from "../../../platform/hashes.js";
import { Bucket, type StoredObject } from "../../../remote/s3/bucket.js";
import type { Context } from "../../../repository/context.js";
import { readPart } from "../../../transfer/adapters/actions.js";
import { S3Uploader, type UploadTarget } from "../../../transfer/adapters/s3-upload.js";
import { type Adapter, backendWithoutBatches } from "../../../transfer/contract.js";
import { TransferError } from "../../../transfer/failures.js";
import { TransferQueue } from "../../../transfer/queue.js";
import { type OverwriteOptions, SavedCopies } from "../../../worktree/output-folder/saved-copies.js";
import { encodePath } from "../manifests/asset.js";
import type { Site, Upload } from "./site.js";

/** To someone who may not list a bucket, a missing object is a forbidden one. An upload will tell, and is retried. */
function asAbsent(error: unknown): undefined {
  if (!(error instanceof LfsError && (error.code === "permission" || error.retry))) throw error;
}

const HEAD_ATTEMPTS = 4;

/** A request that has failed does not show that the key is free, so it is tried again. */
async function headWithRetries(bucket: Bucket, path: string): Promise<StoredObject | undefined> {
  for (let attempt = 1; ; attempt++) {
    try {
      return await bucket.head(path);
    } catch (error) {
      if (!(error instanceof LfsError) || error.code === "permission" || !error.retry) return asAbsent(error);
      if (attempt === HEAD_ATTEMPTS) throw error;
      await setTimeout(100 * 2 ** attempt);
    }
  }
}

function uploadTargetOf({ path, oid, source }: Upload): UploadTarget {
  const contentType = path.endsWith(".json") ? "application/json" : sniffContentType(readPart(source, 0, 512));
  // A file keeps its URL when it changes, so a cache has to ask.
  return { key: path, contentType, cacheControl: "no-cache", metadata: { sha256: oid } };
}

async function put(
  bucket: Bucket,
  uploads: readonly Upload[],
  { signal, onProgress }: OperationOptions,
): Promise<void> {
  const uploader = new S3Uploader(bucket);
  // The queue takes an id once, and here the same content may have to go to several paths.
  const byId = new Map(uploads.map((upload) => [sha256(upload.path), upload]));
  const adapter: Adapter = {
    name: "s3",
    download: () => Promise.reject(new Error("publishing downloads nothing")),
    upload(job) {
      const upload = byId.get(job.oid) as Upload;
      return uploader.upload({ ...job, oid: upload.oid }, uploadTargetOf(upload));
    },
    close: () => uploader.close(),
  };
  const queue = new TransferQueue(bucket.context, {
    signal,
    onProgress,
    direction: "upload",
    connect: async () => backendWithoutBatches(adapter),
    perform: ({ oid }, job) => adapter.upload({ ...job, file: (byId.get(oid) as Upload).source }),
  });
  const failures = await queue.run(async () =>
    byId.forEach(({ size, path }, oid) => void queue.add({ oid, size, path })),
  );
  if (failures.length === 0) return;
  const named = failures.map((failure) => ({ ...failure, oid: (byId.get(failure.oid) as Upload).oid }));
  throw new TransferError("error: some files could not be uploaded, so the manifest is as it was", named);
}

/** Has the bucket copy an object that someone else uploaded. Resolves with the copy's key. */
async function saveObject(bucket: Bucket, path: string, size: number, folder: string): Promise<string> {
  const key = `${folder}/${path}`;
  const headers = { "X-Amz-Copy-Source": encodePath(`/${bucket.name}/${bucket.prefix}${path}`) };
  const refusal = (cause: string): LfsError =>
    new LfsError("conflict", `${quoted(path)} in the bucket was not published by Git LFS, and ${cause}`, {
      hint: "Move it away, or overwrite it with --force.",
    });
  await bucket.ask(key, { method: "PUT", headers, body: Buffer.alloc(0) }).catch((error) => {
    throw error instanceof LfsError ? refusal(`no copy could be saved: ${error.message}`) : error;
  });
  if ((await bucket.head(key))?.size !== size) throw refusal("the bucket did not copy it");
  return key;
}

/** Each object carries its hash as metadata, which is how a later run knows that it is ours, and if it has changed. */
export function bucketSite(context: Context, url: string, { force }: OverwriteOptions): Site {
  const bucket = new Bucket(context, url);
  const saved = new SavedCopies({ force, onWarning: context.warn });
  const foreignSizes = new Map<string, number>();
  return {
    saved,
    read: (path) => bucket.get(path).catch(asAbsent),
    async has({ path, oid, size }) {
      const stored = await headWithRetries(bucket, path);
      if (stored && !stored.metadata.sha256 && !force) foreignSizes.set(path, stored.size);
      return stored?.size === size && stored.metadata.sha256 === oid;
    },
    async put(uploads, options) {
      for (const { path } of uploads) {
        options.signal?.throwIfAborted();
        const size = foreignSizes.get(path);
        if (size === undefined) continue;
        saved.add(path, `s3://${bucket.name}/${bucket.prefix}${await saveObject(bucket, path, size, saved.folder)}`);
      }
      await put(bucket, uploads, options);
    },
    close: () => bucket.close(),
  };
}
