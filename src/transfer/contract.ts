import type { Chunks } from "../base/descriptors.js";
import type { Action, BatchObject, PartsUpload } from "../formats/batch.js";
import type { LfsObject } from "../formats/pointer.js";
import type { PartialDownload } from "../store/partial-downloads.js";
import type { Stretch } from "./delta/plan.js";

/** Connections beyond a transfer's own, for fetching parts of one object side by side. */
export interface SpareConnections {
  /** Takes up to `count` that no other transfer is waiting for, and says how many that was. */
  borrow(count: number): number;
  giveBack(count: number): void;
}

export interface Job extends LfsObject {
  /** Empty for a remote that hands out no links. */
  readonly action: Action;
  readonly verify: Action | undefined;
  readonly inParts?: PartsUpload | undefined;
  readonly authenticated: boolean;
  readonly signal: AbortSignal;
  readonly spareConnections: SpareConnections;
  /**
   * Counts bytes that have crossed the network, of which `repeated` had done so before. A promise asks for a pause, to
   * stay within the bandwidth limit.
   */
  count(bytes: number, repeated?: number): Promise<void> | undefined;
  /** Counts bytes that were taken from an earlier version instead. A negative number takes them back. */
  reuse(bytes: number): void;
  /** Says where the transfer stands, when it resumes or starts again. Resuming further on than ever restores its retries. */
  startAt(offset: number): void;
}

export interface DownloadJob extends Job {
  /** May already hold the first bytes. An adapter that cannot resume restarts it. */
  readonly download: PartialDownload;
}

export type RemoteHas = (object: LfsObject) => Promise<boolean>;

export interface UploadJob extends Job {
  /** The file that holds the object, already checked against its name. */
  readonly file: string;
  /**
   * For a remote that can copy between its objects: which stretches of this one lie in another, whose oid is their
   * `path`. It reads both from the disk, so nothing is proved about the remote's copy.
   */
  readonly planCopies?: ((remoteHas: RemoteHas) => Promise<readonly Stretch[]>) | undefined;
}

/**
 * One way of moving an object's bytes. An adapter makes one attempt. Checking hashes, retrying and keeping within
 * limits are the queue's work; an adapter's part in that is to give each passing failure a `retry`.
 */
export interface Adapter {
  readonly name: string;
  /** The most transfers that it can have under way. */
  readonly maxConcurrency?: number | undefined;
  download(job: DownloadJob): Promise<void>;
  /** Fills `into` with the object's bytes from `start` on. It rejects if the remote does not serve ranges. */
  downloadRange?(job: Job, start: number, into: Buffer): Promise<void>;
  upload(job: UploadJob): Promise<void>;
  close?(): Promise<void>;
}

export interface Batch {
  readonly adapter: Adapter;
  readonly objects: readonly BatchObject[];
}

/** A remote's side of the queue: it says what to do for each of some objects, and with which adapter. */
export interface Backend {
  /** Whether its answers show what the remote has. A standalone agent is given everything, unasked. */
  readonly knowsRemote: boolean;
  /** The most objects that one call may ask about, where that is fewer than the configured batch size. */
  readonly maxBatch?: number;
  requestBatch(objects: readonly LfsObject[], signal: AbortSignal): Promise<Batch>;
  close(): Promise<void>;
}

export const NO_ACTION: Action = { href: "", header: {} };

/** For an adapter that needs no links, and has nobody to ask what the remote has. */
export function backendWithoutBatches(adapter: Adapter): Backend {
  return {
    knowsRemote: false,
    requestBatch: async (objects) => ({ adapter, objects: objects.map(({ oid }) => ({ oid, action: NO_ACTION })) }),
    close: async () => adapter.close?.(),
  };
}

/** Counts each chunk as it is taken. */
export async function* counted(job: Job, chunks: Chunks): AsyncGenerator<Buffer> {
  for await (const chunk of chunks) {
    // In small steps, so that a bandwidth limit does not leave the connection silent for long.
    for (let at = 0; at < chunk.length; at += 1 << 18) {
      const piece = chunk.subarray(at, at + (1 << 18));
      await job.count(piece.length);
      yield piece;
    }
  }
}

/** Writes a chunk of a download and counts it. */
export function receive(job: DownloadJob, chunk: Buffer): Promise<void> | undefined {
  const writing = job.download.write(chunk);
  return writing ? writing.then(() => job.count(chunk.length)) : job.count(chunk.length);
}

export async function startOver(job: DownloadJob): Promise<void> {
  await job.download.restart();
  job.startAt(0);
}
