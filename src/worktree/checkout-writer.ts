import { lazy, WorkPool } from "../base/async.js";
import { asLfsError, errnoOf, LfsError } from "../base/errors.js";
import { quoted } from "../base/names.js";
import type { OperationOptions } from "../base/progress.js";
import { formatPointer } from "../formats/pointer.js";
import { nameFault } from "../platform/file-names.js";
import { type Repository, workTreeOf } from "../repository/repository.js";
import { type Failure, TransferError } from "../transfer/failures.js";
import type { CurrentFile } from "./current-files.js";
import { type Content, FileWriter, type Written } from "./file-writer.js";
import { pathsCachedAsPointers, type Refreshed, refreshIndex } from "./index-refresh.js";
import { type Expected, type FoundFile, inspectFile } from "./inspect-file.js";
import { readOnlyFiles } from "./lockable.js";
import { SymlinkGuard } from "./symlink-guard.js";
import { smudgedContent, workingContent } from "./working-file.js";

const WRITERS = 16;

/** Replaces pointers in the working tree by their content, and never anything else. */
export class CheckoutWriter {
  readonly written: string[] = [];
  readonly failures: Failure[] = [];
  readonly #repository: Repository;
  readonly #signal: AbortSignal | undefined;
  readonly #root: string;
  readonly #folders: SymlinkGuard;
  readonly #writer: FileWriter;
  readonly #refreshed = new Map<string, Refreshed>();
  /** Files that seem to have their content already, which an interrupted run may not have told the index. */
  readonly #filled = new Map<string, Refreshed & { readonly content: Expected }>();
  /** Asked for only when a file has to be created. One that is replaced keeps its permissions. */
  readonly #readOnly = lazy(() => readOnlyFiles(this.#repository));
  readonly #writes = new WorkPool(WRITERS);
  /**
   * Git distrusts, and so hashes again, any file that is dated to the same second as the index. Files get the time
   * at which the work began, which is still later than anything that came before the command.
   */
  readonly #mtime = new Date();

  constructor(repository: Repository, { signal }: OperationOptions = {}) {
    this.#signal = signal;
    this.#repository = repository;
    this.#root = workTreeOf(repository);
    this.#folders = new SymlinkGuard(this.#root);
    this.#writer = new FileWriter(repository.store);
  }

  /** What stands at the file's path, if that may be replaced: nothing, or its own pointer. */
  async replaceable(file: CurrentFile): Promise<FoundFile | undefined> {
    const { id, oid, size, path } = file;
    if (!file.inIndex) return undefined;
    const expected: Expected[] = file.skipped ? [{ pointerTo: oid }] : ["absent", { pointerTo: oid }];
    const found = await inspectFile(this.#root, path, expected, { folders: this.#folders });
    const { kind, status, match } = found;
    // A pointer that is deleted during the download stays away.
    if (match) return { ...found, expected: [match] };
    if (kind === "file" && status?.size === size) this.#filled.set(path, { id, status, content: smudgedContent(file) });
    if (kind !== "file" && kind !== "absent") {
      const why = kind === "blocked" ? "not a directory" : "not a regular file";
      const fault = nameFault(path);
      this.#repository.warn(`could not check out ${quoted(path)}: ${fault ? `it ${fault}` : why}`);
    }
    return undefined;
  }

  /** Runs work that writes files beside other such work. `finish` waits for it. */
  schedule(work: () => Promise<void>): void {
    this.#writes.add(async () => {
      this.#signal?.throwIfAborted();
      await work();
    });
  }

  /** Writes the file's content, unless something else has taken the place of `found` since it was looked at. */
  async write(
    file: CurrentFile,
    found: FoundFile,
    content: Content = workingContent(this.#repository, file, file.path),
  ): Promise<void> {
    const written = await this.#put(file, found, content);
    if (!written?.done) return;
    this.written.push(file.path);
    this.#refreshed.set(file.path, { id: file.id, status: written.status });
  }

  /** For a file that is absent and whose object is too. */
  async writePointer(file: CurrentFile, found: FoundFile): Promise<void> {
    await this.#put(file, found, { chunks: () => [Buffer.from(formatPointer(file))] });
  }

  async finish(): Promise<void> {
    try {
      await this.#writes.finish();
      await this.#confirmFilled();
    } finally {
      this.#writer.close();
      await refreshIndex(this.#repository, this.#refreshed);
    }
  }

  throwIfFailed(): void {
    if (this.failures.length > 0) throw new TransferError("error: some files could not be checked out", this.failures);
  }

  async #confirmFilled(): Promise<void> {
    if (this.#filled.size === 0) return;
    for (const path of await pathsCachedAsPointers(this.#repository, this.#filled)) {
      const file = this.#filled.get(path);
      if (file && (await inspectFile(this.#root, path, [file.content])).match) this.#refreshed.set(path, file);
    }
  }

  async #put(file: CurrentFile, found: FoundFile, content: Content): Promise<Written | undefined> {
    try {
      return await this.#writer.replace(found, content, {
        mode: found.status?.mode,
        executable: file.mode === "100755",
        readOnly: !found.status && (await this.#readOnly()).has(file.path),
        mtime: this.#mtime,
      });
    } catch (error) {
      const failure = asLfsError(error, `could not check out ${quoted(file.path)}`);
      // A file that was deleted from a folder that was then made read-only is meant to stay away.
      if (!found.status && deniedAccess(failure)) this.#repository.warn(failure.message);
      else this.failures.push({ oid: file.oid, size: file.size, path: file.path, error: failure });
      return undefined;
    }
  }
}

function deniedAccess(error: unknown): boolean {
  return error instanceof LfsError ? deniedAccess(error.cause) : errnoOf(error) === "EACCES";
}
