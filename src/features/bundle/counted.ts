import type { Chunks } from "../../base/descriptors.js";
import type { FileCounter } from "../../base/progress.js";

/** The same chunks, each of which counts as progress and is a chance to stop. */
export async function* counted(
  chunks: Chunks,
  counter: FileCounter,
  signal: AbortSignal | undefined,
): AsyncGenerator<Buffer> {
  for await (const chunk of chunks) {
    signal?.throwIfAborted();
    counter.add(chunk.length);
    yield chunk;
  }
}
