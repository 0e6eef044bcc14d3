import { LfsError, statusOf } from "../../base/errors.js";
import type { Action } from "../../formats/batch.js";
import { JSON_HEADERS } from "../../remote/api.js";
import { headerOf } from "../../remote/http/message.js";
import type { Adapter, UploadJob } from "../contract.js";
import { stepTrace } from "../trace.js";
import { type ActionClient, bodyOf, callStorage, forEachPart, LINK_REFUSALS, verifyUpload } from "./actions.js";
import { basicAdapter } from "./basic.js";
import { uploadListedParts } from "./listed-parts.js";

interface Chunk {
  readonly href: string;
  readonly partNumber: number;
  readonly start: number;
  readonly end: number;
  /** Set once it has been sent. */
  etag?: string | undefined;
}

/** An upload in Hugging Face's way, where the action's header holds the links, and the client keeps track. */
interface ChunkedUpload {
  readonly chunks: readonly Chunk[];
  readonly completion: Action;
}

const isPartKey = (key: string): boolean => /^\d+$/.test(key);

function planChunks({ action, size }: UploadJob): ChunkedUpload {
  const { chunk_size: stated, ...rest } = action.header;
  const chunkSize = Number(stated);
  const urls = Object.entries(rest)
    .filter(([key]) => isPartKey(key))
    .sort(([a], [b]) => Number(a) - Number(b));
  if (!Number.isSafeInteger(chunkSize) || urls.length !== Math.ceil(size / chunkSize))
    throw new LfsError(
      "protocol",
      `the server offers ${urls.length} parts of ${stated} bytes for an object of ${size}`,
    );
  const header = Object.fromEntries(Object.entries(rest).filter(([key]) => !isPartKey(key)));
  return {
    chunks: urls.map(([, href], i) => ({
      href,
      partNumber: i + 1,
      start: i * chunkSize,
      end: Math.min(size, (i + 1) * chunkSize),
    })),
    completion: { href: action.href, header },
  };
}

async function sendChunks(client: ActionClient, job: UploadJob, { chunks, completion }: ChunkedUpload): Promise<void> {
  const unsent = chunks.filter(({ etag }) => !etag);
  job.startAt(unsent.reduce((sent, { start, end }) => sent - (end - start), job.size));
  await forEachPart(job, unsent, async (chunk) => {
    stepTrace(client.context)(`sending part ${chunk.partNumber} of ${chunks.length} of "${job.oid}"`);
    const body = await bodyOf(job, chunk.start, chunk.end);
    const response = await callStorage(client, job, { method: "PUT", body }, { href: chunk.href, header: {} });
    response.discard();
    chunk.etag = headerOf(response, "etag");
    if (!chunk.etag) throw new LfsError("protocol", `the server gave part ${chunk.partNumber} no ETag`);
  });
  const body = JSON.stringify({ oid: job.oid, parts: chunks.map(({ partNumber, etag }) => ({ partNumber, etag })) });
  const call = { method: "POST", headers: JSON_HEADERS, body, slowReply: true } as const;
  (await callStorage(client, job, call, completion)).discard();
}

/** Two protocols have this name: the Git LFS proposal's, and Hugging Face's. In either, a small object may come with a plain link. */
export function multipartAdapter(client: ActionClient): Adapter {
  const basic = basicAdapter(client);
  /** New links would begin a new upload, so a retry keeps to the old ones for as long as they work. */
  const unfinished = new Map<string, ChunkedUpload>();
  return {
    ...basic,
    name: "multipart",
    async upload(job) {
      if (job.inParts) return uploadListedParts(client, job, job.inParts);
      if (!("chunk_size" in job.action.header)) return basic.upload(job);
      const upload = unfinished.get(job.oid) ?? planChunks(job);
      unfinished.delete(job.oid);
      try {
        await sendChunks(client, job, upload);
      } catch (error) {
        if (!LINK_REFUSALS.has(statusOf(error))) unfinished.set(job.oid, upload);
        throw error;
      }
      await verifyUpload(client, job);
    },
  };
}
