import { forEachLimited } from "../../base/async.js";
import { LfsError } from "../../base/errors.js";
import { JSON_HEADERS } from "../../remote/api.js";
import { headerOf } from "../../remote/http/message.js";
import type { Adapter, UploadJob } from "../contract.js";
import { stepTrace } from "../trace.js";
import { type ActionClient, bodyOf, callStorage, verifyUpload } from "./actions.js";
import { basicAdapter } from "./basic.js";

const MAX_EXTRA_CONNECTIONS = 7;

const isPartKey = (key: string): boolean => /^\d+$/.test(key);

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

async function uploadParts(client: ActionClient, job: UploadJob): Promise<void> {
  const { chunk_size: chunkSize, ...rest } = job.action.header;
  const partSize = Number(chunkSize);
  const urls = Object.entries(rest)
    .filter(([key]) => isPartKey(key))
    .sort(([a], [b]) => Number(a) - Number(b));
  if (!Number.isSafeInteger(partSize) || urls.length !== Math.ceil(job.size / partSize)) {
    throw new LfsError(
      "protocol",
      `the server offers ${urls.length} parts of ${chunkSize} bytes for an object of ${job.size}`,
    );
  }
  const parts = urls.map(([, href], i) => ({ href, partNumber: i + 1, etag: "" }));
  await forEachPart(job, parts, async (part) => {
    const start = (part.partNumber - 1) * partSize;
    stepTrace(client.context)(`sending part ${part.partNumber} of ${parts.length} of "${job.oid}"`);
    const body = await bodyOf(job, start, Math.min(job.size, start + partSize));
    const response = await callStorage(client, job, { method: "PUT", body }, { href: part.href, header: {} });
    response.discard();
    part.etag = headerOf(response, "etag") ?? "";
    if (!part.etag) throw new LfsError("protocol", `the server gave part ${part.partNumber} no ETag`);
  });
  const body = JSON.stringify({ oid: job.oid, parts: parts.map(({ partNumber, etag }) => ({ partNumber, etag })) });
  const completion = {
    href: job.action.href,
    header: Object.fromEntries(Object.entries(rest).filter(([key]) => !isPartKey(key))),
  };
  (
    await callStorage(client, job, { method: "POST", headers: JSON_HEADERS, body, slowReply: true }, completion)
  ).discard();
  await verifyUpload(client, job);
}

/** Hugging Face's uploads in parts. In the same batch, a small object comes with a plain link. */
export function multipartAdapter(client: ActionClient): Adapter {
  const basic = basicAdapter(client);
  return {
    ...basic,
    name: "multipart",
    upload: (job) => ("chunk_size" in job.action.header ? uploadParts(client, job) : basic.upload(job)),
  };
}
