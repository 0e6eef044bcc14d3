import { setMaxListeners } from "node:events";
import { deferred } from "../../base/async.js";
import { LfsError } from "../../base/errors.js";
import { headerOf, type Response } from "../../remote/http/message.js";
import type { BlockPool } from "../../store/pending-object.js";
import type { DownloadJob } from "../contract.js";

export const PIECE_SIZE = 4 << 20;
export const MAX_CONNECTIONS = 8;
const ATTEMPTS_AT_A_PIECE = 3;

export interface RangeSource {
  readonly connections: number;
  readonly pool: BlockPool;
  get(signal: AbortSignal, start: number, end: number): Promise<Response>;
}

class RangesUnusable extends Error {}

/** Where a partial reply begins. Gitea reports the length of the range as the total, so only the start is read. */
export function rangeStart(response: Response): number | undefined {
  const start = /^bytes (\d+)-/.exec(headerOf(response, "content-range") ?? "")?.[1];
  return response.status === 206 && start && !headerOf(response, "content-encoding") ? Number(start) : undefined;
}

/** Fills `piece` with the bytes from `start` on. A cut connection costs only what it had not yet delivered. */
async function fetchPiece(
  job: DownloadJob,
  piece: Buffer,
  start: number,
  next: (from: number) => Promise<Response>,
): Promise<void> {
  let filled = 0;
  for (let failures = 0; filled < piece.length; ) {
    const before = filled;
    try {
      const response = await next(start + filled);
      if (rangeStart(response) !== start + filled) {
        response.discard();
        throw new RangesUnusable();
      }
      await response.read((chunk) => {
        if (filled + chunk.length > piece.length) throw new RangesUnusable();
        filled += chunk.copy(piece, filled);
        return job.count(chunk.length);
      });
      if (filled < piece.length && filled - before < 1 << 16) throw new RangesUnusable();
    } catch (error) {
      if (!(error instanceof LfsError && error.code === "network") || ++failures >= ATTEMPTS_AT_A_PIECE) throw error;
    }
  }
}

/**
 * Fetches the rest of an object as consecutive pieces, several at a time; `first` is the reply for the first of them.
 * A piece waits in memory for its turn to be written, so the hash needs no second pass, and the file on disk is always
 * a prefix that can be resumed. Resolves false if the server stops honouring ranges.
 */
export async function downloadInPieces(
  job: DownloadJob,
  first: Response,
  { connections, get, pool }: RangeSource,
): Promise<boolean> {
  const stop = new AbortController();
  const signal = AbortSignal.any([job.signal, stop.signal]);
  setMaxListeners(0, signal);
  let unused: Response | undefined = first;
  let nextStart = job.download.size;
  let lastTurn: Promise<void> = Promise.resolve();

  const runConnection = async (block: Buffer): Promise<void> => {
    while (nextStart < job.size && !signal.aborted) {
      const [start, end] = [nextStart, Math.min(job.size, nextStart + PIECE_SIZE)];
      const [myTurn, written] = [lastTurn, deferred()];
      nextStart = end;
      lastTurn = written.promise;
      const piece = block.subarray(0, end - start);
      try {
        await fetchPiece(job, piece, start, async (from) => {
          const ready = unused;
          unused = undefined;
          return ready ?? get(signal, from, end);
        });
        await myTurn;
        await job.download.write(piece);
        written.resolve();
      } catch (error) {
        written.reject(error);
        stop.abort(error);
      }
    }
    pool.give(block);
  };
  await Promise.all(Array.from({ length: connections }, () => runConnection(pool.take())));
  if (signal.reason instanceof RangesUnusable) return false;
  signal.throwIfAborted();
  return true;
}
