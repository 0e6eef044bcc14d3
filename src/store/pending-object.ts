import * as fs from "node:fs";
import { awaitedLater } from "../base/async.js";
import { type Chunks, pour, writeAll, writeInBackground } from "../base/descriptors.js";
import { ifAllowed } from "../base/errors.js";
import { fsPath } from "../base/names.js";
import type { LfsObject } from "../formats/pointer.js";
import { blocksOf, removeIfPresent } from "../platform/files.js";
import { createHash, type Hash, sha256 } from "../platform/hashes.js";
import type { Folders } from "./folders.js";

export const MEMORY_LIMIT = 1 << 19;

/** Buffers for reuse. Fresh ones cost page faults, and pile up until the collector runs. */
export class BlockPool {
  readonly #free: Buffer[] = [];
  readonly #size: number;

  constructor(size: number) {
    this.#size = size;
  }

  take(): Buffer {
    return this.#free.pop() ?? Buffer.allocUnsafeSlow(this.#size);
  }

  give(block: Buffer): void {
    this.#free.push(block);
  }
}

/**
 * A faster way to put a small file in its place, by rename like any other. It is only ever a short cut: what it
 * declines is written the plain way, which is also where an error comes from.
 */
export interface FastWriter {
  /** Says whether the content is now at `target`. */
  tryWrite(content: Buffer, target: string, temporaryPath: () => string): boolean | Promise<boolean>;
}

/**
 * Content on its way somewhere, hashed as it comes. It stays in memory while it fits into one block. After that each
 * block is written on the thread pool while this thread hashes it, always in order, so the file is a prefix of the
 * content whenever the process dies.
 */
export class PendingObject {
  readonly #folders: Folders;
  readonly #pool: BlockPool;
  readonly #choosePath: () => string;
  readonly #fastWriter: FastWriter | undefined;
  /** Content that stays in memory needs none, and is hashed faster in one call. */
  #hash: Hash | undefined;
  #block: Buffer | undefined;
  #used = 0;
  #written = 0;
  #file: { readonly path: string; fd: number | undefined } | undefined;
  #writing: Promise<void> | undefined;

  constructor(folders: Folders, pool: BlockPool, choosePath: () => string, fastWriter?: FastWriter) {
    this.#folders = folders;
    this.#pool = pool;
    this.#choosePath = choosePath;
    this.#fastWriter = fastWriter;
  }

  get size(): number {
    return this.#written + this.#used;
  }

  /** All of the content, if it is still in memory. */
  get inMemory(): Buffer | undefined {
    return this.#file ? undefined : this.#pending();
  }

  /** Goes on from the content of an existing file, which becomes this one's own. */
  async continueFile(path: string): Promise<void> {
    this.#file = { path, fd: undefined };
    ifAllowed(() => this.#folders.share(path));
    this.#folders.flush(path);
    for await (const block of blocksOf(path)) {
      this.#digest(block);
      this.#written += block.length;
    }
  }

  /** If it returns a promise, the chunk is in use until that settles, and the next write must wait for it. */
  write(chunk: Buffer): Promise<void> | undefined {
    if (chunk.length > MEMORY_LIMIT) return this.#writeWithoutCopying(chunk);
    if (chunk.length > MEMORY_LIMIT - this.#used) return this.#writeAcrossBlocks(chunk);
    this.#block ??= this.#pool.take();
    this.#used += chunk.copy(this.#block, this.#used);
    return undefined;
  }

  writeAll(chunks: Chunks): Promise<void> {
    return pour(chunks, (chunk) => this.write(chunk));
  }

  /** Names the content. Nothing may be written afterwards. */
  identify(): LfsObject {
    const rest = this.#pending();
    return { oid: this.#hash?.update(rest).digest("hex") ?? sha256(rest), size: this.size };
  }

  /** Puts all of the content into the file, and returns its path. */
  async toFile(): Promise<string> {
    if (this.#writing) await this.#writing;
    if (this.#file && this.#file.fd === undefined && this.#used === 0) return this.#file.path;
    const { path, fd } = this.#open();
    writeAll(fd, this.#pending(), this.#written);
    this.#written += this.#used;
    this.#releaseBlock();
    this.#file = { path, fd: undefined };
    this.#folders.seal(fd);
    return path;
  }

  async *chunks(): AsyncGenerator<Buffer> {
    const content = this.inMemory;
    if (content) yield content;
    else yield* blocksOf(await this.toFile());
  }

  /** Hands the file over to its new place. */
  async moveTo(path: string): Promise<void> {
    const content = this.inMemory;
    if (content && (await this.#fastWriter?.tryWrite(content, path, this.#choosePath))) return;
    this.#folders.moveInto(await this.toFile(), path);
    this.#file = undefined;
  }

  /** Drops whatever has not been moved, and leaves this empty for another use. */
  async discard(): Promise<void> {
    if (this.#writing) await this.#writing.catch(() => {});
    if (this.#file?.fd !== undefined) fs.closeSync(this.#file.fd);
    if (this.#file) removeIfPresent(this.#file.path);
    this.#releaseBlock();
    this.#file = this.#writing = undefined;
    this.#written = 0;
  }

  async restart(): Promise<void> {
    await this.discard();
    this.#hash = undefined;
  }

  #digest(bytes: Buffer): void {
    this.#hash ??= createHash("sha256");
    this.#hash.update(bytes);
  }

  async #writeAcrossBlocks(chunk: Buffer): Promise<void> {
    for (let at = 0; at < chunk.length; ) {
      if (this.#used === MEMORY_LIMIT) await this.#flush();
      this.#block ??= this.#pool.take();
      const copied = chunk.copy(this.#block, this.#used, at);
      this.#used += copied;
      at += copied;
    }
  }

  async #writeWithoutCopying(chunk: Buffer): Promise<void> {
    if (this.#used > 0) await this.#flush();
    await this.#writing;
    await this.#append(chunk);
  }

  async #flush(): Promise<void> {
    await this.#writing;
    const block = this.#block as Buffer;
    awaitedLater(this.#append(this.#pending()).then(() => this.#pool.give(block)));
    this.#block = undefined;
    this.#used = 0;
  }

  /** Hashes the bytes while they are being written. */
  #append(bytes: Buffer): Promise<void> {
    this.#writing = awaitedLater(writeInBackground(this.#open().fd, bytes, this.#written));
    this.#digest(bytes);
    this.#written += bytes.length;
    return this.#writing;
  }

  #open(): { path: string; fd: number } {
    const path = this.#file?.path ?? this.#choosePath();
    const fd = this.#file ? (this.#file.fd ?? fs.openSync(fsPath(path), "r+")) : this.#folders.create(path);
    this.#file = { path, fd };
    return { path, fd };
  }

  #pending(): Buffer {
    return this.#block?.subarray(0, this.#used) ?? Buffer.alloc(0);
  }

  #releaseBlock(): void {
    if (this.#block) this.#pool.give(this.#block);
    this.#block = undefined;
    this.#used = 0;
  }
}
