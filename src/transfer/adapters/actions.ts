import { closeSync, openSync, readSync } from "node:fs";
import { forEachLimited } from "../../base/async.js";
import { asLfsError, type LfsError } from "../../base/errors.js";
import { fsPath } from "../../base/names.js";
import { settings } from "../../config/settings.js";
import { shortOid } from "../../formats/pointer.js";
import { BLOCK_SIZE, blocksOf } from "../../platform/files.js";
import { type Call, type FollowAction, JSON_HEADERS } from "../../remote/api.js";
import { expectSuccess, responseFailure } from "../../remote/http/failures.js";
import { isSuccess, type Response, type StreamedBody } from "../../remote/http/message.js";
import type { Context } from "../../repository/context.js";
import { counted, type Job, type UploadJob } from "../contract.js";

// What the adapters that follow HTTP links have in common.

export interface ActionClient {
  readonly context: Context;
  readonly follow: FollowAction;
}

const MAX_EXTRA_CONNECTIONS = 7;

/** How storage answers a link that has run out without having said when. A retry asks for a new one. */
export const LINK_REFUSALS: ReadonlySet<number | undefined> = new Set([400, 401, 403]);

export async function storageFailure(response: Response): Promise<LfsError> {
  const failure = await responseFailure(response);
  if (response.status >= 500) return failure;
  const mayHaveExpired = LINK_REFUSALS.has(response.status);
  return failure.reworded(`LFS: ${failure.message}`, mayHaveExpired ? { retry: { atMost: 2 } } : {});
}

/** Follows the job's action, or another, and throws unless that succeeded. */
export async function callStorage(
  { follow }: ActionClient,
  job: Job,
  call: Call,
  action = job.action,
): Promise<Response> {
  const response = await follow(action, { ...call, signal: job.signal }, job);
  if (isSuccess(response)) return response;
  throw await storageFailure(response);
}

export function readPart(file: string, start: number, end: number): Buffer {
  const bytes = Buffer.allocUnsafe(end - start);
  const fd = openSync(fsPath(file), "r");
  try {
    return bytes.subarray(0, readSync(fd, bytes, 0, bytes.length, start));
  } finally {
    closeSync(fd);
  }
}

/** A part of the job's file as a request body. A small one is read and counted at once. */
export async function bodyOf(job: UploadJob, start = 0, end: number = job.size): Promise<Buffer | StreamedBody> {
  if (end - start <= BLOCK_SIZE / 4) {
    await job.count(end - start);
    return readPart(job.file, start, end);
  }
  return streamOf(job, start, end);
}

export function streamOf(job: UploadJob, start: number, end: number): StreamedBody {
  // A body that is sent again, after a redirect or a challenge, counts only from where it had got to.
  let furthest = 0;
  const open = (): AsyncGenerator<Buffer> => {
    let sent = 0;
    const count: Job["count"] = (bytes) => {
      sent += bytes;
      const fresh = Math.max(0, sent - furthest);
      furthest += fresh;
      return job.count(bytes, bytes - fresh);
    };
    return counted({ ...job, count }, blocksOf(job.file, start, end));
  };
  return { length: end - start, open };
}

/** Sends each part of a file, as many at once as the queue can spare. */
export async function forEachPart<T>(
  job: UploadJob,
  parts: readonly T[],
  send: (part: T) => Promise<void>,
): Promise<void> {
  const extra = job.spareConnections.borrow(Math.min(MAX_EXTRA_CONNECTIONS, parts.length - 1));
  try {
    await forEachLimited(parts, 1 + extra, send);
  } finally {
    job.spareConnections.giveBack(extra);
  }
}

/** Tells the server that an upload is complete, if it asked to be told. */
export async function verifyUpload({ context, follow }: ActionClient, job: Job): Promise<void> {
  if (!job.verify) return;
  const attempts = context.config.get(settings.maxVerifies);
  const call = {
    method: "POST",
    headers: JSON_HEADERS,
    body: JSON.stringify({ oid: job.oid, size: job.size }),
    slowReply: true,
    signal: job.signal,
  } as const;
  for (let attempt = 1; ; attempt++) {
    context.trace(`tq: verify ${shortOid(job.oid)} attempt #${attempt} (max: ${attempts})`);
    try {
      return (await expectSuccess(await follow(job.verify, call, { oid: job.oid }))).discard();
    } catch (error) {
      const failure = asLfsError(error, "the server did not confirm the upload");
      if (failure.code === "rate-limit") throw failure;
      if (attempt >= attempts || (failure.status === 422 && !failure.retry))
        throw failure.reworded(failure.message, { retry: undefined });
    }
  }
}
