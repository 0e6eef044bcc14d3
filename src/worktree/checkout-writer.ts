import { sep } from "node:path";
import { awaitedLater, collect, WorkPool } from "../base/async.js";
import { asLfsError, errnoOf, LfsError } from "../base/errors.js";
import { quoted } from "../base/names.js";
import { contentOf } from "../filter/smudge.js";
import type { PathTest } from "../formats/patterns.js";
import { formatPointer, type Pointer } from "../formats/pointer.js";
import { type Entry, indexEntries, treeEntries } from "../git/listings.js";
import { resolveHead } from "../git/refs.js";
import { BLOCK_SIZE, lstatIfPresent, removeIfPresent } from "../platform/files.js";
import { type Repository, workTreeOf } from "../repository/repository.js";
import { outsideLfsPatterns } from "../scan/plain-text.js";
import { type PointerFile, type Scan, scanEntries } from "../scan/pointers.js";
import type { PartialDownload } from "../store/partial-downloads.js";
import { Tee } from "../store/tee.js";
import type { Failure } from "../transfer/failures.js";
import { type Content, FileWriter, type Written } from "./file-writer.js";
import { FolderGuard } from "./folder-guard.js";
import { pathsCachedAsPointers, type Refreshed, refreshIndex } from "./index-refresh.js";
import { type Expected, type FoundFile, inspectFile } from "./inspect-file.js";
import { smudgedContent } from "./working-file.js";

interface CurrentEntry extends Entry {
  /** False for a file of HEAD that has been removed from the index, and so must not come back. */
  readonly inIndex: boolean;
  /** Marked skip-worktree. It is filled where it is a pointer, but never created. */
  readonly skipped: boolean;
}

export type CurrentFile = CurrentEntry & PointerFile;

/** The LFS files of the current checkout, without those that are in conflict or that a sparse checkout leaves out. */
export async function* currentFiles(repository: Repository, wanted: PathTest = () => true): Scan<CurrentEntry> {
  const { git, layout, warn } = repository;
  const inHead = async (): Promise<Entry[]> => {
    const head = await resolveHead(git);
    return head ? collect(treeEntries(git, head)) : [];
  };
  const [indexed, committed] = await Promise.all([layout.workTree ? indexEntries(git) : [], inHead()]);
  const isThere = (path: string): boolean => lstatIfPresent(layout.workTree + sep + path)?.isFile() ?? false;
  const paths = new Set(indexed.map(({ path }) => path));
  const entries = [
    ...indexed
      .filter(({ stage, skipped, path }) => stage === 0 && (!skipped || isThere(path)))
      .map(({ mode, id, path, skipped }) => ({ mode, id, path, skipped, inIndex: true })),
    ...committed.filter(({ path }) => !paths.has(path)).map((entry) => ({ ...entry, skipped: false, inIndex: false })),
  ].filter(({ path }) => wanted(path));
  // Without an index there may be no attributes to go by, but then nothing is written either.
  const writable = entries.filter(({ inIndex }) => inIndex);
  const untracked = awaitedLater(
    outsideLfsPatterns(repository, writable).then((all) => new Set(all.map(({ path }) => path))),
  );
  for await (const group of scanEntries(git, entries)) {
    const text = await untracked;
    for (const { path } of group.filter((file) => text.has(file.path)))
      warn(`warning: ${quoted(path)} looks like a pointer, but no LFS pattern covers it. It is left as it is.`);
    yield group.filter(({ path }) => !text.has(path));
  }
}

/** Below this a reflink saves little. Many clones of one shared store multiply the saving. */
const WORTH_SHARING = 64 << 10;

/** What to write for a pointer whose object the store has verified. */
export function workingContent(repository: Repository, pointer: Pointer, path: string): Content {
  const plainAndLarge =
    pointer.size > (repository.store.shared ? WORTH_SHARING : BLOCK_SIZE) && !pointer.extensions?.length;
  return plainAndLarge
    ? { copyOf: repository.store.path(pointer.oid) }
    : { chunks: () => contentOf(repository, pointer, path) };
}

const WRITERS = 16;
/** From this size on, writing a file during its download is faster than copying it afterwards. */
const WORTH_STAGING_EARLY = 16 << 20;

/** Replaces pointers in the working tree by their content, and never anything else. */
export class CheckoutWriter {
  readonly written: string[] = [];
  readonly failures: Failure[] = [];
  readonly #repository: Repository;
  readonly #root: string;
  readonly #folders: FolderGuard;
  readonly #writer: FileWriter;
  readonly #refreshed = new Map<string, Refreshed>();
  /** Files that seem to have their content already, which an interrupted run may not have told the index. */
  readonly #filled = new Map<string, Refreshed & { readonly content: Expected }>();
  readonly #writes = new WorkPool(WRITERS);
  /** By path, the files that were filled during their downloads. */
  readonly #staged = new Map<string, string>();
  /**
   * Git distrusts, and so hashes again, any file that is stamped with the same second as the index. Files get the time
   * at which the work began, which is still later than anything that came before the command.
   */
  readonly #stamp = new Date();

  readonly #alwaysCopy: boolean;

  /** Small files are written from memory, which is faster, unless `alwaysCopy` wants them to be reflinks too. */
  constructor(repository: Repository, { alwaysCopy = false } = {}) {
    this.#alwaysCopy = alwaysCopy;
    this.#repository = repository;
    this.#root = workTreeOf(repository);
    this.#folders = new FolderGuard(this.#root);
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
      this.#repository.warn(`could not check out ${quoted(path)}: ${why}`);
    }
    return undefined;
  }

  /** Lets a large download fill the replacement for the file's pointer as well as the store. */
  intercept(file: CurrentFile, found: FoundFile, incoming: PartialDownload): PartialDownload {
    const worthIt = found.status && file.size >= WORTH_STAGING_EARLY && !file.extensions?.length;
    const staged = worthIt && this.#writer.staging.earlyPath(this.#root + sep + file.path);
    return staged ? new Tee(incoming, staged, () => this.#staged.set(file.path, staged)) : incoming;
  }

  /** Runs work that writes files beside other such work. `finish` waits for it. */
  schedule(work: () => Promise<void>): void {
    this.#writes.add(work);
  }

  /** Writes the file's content, unless something else has taken the place of `found` since it was looked at. */
  async write(file: CurrentFile, found: FoundFile): Promise<void> {
    const content = this.#alwaysCopy
      ? { copyOf: this.#repository.store.path(file.oid) }
      : workingContent(this.#repository, file, file.path);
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
      await this.#adoptFilled();
    } finally {
      for (const unused of this.#staged.values()) removeIfPresent(unused);
      this.#writer.close();
      await refreshIndex(this.#repository, this.#refreshed);
    }
  }

  async #adoptFilled(): Promise<void> {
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
        mtime: this.#stamp,
        prefilled: this.#staged.get(file.path),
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
