import type { Stats } from "node:fs";
import { sep } from "node:path";
import { blocksOf, lstatIfPresent, readIfPresent } from "../base/files.js";
import type { Gauge } from "../base/progress.js";
import { ObjectReader } from "../git/objects.js";
import { type Repository, workTreeOf } from "../repository/repository.js";
import { identify } from "../store/hashing.js";
import { FileWriter } from "../worktree/file-writer.js";
import { pathsCachedAsPointers, type Refreshed, refreshIndex } from "../worktree/index-refresh.js";
import type { IndexedFile } from "./evict-choice.js";

/** The change time shows an edit even when the size and the modification time were put back. */
function isUntouched(before: Stats, now: Stats | undefined): boolean {
  return (["ino", "size", "mtimeMs", "ctimeMs"] as const).every((field) => before[field] === now?.[field]);
}

/** Replaces working files by their pointers, and never one that holds anything but its object. */
export class Hollowing {
  readonly #repository: Repository;
  readonly #root: string;
  readonly #writer: FileWriter;
  readonly #reader: ObjectReader;
  readonly #refreshed = new Map<string, Refreshed>();
  readonly #pointers = new Map<string, Refreshed>();
  readonly #stamp = new Date();

  constructor(repository: Repository) {
    this.#repository = repository;
    this.#root = workTreeOf(repository);
    this.#writer = new FileWriter(repository.store);
    this.#reader = new ObjectReader(repository.git);
  }

  /** Goes by the content. Git's word is not enough: it may have been told to assume that the file is unchanged. */
  async isUnedited(file: IndexedFile, found: Stats, gauge: Gauge, signal: AbortSignal | undefined): Promise<boolean> {
    const [firstExtension] = file.extensions ?? [];
    if (!firstExtension && found.size !== file.size) return false;
    async function* counted(path: string): AsyncGenerator<Buffer> {
      for await (const block of blocksOf(path)) {
        signal?.throwIfAborted();
        gauge.add(block.length);
        yield block;
      }
    }
    return (await identify(counted(this.#root + sep + file.path))).oid === (firstExtension ?? file).oid;
  }

  /** Resolves false, and leaves the file, if it has changed since it was `found`. */
  async replace(file: IndexedFile, found: Stats): Promise<boolean> {
    const target = this.#root + sep + file.path;
    // A pointer has several valid spellings, and any but the index's own would be a change to Git.
    const { content } = await this.#reader.read(file.id);
    const written = await this.#writer.write(
      target,
      { chunks: () => [content] },
      { mode: found.mode, mtime: this.#stamp, stillWanted: () => isUntouched(found, lstatIfPresent(target)) },
    );
    if (written) this.#refreshed.set(file.path, { id: file.id, size: content.length, mtime: this.#stamp });
    return written;
  }

  /** For a file that is a pointer already, which an interrupted eviction may not have told the index. */
  async adopt(file: IndexedFile, found: Stats): Promise<void> {
    const { content } = await this.#reader.read(file.id);
    if (readIfPresent(this.#root + sep + file.path)?.equals(content))
      this.#pointers.set(file.path, { id: file.id, size: content.length, mtime: found.mtime });
  }

  async finish(): Promise<void> {
    this.#reader.close();
    this.#writer.close();
    for (const path of this.#pointers.size > 0 ? await pathsCachedAsPointers(this.#repository, this.#pointers) : []) {
      const pointer = this.#pointers.get(path);
      if (pointer) this.#refreshed.set(path, pointer);
    }
    await refreshIndex(this.#repository, this.#refreshed);
  }
}
