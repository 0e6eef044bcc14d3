import { join } from "node:path";
import { asLfsError, errnoOf, LfsError } from "../../../base/errors.js";
import { quoted } from "../../../base/names.js";
import { ObjectReader } from "../../../git/objects.js";
import { lstatIfPresent } from "../../../platform/files.js";
import { type Repository, workTreeOf } from "../../../repository/repository.js";
import { FileWriter } from "../../../worktree/file-writer.js";
import { pathsCachedAsPointers, type Refreshed, refreshIndex } from "../../../worktree/index-refresh.js";
import { type FoundFile, inspectFile } from "../../../worktree/inspect-file.js";
import { replaceFile } from "../../../worktree/replace-file.js";
import { smudgedContent } from "../../../worktree/working-file.js";
import type { IndexedFile } from "./choose-files.js";

function isDiskFull(error: unknown): boolean {
  return error instanceof LfsError ? isDiskFull(error.cause) : ["ENOSPC", "EDQUOT"].includes(errnoOf(error) ?? "");
}

/** Replaces working files by their pointers, and never one that holds anything but its object. */
export class PointerWriter {
  readonly #repository: Repository;
  readonly #root: string;
  readonly #writer: FileWriter;
  readonly #reader: ObjectReader;
  readonly #refreshed = new Map<string, Refreshed>();
  readonly #pointers = new Map<string, Refreshed>();
  /** Files that were removed from a full disk, which had no room for their pointers even then. */
  readonly #postponed: Array<{ readonly file: IndexedFile; readonly mode: number | undefined }> = [];
  readonly #stamp = new Date();

  constructor(repository: Repository) {
    this.#repository = repository;
    this.#root = workTreeOf(repository);
    this.#writer = new FileWriter(repository.store);
    this.#reader = new ObjectReader(repository.git);
  }

  /** The file, if it holds its object. */
  async unedited(file: IndexedFile, onRead: (bytes: number) => void): Promise<FoundFile | undefined> {
    const found = await inspectFile(this.#root, file.path, [smudgedContent(file)], { onRead });
    return found.match ? found : undefined;
  }

  /** Resolves false, and leaves the file, if it has been edited since it was `found`. */
  async replace(file: IndexedFile, found: FoundFile): Promise<boolean> {
    const mode = found.status?.mode;
    try {
      return await this.#write(file, found, mode);
    } catch (error) {
      // Removing one of a file's several names would free nothing.
      if (!isDiskFull(error) || lstatIfPresent(join(this.#root, file.path))?.nlink !== 1) throw error;
    }
    // The remote has this content, so the file can make the room for its own pointer.
    if (!(await replaceFile(found, undefined)).done) return false;
    return this.#writeWhereAbsent(file, mode).catch((error) => {
      if (!isDiskFull(error)) throw error;
      this.#postponed.push({ file, mode });
      return true;
    });
  }

  /** For a file that is a pointer already, which an interrupted eviction may not have told the index. */
  async noteExistingPointer({ id, path }: IndexedFile): Promise<void> {
    const { match, status } = await inspectFile(this.#root, path, [{ blob: id }]);
    if (match && status) this.#pointers.set(path, { id, status });
  }

  /** Comes after the objects have been deleted: a file that shares its blocks with one frees no room by itself. */
  async finish(): Promise<void> {
    try {
      for (const { file, mode } of this.#postponed) await this.#writeWhereAbsent(file, mode);
    } catch (error) {
      const names = this.#postponed.map(({ file }) => quoted(file.path)).join(", ");
      const failure = asLfsError(error, `there was no room for the pointers of ${names}`);
      throw failure.reworded(failure.message, {
        hint: "The remote has their content. Free some disk space, then run `git lfs checkout`.",
      });
    } finally {
      this.#reader.close();
      this.#writer.close();
    }
    for (const path of this.#pointers.size > 0 ? await pathsCachedAsPointers(this.#repository, this.#pointers) : []) {
      const pointer = this.#pointers.get(path);
      if (pointer) this.#refreshed.set(path, pointer);
    }
    await refreshIndex(this.#repository, this.#refreshed);
  }

  async #writeWhereAbsent(file: IndexedFile, mode: number | undefined): Promise<boolean> {
    return this.#write(file, await inspectFile(this.#root, file.path, ["absent"]), mode);
  }

  async #write({ id, path }: IndexedFile, found: FoundFile, mode: number | undefined): Promise<boolean> {
    // A pointer has several valid spellings, and any but the index's own would be a change to Git.
    const { content } = await this.#reader.read(id);
    const { done, status } = await this.#writer.replace(
      found,
      { chunks: () => [content] },
      { mode, mtime: this.#stamp },
    );
    if (done) this.#refreshed.set(path, { id, status });
    return done;
  }
}
