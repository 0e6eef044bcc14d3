import type { Chunks } from "../../base/descriptors.js";
import type { FileCounter } from "../../base/progress.js";

/** The same chunks, each of which counts as progress and is a chance to stop. */
export async function* counted(
  chunks: Chunks,
  counter: FileCounter,
  signal: AbortSignal | undefined,
): AsyncGenerator<Buffer> {
  for await (const chunk of chunks) {
    // Small objects and pipes are read without a pause, in which a signal could arrive.
    await new Promise(setImmediate);
    signal?.throwIfAborted();
    counter.add(chunk.length);
    yield chunk;
  }
}
