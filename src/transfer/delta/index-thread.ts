import { indexChunks } from "../../formats/chunker.js";
import { blocksOf } from "../../platform/files.js";
import { parentThread } from "../../platform/threads.js";

// The far side of `indexFile`. It answers with one index, and ends.

export interface FileToIndex {
  readonly path: string;
  readonly minLength: number;
}

export function serveIndexing(): void {
  const { port, data } = parentThread<FileToIndex>();
  indexChunks(blocksOf(data.path), data.minLength).then(
    (index) => port.postMessage(index),
    // The other thread then tries for itself, and reports the cause.
    () => {},
  );
}
