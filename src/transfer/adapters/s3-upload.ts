import { asLfsError, ignoreExpected, LfsError, messageOf } from "../../base/errors.js";
import { OCTET_STREAM } from "../../formats/content-type.js";
import { BLOCK_SIZE, blocksOf } from "../../platform/files.js";
import { createHash } from "../../platform/hashes.js";
import { foreignHeaders, type Headers, headerOf } from "../../remote/http/message.js";
import type { Bucket } from "../../remote/s3/bucket.js";
import {
  abortUpload,
  completeUpload,
  copyPart,
  findUpload,
  MIN_PART_SIZE,
  SMALLEST_PART,
  startUpload,
  type Upload,
} from "../../remote/s3/multipart.js";
import type { UploadJob } from "../contract.js";
import { stepTrace } from "../trace.js";
import { bodyOf, forEachPart, readPart } from "./actions.js";
import { type Part, partsCopying, plainParts } from "./s3-parts.js";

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
  /** The first has the number 1. */
  readonly parts: readonly Part[];
  /** The parts that this process has sent or checked. */
  readonly proved: Set<number>;
  /** The bytes that the bucket has copied for us. */
  copied: number;
  failedCopies: number;
}

/** After so many failures and no success, the store is taken for one that cannot copy, or whose ETags prove nothing. */
const HOPELESS_COPIES = 3;

function headersOf({ contentType = OCTET_STREAM, cacheControl, metadata = {} }: UploadTarget): Headers {
  const pairs = Object.entries(metadata).map(([name, value]): [string, string] => [`x-amz-meta-${name}`, value]);
  if (cacheControl) pairs.push(["Cache-Control", cacheControl]);
  return foreignHeaders([["Content-Type", contentType], ...pairs]);
}

/** Not every store compares the signed SHA-256 with the body. All compare the MD5, and Object Lock demands it. */
async function digestsOf(job: UploadJob, start: number, end: number): Promise<Headers> {
  const md5 = createHash("md5");
  const sha256 = end - start < job.size ? createHash("sha256") : undefined;
  const blocks = end - start <= BLOCK_SIZE / 4 ? [readPart(job.file, start, end)] : blocksOf(job.file, start, end);
  for await (const block of blocks) {
    job.signal.throwIfAborted();
    md5.update(block);
    sha256?.update(block);
  }
  return { "Content-Md5": md5.digest("base64"), "X-Amz-Content-Sha256": sha256?.digest("hex") ?? job.oid };
}

async function isEtagOf(job: UploadJob, { start, end }: Part, etag: string): Promise<boolean> {
  const md5 = createHash("md5");
  for await (const block of blocksOf(job.file, start, end)) {
    job.signal.throwIfAborted();
    md5.update(block);
  }
  return etag.replaceAll('"', "") === md5.digest("hex");
}

/** Uploads files to a bucket: small ones whole, and large ones in parts that outlast a failure. */
export class S3Uploader {
  readonly #bucket: Bucket;
  readonly #keyOf: ((oid: string) => string) | undefined;
  readonly #unfinished = new Map<string, Unfinished>();

  /** `keyOf` says where the bucket has an object. Without it, nothing is copied. */
  constructor(bucket: Bucket, keyOf?: (oid: string) => string) {
    this.#bucket = bucket;
    this.#keyOf = keyOf;
  }

  async upload(job: UploadJob, target: UploadTarget): Promise<void> {
    const id = `${job.oid} ${target.key}`;
    const parts = this.#unfinished.get(id)?.parts ?? (await this.#partsCopying(job));
    if (parts || job.size > MIN_PART_SIZE) return this.#inParts(job, target, id, parts ?? plainParts(job.size));
    stepTrace(this.#bucket.context)(`sending "${job.oid}" (${job.size} bytes)`);
    const headers = { ...headersOf(target), ...(await digestsOf(job, 0, job.size)) };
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

  /** The parts of an upload that copies from an earlier version, or none if there is nothing to copy. */
  async #partsCopying(job: UploadJob): Promise<Part[] | undefined> {
    const keyOf = this.#keyOf;
    if (!keyOf || !job.planCopies || job.size <= SMALLEST_PART) return undefined;
    try {
      const plan = await job.planCopies(
        async ({ oid, size }) => (await this.#bucket.head(keyOf(oid), job.signal))?.size === size,
      );
      const parts = partsCopying(plan, job.size, keyOf);
      return parts.some(({ copyOf }) => copyOf) ? parts : undefined;
    } catch (error) {
      return this.#withoutCopying(job, error);
    }
  }

  #withoutCopying(job: UploadJob, error: unknown): undefined {
    job.signal.throwIfAborted();
    ignoreExpected(error);
    this.#bucket.context.trace(`s3: uploading bytes of "${job.oid}" instead of copying them: ${messageOf(error)}`);
  }

  async #inParts(job: UploadJob, target: UploadTarget, id: string, parts: readonly Part[]): Promise<void> {
    const state = this.#unfinished.get(id) ?? (await this.#begin(job, target, parts));
    this.#unfinished.set(id, state);
    // Kept parts are counted before any other is under way, as only then can the job be told where it stands.
    job.startAt(await this.#checkKept(job, state));
    try {
      const unsent = parts.map((_, i) => i + 1).filter((number) => !state.proved.has(number));
      if (unsent.length > 0) await forEachPart(job, unsent, (number) => this.#fillPart(job, state, number));
      await completeUpload(this.#bucket, state.upload, parts.length, job.signal);
      this.#unfinished.delete(id);
    } catch (error) {
      const isLost = error instanceof LfsError && error.code === "conflict";
      // A lost connection has nothing to do with copying, so the next attempt goes on with these parts.
      const mayPass = error instanceof LfsError && error.retry && !isLost && state.proved.size < parts.length;
      if (isLost) this.#unfinished.delete(id);
      if (mayPass || !parts.some(({ copyOf }) => copyOf)) throw error;
      // Some stores take only parts of one size.
      this.#withoutCopying(job, error);
      this.#unfinished.delete(id);
      await abortUpload(this.#bucket, state.upload).catch(ignoreExpected);
      job.reuse(-state.copied);
      await this.#inParts(job, target, id, plainParts(job.size));
    }
  }

  async #begin({ signal }: UploadJob, target: UploadTarget, parts: readonly Part[]): Promise<Unfinished> {
    const { key, resumable = false } = target;
    const found = resumable ? await findUpload(this.#bucket, key, signal) : undefined;
    if (found) this.#bucket.context.trace(`s3: resuming the upload of ${key}, which has ${found.parts.size} parts`);
    const upload = found ?? (await startUpload(this.#bucket, key, headersOf(target), signal));
    return { upload, resumable, parts, proved: new Set(), copied: 0, failedCopies: 0 };
  }

  /** Keeps the stored parts whose ETag is the MD5 of our own bytes, and returns their size. */
  async #checkKept(job: UploadJob, { upload, parts, proved }: Unfinished): Promise<number> {
    let kept = 0;
    for (const [number, { size, etag }] of upload.parts) {
      const part = parts[number - 1];
      if (!proved.has(number) && !(part && size === part.end - part.start && (await isEtagOf(job, part, etag))))
        continue;
      proved.add(number);
      kept += size;
    }
    return kept;
  }

  async #fillPart(job: UploadJob, state: Unfinished, number: number): Promise<void> {
    const part = state.parts[number - 1] as Part;
    const etag = (await this.#copyPart(job, state, number, part)) ?? (await this.#sendPart(job, state, number, part));
    state.upload.parts.set(number, { size: part.end - part.start, etag });
    state.proved.add(number);
  }

  /** The other object may be damaged, so a copy counts only if its ETag is the MD5 of our own bytes. */
  async #copyPart(job: UploadJob, state: Unfinished, number: number, part: Part): Promise<string | undefined> {
    if (!part.copyOf || (state.copied === 0 && state.failedCopies >= HOPELESS_COPIES)) return undefined;
    const length = part.end - part.start;
    stepTrace(this.#bucket.context)(`copying part ${number} of "${job.oid}" from ${part.copyOf.key}`);
    try {
      const etag = await copyPart(this.#bucket, state.upload, number, { ...part.copyOf, length }, job.signal);
      if (!(await isEtagOf(job, part, etag)))
        throw new LfsError(
          "object-corrupt",
          `the ETag of the copy from ${part.copyOf.key} is not the MD5 of part ${number}`,
        );
      state.copied += length;
      job.reuse(length);
      return etag;
    } catch (error) {
      state.failedCopies++;
      return this.#withoutCopying(job, error);
    }
  }

  async #sendPart(job: UploadJob, { upload }: Unfinished, number: number, { start, end }: Part): Promise<string> {
    stepTrace(this.#bucket.context)(`sending part ${number} of "${job.oid}"`);
    const response = await this.#bucket.send(upload.key, {
      method: "PUT",
      query: { partNumber: String(number), uploadId: upload.uploadId },
      headers: await digestsOf(job, start, end),
      body: await bodyOf(job, start, end),
      signal: job.signal,
    });
    response.discard();
    const etag = headerOf(response, "etag");
    if (!etag) throw new LfsError("protocol", `the server gave part ${number} no ETag`);
    return etag;
  }
}
