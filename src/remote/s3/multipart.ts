import { LfsError } from "../../base/errors.js";
import { encodeKey } from "../../formats/s3-url.js";
import { elementsOf, escapeXml, textOf } from "../../formats/s3-xml.js";
import type { Headers } from "../http/message.js";
import type { Bucket } from "./bucket.js";
import { S3Error } from "./failures.js";

export const MIN_PART_SIZE = 16 << 20;
/** S3 refuses a shorter part, unless it is the last. */
export const SMALLEST_PART: number = 5 << 20;
export const MAX_PARTS = 10_000;
const MIB = 1 << 20;

interface StoredPart {
  readonly size: number;
  readonly etag: string;
}

export interface Upload {
  readonly key: string;
  readonly uploadId: string;
  /** By part number. */
  readonly parts: Map<number, StoredPart>;
}

/** It depends on the size alone, so that any process cuts an object at the same places. */
export function partSizeFor(size: number): number {
  return Math.max(MIN_PART_SIZE, Math.ceil(size / MAX_PARTS / MIB) * MIB);
}

export async function startUpload(bucket: Bucket, key: string, headers: Headers, signal: AbortSignal): Promise<Upload> {
  const xml = await bucket.ask(key, { method: "POST", query: { uploads: "" }, headers, signal });
  const uploadId = textOf(xml, "UploadId");
  if (!uploadId) throw new LfsError("protocol", `the server gave the upload of ${key} no ID`);
  return { key, uploadId, parts: new Map() };
}

async function listParts(bucket: Bucket, key: string, uploadId: string, signal: AbortSignal): Promise<Upload> {
  const parts = new Map<number, StoredPart>();
  for (let marker = 0; ; ) {
    const query = { uploadId, ...(marker > 0 && { "part-number-marker": String(marker) }) };
    const xml = await bucket.ask(key, { method: "GET", query, signal });
    for (const part of elementsOf(xml, "Part"))
      parts.set(Number(textOf(part, "PartNumber")), {
        size: Number(textOf(part, "Size")),
        etag: textOf(part, "ETag") ?? "",
      });
    const next = Number(textOf(xml, "NextPartNumberMarker"));
    if (textOf(xml, "IsTruncated") !== "true" || !(next >= marker + 1 && next < MAX_PARTS))
      return { key, uploadId, parts };
    marker = next;
  }
}

/** The latest unfinished upload to a key, if there is one and the store lets it be listed. */
export async function findUpload(bucket: Bucket, key: string, signal: AbortSignal): Promise<Upload | undefined> {
  const prefix = bucket.prefix + key;
  try {
    const xml = await bucket.ask(undefined, { method: "GET", query: { uploads: "", prefix }, signal });
    const latest = elementsOf(xml, "Upload").findLast((upload) => textOf(upload, "Key") === prefix);
    const uploadId = latest && textOf(latest, "UploadId");
    return uploadId ? await listParts(bucket, key, uploadId, signal) : undefined;
  } catch (error) {
    if (!(error instanceof S3Error) || (error.retry && error.code !== "conflict")) throw error;
    bucket.context.trace(`s3: cannot look for an upload to resume: ${error.message}`);
    return undefined;
  }
}

/** Has the store fill a part with `length` bytes of another object. Resolves with the part's ETag. */
export async function copyPart(
  bucket: Bucket,
  { key, uploadId }: Upload,
  number: number,
  source: { readonly key: string; readonly start: number; readonly length: number },
  signal: AbortSignal,
): Promise<string> {
  const headers = {
    "X-Amz-Copy-Source": encodeKey(`/${bucket.name}/${bucket.prefix}${source.key}`),
    "X-Amz-Copy-Source-Range": `bytes=${source.start}-${source.start + source.length - 1}`,
  };
  const query = { partNumber: String(number), uploadId };
  const xml = await bucket.ask(key, { method: "PUT", query, headers, body: Buffer.alloc(0), slowReply: true, signal });
  return textOf(xml, "ETag") ?? "";
}

/** Joins the first `count` parts. The store refuses if any is no longer the one that its ETag names. */
export async function completeUpload(
  bucket: Bucket,
  { key, uploadId, parts }: Upload,
  count: number,
  signal: AbortSignal,
): Promise<void> {
  const listed = Array.from({ length: count }, (_, i) => {
    return `<Part><PartNumber>${i + 1}</PartNumber><ETag>${escapeXml(parts.get(i + 1)?.etag ?? "")}</ETag></Part>`;
  });
  const body = `<CompleteMultipartUpload xmlns="http://s3.amazonaws.com/doc/2006-03-01/">${listed.join("")}</CompleteMultipartUpload>`;
  const headers = { "Content-Type": "application/xml" };
  const xml = await bucket.ask(key, { method: "POST", query: { uploadId }, headers, body, slowReply: true, signal });
  if (!xml.includes("CompleteMultipartUploadResult"))
    throw new LfsError("server", "the server did not confirm that the upload is complete", { retry: { atMost: 3 } });
}

export async function abortUpload(bucket: Bucket, { key, uploadId }: Upload): Promise<void> {
  (await bucket.send(key, { method: "DELETE", query: { uploadId }, accept: [404] })).discard();
}
