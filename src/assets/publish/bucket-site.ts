import { LfsError } from "../../base/errors.js";
import type { OperationOptions } from "../../base/progress.js";
import { sniffContentType } from "../../formats/content-type.js";
import { Bucket } from "../../remote/s3/bucket.js";
import type { Context } from "../../repository/context.js";
import { sha256 } from "../../store/hashing.js";
import { readPart } from "../../transfer/adapters/links.js";
import { type Placement, S3Uploader } from "../../transfer/adapters/s3-upload.js";
import { type Adapter, unaskedBackend } from "../../transfer/contract.js";
import { TransferError } from "../../transfer/failures.js";
import { TransferQueue } from "../../transfer/queue.js";
import type { Site, Upload } from "./site.js";

/** To someone who may not list a bucket, a missing object is a forbidden one. An upload will tell, and is retried. */
function asAbsent(error: unknown): undefined {
  if (!(error instanceof LfsError && (error.code === "permission" || error.retry))) throw error;
}

function placementOf({ path, oid, source }: Upload): Placement {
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
      return uploader.upload({ ...job, oid: upload.oid }, placementOf(upload));
    },
    close: () => uploader.close(),
  };
  const queue = new TransferQueue(bucket.context, {
    signal,
    onProgress,
    direction: "upload",
    connect: async () => unaskedBackend(adapter),
    perform: ({ oid }, job) => adapter.upload({ ...job, file: (byId.get(oid) as Upload).source }),
  });
  const failures = await queue.run(async () =>
    byId.forEach(({ size, path }, oid) => void queue.add({ oid, size, path })),
  );
  if (failures.length === 0) return;
  const named = failures.map((failure) => ({ ...failure, oid: (byId.get(failure.oid) as Upload).oid }));
  throw new TransferError("error: some files could not be uploaded, so the manifest is as it was", named);
}

/** Each object carries its hash as metadata, which is how a later run knows that it is unchanged. */
export function bucketSite(context: Context, url: string): Site {
  const bucket = new Bucket(context, url);
  return {
    read: (path) => bucket.get(path).catch(asAbsent),
    async has({ path, oid, size }) {
      const stored = await bucket.head(path).catch(asAbsent);
      return stored?.size === size && stored.metadata.sha256 === oid;
    },
    put: (uploads, options) => put(bucket, uploads, options),
    close: () => bucket.close(),
  };
}
