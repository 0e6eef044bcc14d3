import { on } from "node:events";
import { createReadStream } from "node:fs";
import { Parser, type ReadEntry } from "tar";
import type { ArchiveEntry } from "./entry.js";

const KINDS: Readonly<Record<string, ArchiveEntry["kind"]>> = {
  File: "file",
  OldFile: "file",
  ContiguousFile: "file",
  Directory: "folder",
  SymbolicLink: "symbolic link",
  Link: "hard link",
};

/** Reads a tar file, with gzip or without. */
export async function* readTar(file: string): AsyncGenerator<ArchiveEntry> {
  const parser = new Parser({ strict: true });
  // Each read is decompressed at once, to as much as a thousand times its size.
  const input = createReadStream(file, { highWaterMark: 1 << 14 });
  let current: ReadEntry | undefined;
  const entries = on(parser, "entry", { close: ["end"] }) as AsyncIterable<[ReadEntry]>;
  parser.on("error", (error) => current?.destroy(error));
  parser.on("ignoredEntry", ({ path, type }) =>
    parser.abort(new Error(`${path} is a ${type}, which cannot be unpacked`)),
  );
  input.on("error", (error) => parser.abort(error)).pipe(parser);
  try {
    for await (const [entry] of entries) {
      current = entry.on("error", () => {});
      yield {
        path: entry.path,
        kind: KINDS[entry.type] ?? "special file",
        size: entry.size,
        executable: ((entry.mode ?? 0) & 0o100) !== 0,
        target: entry.linkpath ?? "",
        content: async () => entry,
      };
      entry.resume();
    }
  } finally {
    input.destroy();
  }
}
