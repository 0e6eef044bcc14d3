import type { ChunkIndex } from "../../formats/chunk-index.js";
import { indexChunks } from "../../formats/chunker.js";
import { blocksOf, statIfPresent } from "../../platform/files.js";
import { programFile } from "../../platform/this-program.js";
import { hasSpareCore, startThread } from "../../platform/threads.js";
import type { FileToIndex } from "./index-thread.js";

/** Indexing this many bytes takes about as long as starting a thread, or as a request to a server. */
export const QUICK_TO_INDEX: number = 32 << 20;

/** Undefined if the thread ended without an answer. */
function indexOnThread(file: FileToIndex, signal: AbortSignal | undefined): Promise<ChunkIndex | undefined> {
  const worker = startThread(programFile("index-thread.cjs"), file);
  const stop = (): void => void worker.terminate();
  signal?.addEventListener("abort", stop);
  return new Promise<ChunkIndex | undefined>((resolve) => {
    worker
      .on("message", (index: ChunkIndex) => resolve({ ...index, entries: Buffer.from(index.entries) }))
      .on("error", () => resolve(undefined))
      .on("exit", () => resolve(undefined));
  }).finally(() => signal?.removeEventListener("abort", stop));
}

/** Indexes a file. A large one gets another core, so that transfers go on meanwhile. */
export async function indexFile(path: string, minLength: number, signal?: AbortSignal): Promise<ChunkIndex> {
  async function* content(): AsyncGenerator<Buffer> {
    for await (const block of blocksOf(path)) {
      signal?.throwIfAborted();
      yield block;
    }
  }
  signal?.throwIfAborted();
  const isWorthAThread = (statIfPresent(path)?.size ?? 0) > QUICK_TO_INDEX && hasSpareCore();
  return (isWorthAThread && (await indexOnThread({ path, minLength }, signal))) || indexChunks(content(), minLength);
}
