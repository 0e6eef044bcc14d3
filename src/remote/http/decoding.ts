import type { Sink } from "../../base/descriptors.js";
import { LfsError, messageOf } from "../../base/errors.js";
import type { Trace } from "../../base/trace.js";
import { ZstdFrames } from "../../formats/zstd-frames.js";
import { headerOf, type Response } from "./message.js";

/** A decoder would set aside this much memory for the asking. RFC 9659 allows HTTP only 8 MiB. */
const ZSTD_WINDOW_LIMIT = 32 << 20;

function damaged(encoding: string, cause: unknown): LfsError {
  return new LfsError("protocol", `the ${encoding} encoding of the reply is damaged: ${messageOf(cause)}`, {
    cause,
    retry: { atMost: 2 },
  });
}

async function readGzip(response: Response, sink: Sink): Promise<void> {
  const gunzip = (await import("node:zlib")).createGunzip({ chunkSize: 1 << 16 });
  let failure: { reason: unknown } | undefined;
  const stopped = new Promise<void>((resolve) => gunzip.once("close", resolve));
  const feed: Sink = (chunk) => {
    if (gunzip.destroyed) throw new Error("nothing reads any more");
    return Promise.race([stopped, new Promise<void>((resolve) => gunzip.write(chunk, () => resolve()))]);
  };
  response.read(feed).then(
    () => gunzip.end(),
    (reason) => {
      if (!gunzip.destroyed) failure = { reason };
      gunzip.destroy();
    },
  );
  const chunks: AsyncIterator<Buffer> = gunzip[Symbol.asyncIterator]();
  const next = (): Promise<IteratorResult<Buffer>> =>
    chunks.next().catch((cause) => Promise.reject(failure?.reason ?? damaged("gzip", cause)));
  try {
    for (let step = await next(); !step.done; step = await next()) await sink(step.value);
  } finally {
    gunzip.destroy();
  }
}

async function readZstd(response: Response, sink: Sink): Promise<void> {
  const decoded: Buffer[] = [];
  const decoder = new (await import("fzstd")).Decompress((data) => decoded.push(Buffer.from(data)));
  const push = async (piece: Buffer, isLast: boolean): Promise<void> => {
    try {
      decoder.push(piece, isLast);
    } catch (cause) {
      throw damaged("zstd", cause);
    }
    for (const chunk of decoded.splice(0)) await sink(chunk);
  };
  const frames = new ZstdFrames();
  await response.read(async (chunk) => {
    frames.read(chunk);
    if (frames.largestWindow > ZSTD_WINDOW_LIMIT)
      throw new LfsError("limit", `the reply's zstd window is larger than the limit of ${ZSTD_WINDOW_LIMIT} bytes`);
    // Four bytes can stand for 128 KiB, so the decoder is fed little at a time.
    for (let at = 0; at < chunk.length; at += 512) await push(Buffer.from(chunk.subarray(at, at + 512)), false);
  });
  await push(Buffer.alloc(0), true);
}

/** The response with its Content-Encoding undone. An unknown encoding is left for the hash to judge. */
export function decoded(response: Response, trace: Trace): Response {
  const encoding = headerOf(response, "content-encoding")?.trim().toLowerCase();
  const isGzip = encoding === "gzip" || encoding === "x-gzip";
  if (!isGzip && encoding !== "zstd") return response;
  const read = async (sink: Sink): Promise<void> => {
    await (isGzip ? readGzip : readZstd)(response, sink);
    trace(`http: decompressed ${isGzip ? "gzipped" : "zstd"} response`);
  };
  return { ...response, read };
}
