import { asLfsError, LfsError } from "../../base/errors.js";
import { OCTET_STREAM } from "../../formats/content-type.js";
import { BLOCK_SIZE, blocksOf } from "../../platform/files.js";
import { createHash } from "../../platform/hashes.js";
import { foreignHeaders, type Headers, headerOf } from "../../remote/http/message.js";
import type { Bucket } from "../../remote/s3/bucket.js";
import {
  abortUpload,
  completeUpload,
  findUpload,
  MIN_PART_SIZE,
  partSizeFor,
  startUpload,
  type Upload,
} from "../../remote/s3/multipart.js";
import type { UploadJob } from "../contract.js";
import { stepTrace } from "../trace.js";
import { bodyOf, forEachPart, readPart } from "./actions.js";

/** Where an object goes in a bucket, and what is stored with it. */
export interface UploadTarget {
  readonly key: string;
  readonly contentType?: string | undefined;
  readonly cacheControl?: string | undefined;
  /** Names without `x-amz-meta-`. Values are ASCII. */
  readonly metadata?: Readonly<Record<string, string>> | undefined;
  /**
   * Whether every upload to this key has the same type and metadata. Those are fixed when an upload starts, so only
   * then can another process's unfinished one be taken over.
   */
  readonly resumable?: boolean;
}

interface Unfinished {
  readonly upload: Upload;
  readonly resumable: boolean;
  /** The parts that this process has sent or checked. */
  readonly proved: Set<number>;
}

function headersOf({ contentType = OCTET_STREAM, cacheControl, metadata = {} }: UploadTarget): Headers {
  const pairs = Object.entries(metadata).map(([name, value]): [string, string] => [`x-amz-meta-${name}`, value]);
  if (cacheControl) pairs.push(["Cache-Control", cacheControl]);
  return foreignHeaders([["Content-Type", contentType], ...pairs]);
}

/** Not every store compares the signed SHA-256 with the body. All compare the MD5, and Object Lock demands it. */
async function digestsOf(job: UploadJob, start: number, end: number): Promise<{ md5: Buffer; headers: Headers }> {
  const md5 = createHash("md5");
  const sha256 = end - start < job.size ? createHash("sha256") : undefined;
  const blocks = end - start <= BLOCK_SIZE / 4 ? [readPart(job.file, start, end)] : blocksOf(job.file, start, end);
  for await (const block of blocks) {
    job.signal.throwIfAborted();
    md5.update(block);
    sha256?.update(block);
  }
  const digest = md5.digest();
  const headers = {
    "Content-Md5": digest.toString("base64"),
    "X-Amz-Content-Sha256": sha256?.digest("hex") ?? job.oid,
  };
  return { md5: digest, headers };
}

/** Uploads files to a bucket: small ones whole, and large ones in parts that outlast a failure. */
export class S3Uploader {
  readonly #bucket: Bucket;
  readonly #unfinished = new Map<string, Unfinished>();

  constructor(bucket: Bucket) {
    this.#bucket = bucket;
  }

  async upload(job: UploadJob, target: UploadTarget): Promise<void> {
    if (job.size > MIN_PART_SIZE) return this.#inParts(job, target);
    stepTrace(this.#bucket.context)(`sending "${job.oid}" (${job.size} bytes)`);
    const headers = { ...headersOf(target), ...(await digestsOf(job, 0, job.size)).headers };
    const call = { method: "PUT", headers, body: await bodyOf(job), signal: job.signal } as const;
    (await this.#bucket.send(target.key, call)).discard();
  }

  /** Gives up the unfinished uploads that no later process could resume, since their parts are charged for. */
  async close(): Promise<void> {
    for (const { upload, resumable } of this.#unfinished.values()) {
      if (resumable) continue;
      await abortUpload(this.#bucket, upload).catch((error) =>
        this.#bucket.context.warn(
          `warning: parts of ${upload.key} are left in the bucket: ${asLfsError(error).message}`,
        ),
      );
    }
    this.#unfinished.clear();
  }

  async #inParts(job: UploadJob, target: UploadTarget): Promise<void> {
    const id = `${job.oid} ${target.key}`;
    const state = this.#unfinished.get(id) ?? (await this.#begin(job, target));
    this.#unfinished.set(id, state);
    const numbers = Array.from({ length: Math.ceil(job.size / partSizeFor(job.size)) }, (_, i) => i + 1);
    // Kept parts are counted before any other is under way, as only then can the job be told where it stands.
    job.startAt(await this.#checkKept(job, state));
    try {
      const unsent = numbers.filter((number) => !state.proved.has(number));
      if (unsent.length > 0) await forEachPart(job, unsent, (number) => this.#sendPart(job, state, number));
      await completeUpload(this.#bucket, state.upload, numbers.length, job.signal);
      this.#unfinished.delete(id);
    } catch (error) {
      if (error instanceof LfsError && error.code === "conflict") this.#unfinished.delete(id);
      throw error;
    }
  }

  async #begin({ signal }: UploadJob, target: UploadTarget): Promise<Unfinished> {
    const { key, resumable = false } = target;
    const found = resumable ? await findUpload(this.#bucket, key, signal) : undefined;
    if (found) this.#bucket.context.trace(`s3: resuming the upload of ${key}, which has ${found.parts.size} parts`);
    const upload = found ?? (await startUpload(this.#bucket, key, headersOf(target), signal));
    return { upload, resumable, proved: new Set() };
  }

  /** Keeps the stored parts whose ETag is the MD5 of our own bytes, and returns their size. */
  async #checkKept(job: UploadJob, { upload, proved }: Unfinished): Promise<number> {
    let kept = 0;
    for (const [number, { size, etag }] of upload.parts) {
      const [start, end] = spanOf(job, number);
      if (!proved.has(number)) {
        if (!(start >= 0 && size > 0 && size === end - start)) continue;
        if (etag.replaceAll('"', "") !== (await digestsOf(job, start, end)).md5.toString("hex")) continue;
        proved.add(number);
      }
      kept += size;
    }
    return kept;
  }

  async #sendPart(job: UploadJob, { upload, proved }: Unfinished, number: number): Promise<void> {
    const [start, end] = spanOf(job, number);
    stepTrace(this.#bucket.context)(`sending part ${number} of "${job.oid}"`);
    const response = await this.#bucket.send(upload.key, {
      method: "PUT",
      query: { partNumber: String(number), uploadId: upload.uploadId },
      headers: (await digestsOf(job, start, end)).headers,
      body: await bodyOf(job, start, end),
      signal: job.signal,
    });
    response.discard();
    const etag = headerOf(response, "etag");
    if (!etag) throw new LfsError("protocol", `the server gave part ${number} no ETag`);
    upload.parts.set(number, { size: end - start, etag });
    proved.add(number);
  }
}

function spanOf({ size }: UploadJob, number: number): [number, number] {
  const partSize = partSizeFor(size);
  return [(number - 1) * partSize, Math.min(size, number * partSize)];
}
