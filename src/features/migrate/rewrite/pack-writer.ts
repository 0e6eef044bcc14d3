import { closeSync, ftruncateSync } from "node:fs";
import { pipeline } from "node:stream/promises";
import { createDeflate, deflateSync } from "node:zlib";
import { type Chunks, writeAll } from "../../../base/descriptors.js";
import { LfsError } from "../../../base/errors.js";
import { type ObjectType, objectId } from "../../../formats/object-id.js";
import { entryHeader, packHeader } from "../../../formats/pack.js";
import { gitFailure } from "../../../git/git.js";
import { BLOCK_SIZE, blocksOf, removeIfPresent } from "../../../platform/files.js";
import { createHash } from "../../../platform/hashes.js";
import { send } from "../../../platform/programs.js";
import type { Repository } from "../../../repository/repository.js";

/** Where a rewrite puts the objects that it makes. */
export interface ObjectSink {
  add(type: ObjectType, content: Buffer): string;
}

/** Git's default for loose objects. Trees are mostly ids, and large files mostly compressed, so more buys little. */
const FAST = { level: 1 };

/** Collects new objects in a temporary file, and hands them to Git as one pack. Until then the repository has none. */
export class PackWriter implements ObjectSink {
  readonly #repository: Repository;
  readonly #path: string;
  readonly #fd: number;
  readonly #ids = new Set<string>();
  #unwritten: Buffer[] = [];
  #unwrittenLength = 0;
  #length = 0;
  /** Large blobs are written one at a time. Small objects wait in memory meanwhile. */
  #streaming: Promise<unknown> = Promise.resolve();
  #busy = false;

  constructor(repository: Repository) {
    this.#repository = repository;
    this.#path = repository.store.temporaryPath();
    this.#fd = repository.store.folders.create(this.#path);
  }

  add(type: ObjectType, content: Buffer): string {
    const id = objectId(this.#repository.layout.objectFormat, type, content);
    if (this.#ids.has(id)) return id;
    this.#ids.add(id);
    // Copied together, which also lets go of the large buffer that zlib's result is a view of.
    const entry = Buffer.concat([
      entryHeader(type, content.length),
      deflateSync(content, { ...FAST, chunkSize: content.length + 128 }),
    ]);
    this.#unwritten.push(entry);
    this.#unwrittenLength += entry.length;
    if (this.#unwrittenLength > BLOCK_SIZE && !this.#busy) this.#flush();
    return id;
  }

  /** Adds a blob of any size without holding it in memory. */
  addLargeBlob(size: number, chunks: () => Chunks): Promise<string> {
    const adding = this.#streaming.then(() => this.#stream(size, chunks()));
    this.#streaming = adding;
    return adding;
  }

  /** Git checks and indexes the pack, and flushes it to disk as core.fsync says. */
  async commit(): Promise<void> {
    this.#flush();
    if (this.#ids.size === 0) return;
    const { git, layout } = this.#repository;
    const args = ["-c", "core.bigFileThreshold=8m", "index-pack", "--stdin"];
    const { stdin, exit } = git.start(args, { stdio: ["pipe", "ignore", "pipe"] });
    const checksum = createHash(layout.objectFormat);
    for (const part of [[packHeader(this.#ids.size)], blocksOf(this.#path)]) {
      for await (const block of part) {
        checksum.update(block);
        await send(stdin, block);
      }
    }
    stdin.end(checksum.digest());
    if ((await exit).code !== 0) throw gitFailure(args, await exit);
  }

  async close(): Promise<void> {
    await this.#streaming.catch(() => {});
    closeSync(this.#fd);
    removeIfPresent(this.#path);
  }

  async #stream(size: number, chunks: Chunks): Promise<string> {
    const hash = createHash(this.#repository.layout.objectFormat).update(`blob ${size}\0`);
    const start = this.#length;
    let seen = 0;
    this.#busy = true;
    this.#write(entryHeader("blob", size));
    await pipeline(
      async function* () {
        for await (const chunk of chunks) {
          hash.update(chunk);
          seen += chunk.length;
          yield Buffer.from(chunk);
        }
      },
      createDeflate({ ...FAST, chunkSize: 1 << 18 }),
      async (deflated: AsyncIterable<Buffer>) => {
        for await (const chunk of deflated) this.#write(chunk);
      },
    );
    this.#busy = false;
    if (seen !== size) throw new LfsError("object-corrupt", "an object changed while it was being exported");
    const id = hash.digest("hex");
    if (this.#ids.has(id)) {
      this.#length = start;
      ftruncateSync(this.#fd, start);
    }
    this.#ids.add(id);
    return id;
  }

  #flush(): void {
    this.#write(Buffer.concat(this.#unwritten));
    this.#unwritten = [];
    this.#unwrittenLength = 0;
  }

  #write(bytes: Buffer): void {
    writeAll(this.#fd, bytes, this.#length);
    this.#length += bytes.length;
  }
}

/** Names objects, and keeps none. */
export function discardingSink({ layout }: Repository): ObjectSink {
  return { add: (type, content) => objectId(layout.objectFormat, type, content) };
}

export async function withPack<T>(repository: Repository, work: (pack: PackWriter) => Promise<T>): Promise<T> {
  const pack = new PackWriter(repository);
  try {
    const result = await work(pack);
    await pack.commit();
    return result;
  } finally {
    await pack.close();
  }
}
