import { setMaxListeners } from "node:events";
import { awaitedLater } from "../../base/async.js";
import type { Sink } from "../../base/descriptors.js";
import { LfsError } from "../../base/errors.js";
import { blocksOf } from "../../platform/files.js";
import { BlockPool } from "../../store/pending-object.js";
import { PIECE_SIZE } from "../adapters/ranges.js";
import type { Stretch } from "./plan.js";

/** Fills `into` with the new file's bytes from `start` on, or rejects. */
export type FetchRange = (start: number, into: Buffer, signal: AbortSignal) => Promise<void>;

export interface AssembleOptions {
  readonly fetchRange: FetchRange;
  /** Takes the new file's bytes in order. The caller must hash them: an index can lie, and an old file can change. */
  readonly write: Sink;
  /** How many ranges may be under way or waiting for their turn. Each takes up to 4 MiB of memory. */
  readonly connections?: number | undefined;
  /** Told of the bytes that came from an old file, as they are written. */
  readonly onReused?: ((bytes: number) => void) | undefined;
  readonly signal?: AbortSignal | undefined;
}

/** Splits the ranges that are too long to wait in memory. */
function* inPieces(plan: readonly Stretch[]): Generator<Stretch> {
  for (const stretch of plan) {
    const { start, length, from } = stretch;
    if (from) yield stretch;
    else
      for (let at = 0; at < length; at += PIECE_SIZE)
        yield { start: start + at, length: Math.min(PIECE_SIZE, length - at) };
  }
}

async function copy(path: string, start: number, length: number, options: AssembleOptions): Promise<void> {
  let copied = 0;
  for await (const block of blocksOf(path, start, start + length)) {
    options.signal?.throwIfAborted();
    await options.write(block);
    options.onReused?.(block.length);
    copied += block.length;
  }
  if (copied < length) throw new LfsError("object-corrupt", `${path} is shorter than its chunk index says`);
}

/**
 * Writes the file that a plan describes, and fetches the next ranges while it copies. The first range goes alone,
 * before anything is written, since a host that ignores ranges answers each with the whole file.
 */
export async function assemble(plan: readonly Stretch[], options: AssembleOptions): Promise<void> {
  const { fetchRange, write, connections = 4 } = options;
  const stop = new AbortController();
  const signal = options.signal ? AbortSignal.any([options.signal, stop.signal]) : stop.signal;
  setMaxListeners(0, signal);
  const pool = new BlockPool(PIECE_SIZE);
  const unrequested = inPieces(plan.filter(({ from }) => !from));
  const requested: Array<Promise<Buffer>> = [];
  const requestUpTo = (count: number): void => {
    while (requested.length < count) {
      const { done, value: piece } = unrequested.next();
      if (done) return;
      const block = pool.take();
      requested.push(awaitedLater(fetchRange(piece.start, block.subarray(0, piece.length), signal).then(() => block)));
    }
  };

  try {
    requestUpTo(1);
    await requested[0];
    for (const { length, from } of inPieces(plan)) {
      requestUpTo(connections);
      if (from) await copy(from.path, from.start, length, options);
      else {
        const block = (await requested.shift()) as Buffer;
        await write(block.subarray(0, length));
        pool.give(block);
      }
    }
  } finally {
    stop.abort();
    await Promise.allSettled(requested);
  }
}
