import type { LfsObject } from "../../formats/pointer.js";
import type { FollowAction } from "../../remote/api.js";
import type { Bucket } from "../../remote/s3/bucket.js";
import type { Adapter } from "../contract.js";
import { HttpDownloader } from "./http-download.js";
import { S3Uploader, type UploadTarget } from "./s3-upload.js";

/** The answers to a range that the downloader meets by starting again. */
const RANGE_REFUSALS = [416, 501];

/** Moves each object to or from the key that `targetOf` gives it. Closing it leaves the bucket open. */
export function s3Adapter(
  bucket: Bucket,
  targetOf: (object: Pick<LfsObject, "oid">) => UploadTarget,
): Required<Omit<Adapter, "maxConcurrency">> {
  const follow: FollowAction = ({ href: key }, call) =>
    bucket.send(key, { ...call, accept: call.headers?.Range ? RANGE_REFUSALS : [] });
  const downloader = new HttpDownloader({ context: bucket.context, follow });
  const uploader = new S3Uploader(bucket, (oid) => targetOf({ oid }).key);
  return {
    name: "s3",
    download: (job) => downloader.download({ ...job, action: { href: targetOf(job).key, header: {} } }),
    downloadRange: (job, start, into) =>
      downloader.downloadRange({ ...job, action: { href: targetOf(job).key, header: {} } }, start, into),
    upload: (job) => uploader.upload(job, targetOf(job)),
    close: () => uploader.close(),
  };
}
