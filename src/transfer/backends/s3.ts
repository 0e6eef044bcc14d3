import { LfsError } from "../../base/errors.js";
import type { BatchObject } from "../../formats/batch.js";
import type { LfsObject } from "../../formats/pointer.js";
import type { Remote } from "../../remote/remote.js";
import { Bucket } from "../../remote/s3/bucket.js";
import { s3Adapter } from "../adapters/s3.js";
import { NOT_PUSHED_HINT } from "../batch-errors.js";
import type { Adapter, Backend } from "../contract.js";
import { oneAtATime } from "./per-object.js";

const keyOf = (oid: string): string => `lfs/${oid}`;

function answer(bucket: Bucket, oid: string): BatchObject {
  return { oid, action: { href: bucket.urlOf(keyOf(oid)), header: {} } };
}

async function answerForUpload(bucket: Bucket, { oid, size }: LfsObject, signal: AbortSignal): Promise<BatchObject> {
  const stored = await bucket.head(keyOf(oid), signal).catch((error) => {
    // To someone who may not list the bucket, a missing object is a forbidden one. The upload will tell which.
    if (!(error instanceof LfsError && error.code === "permission")) throw error;
  });
  return stored?.size === size ? { oid } : answer(bucket, oid);
}

async function answerIfStored(bucket: Bucket, { oid, size }: LfsObject, signal: AbortSignal): Promise<BatchObject> {
  const stored = await bucket.head(keyOf(oid), signal);
  if (stored?.size === size) return answer(bucket, oid);
  const message = stored ? `The bucket's copy has ${stored.size} bytes, not ${size}` : "Object does not exist";
  return { oid, error: { code: 404, message } };
}

function withAdvice(error: unknown): never {
  const isMissing = error instanceof LfsError && error.code === "object-missing";
  throw isMissing ? error.reworded(error.message, { hint: NOT_PUSHED_HINT }) : error;
}

/** A bucket with no LFS server in front. Unless `mustKnow` is set, a download is tried without asking first. */
export function s3Backend({ context, endpoint, name, direction }: Remote, mustKnow: boolean): Backend {
  const bucket = new Bucket(context, endpoint.url, name);
  const plain = s3Adapter(bucket, ({ oid }) => ({ key: keyOf(oid), resumable: true }));
  const adapter: Adapter = { ...plain, download: (job) => plain.download(job).catch(withAdvice) };
  const close = (): Promise<void> => plain.close().finally(() => bucket.close());
  if (direction === "upload" || mustKnow) {
    const ask = direction === "upload" ? answerForUpload : answerIfStored;
    return { ...oneAtATime(adapter, (object, signal) => ask(bucket, object, signal)), close };
  }
  return {
    knowsRemote: false,
    requestBatch: async (objects) => ({ adapter, objects: objects.map(({ oid }) => answer(bucket, oid)) }),
    close,
  };
}
