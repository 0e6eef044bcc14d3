import { readFileSync, statSync } from "node:fs";
import type { Chunks } from "../base/descriptors.js";
import { fsPath } from "../base/names.js";
import type { LfsObject } from "../formats/pointer.js";
import { BLOCK_SIZE, blocksOf } from "../platform/files.js";
import { createHash } from "../platform/hashes.js";

export async function hashObject(chunks: Chunks): Promise<LfsObject> {
  const hash = createHash("sha256");
  let size = 0;
  for await (const chunk of chunks) {
    hash.update(chunk);
    size += chunk.length;
  }
  return { oid: hash.digest("hex"), size };
}

function contentOf(path: string): Chunks {
  // For a small file, a trip to the thread pool costs more than the read.
  return statSync(fsPath(path)).size <= BLOCK_SIZE ? [readFileSync(fsPath(path))] : blocksOf(path);
}

export function hashObjectFile(path: string): Promise<LfsObject> {
  return hashObject(contentOf(path));
}

export async function hashFile(path: string, algorithm: "sha256" | "sha1" = "sha256"): Promise<string> {
  const hash = createHash(algorithm);
  for await (const chunk of contentOf(path)) hash.update(chunk);
  return hash.digest("hex");
}
