import { setMaxListeners } from "node:events";
import { LfsError } from "../../base/errors.js";
import { headerOf, type Response } from "../../remote/http/message.js";
import type { BlockPool } from "../../store/pending-object.js";
import type { DownloadJob, Job } from "../contract.js";

export const PIECE_SIZE = 4 << 20;
export const MAX_CONNECTIONS = 8;
const ATTEMPTS_AT_A_PIECE = 3;

export interface RangeSource {
  readonly connections: number;
  readonly pool: BlockPool;
  get(signal: AbortSignal, start: number, end: number): Promise<Response>;
}

export class RangesUnusable extends LfsError {
  constructor() {
    super("protocol", "the server does not answer requests for ranges");
  }
}

/** Where a partial reply begins. Gitea reports the length of the range as the total, so only the start is read. */
export function rangeStart(response: Response): number | undefined {
  const start = /^bytes (\d+)-/.exec(headerOf(response, "content-range") ?? "")?.[1];
  return response.status === 206 && start && !headerOf(response, "content-encoding") ? Number(start) : undefined;
}

/** A stretch of the object, and how much of it has come. */
interface Piece {
  readonly start: number;
  readonly bytes: Buffer;
  filled: number;
}

/** A cut connection costs only what it had not yet delivered. */
export async function fill(job: Job, piece: Piece, get: (from: number) => Promise<Response>): Promise<void> {
  const { start, bytes } = piece;
  for (let failures = 0; piece.filled < bytes.length; ) {
    const before = piece.filled;
    try {
      const response = await get(start + before);
      if (rangeStart(response) !== start + before) {
        response.discard();
        throw new RangesUnusable();
      }
      await response.read((chunk) => {
        if (piece.filled + chunk.length > bytes.length) throw new RangesUnusable();
        piece.filled += chunk.copy(bytes, piece.filled);
        return job.count(chunk.length);
      });
      if (piece.filled < bytes.length && piece.filled - before < 1 << 16) throw new RangesUnusable();
    } catch (error) {
      if (!(error instanceof LfsError && error.code === "network") || ++failures >= ATTEMPTS_AT_A_PIECE) throw error;
    }
  }
}

/**
 * Fetches the rest of an object as consecutive pieces, several at a time; `first` is the reply for the first of them.
 * A piece waits in memory for its turn to be written, so the hash needs no second pass, and the file on disk is always
 * a prefix that can be resumed. When a piece fails, those before it are still finished, so that the next attempt
 * starts at the very byte that was missed. Resolves false if the server stops honouring ranges.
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
  let hasFailed = false;

  const fetchAndWrite = async (piece: Piece, turn: Promise<void>): Promise<void> => {
    try {
      await fill(job, piece, async (from) => {
        const ready = unused;
        unused = undefined;
        return ready ?? get(signal, from, piece.start + piece.bytes.length);
      });
    } catch (error) {
      hasFailed = true;
      throw error;
    } finally {
      await turn;
      await job.download.write(piece.bytes.subarray(0, piece.filled));
    }
  };
  const runConnection = async (block: Buffer): Promise<void> => {
    while (nextStart < job.size && !hasFailed && !signal.aborted) {
      const piece = { start: nextStart, bytes: block.subarray(0, job.size - nextStart), filled: 0 };
      nextStart += piece.bytes.length;
      lastTurn = fetchAndWrite(piece, lastTurn);
      await lastTurn.catch((error) => stop.abort(error));
    }
    pool.give(block);
  };
  await Promise.all(Array.from({ length: connections }, () => runConnection(pool.take())));
  if (signal.reason instanceof RangesUnusable) return false;
  signal.throwIfAborted();
  return true;
}
