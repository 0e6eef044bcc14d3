import { readFileSync, type Stats } from "node:fs";
import { sep } from "node:path";
import { collect, WorkPool } from "../base/async.js";
import { errnoOf, explain, LfsError } from "../base/errors.js";
import { BLOCK_SIZE, lstatIfPresent, removeIfPresent } from "../base/files.js";
import { fsPath, quoted } from "../base/names.js";
import { settings } from "../config/settings.js";
import { contentOf } from "../filter/smudge.js";
import type { PathTest } from "../formats/patterns.js";
import { formatPointer, POINTER_LIMIT, type Pointer, tryParsePointer } from "../formats/pointer.js";
import { type Entry, indexEntries, treeEntries } from "../git/listings.js";
import { resolveHead } from "../git/refs.js";
import { type Repository, workTreeOf } from "../repository/repository.js";
import { type PointerFile, type Scan, scanEntries } from "../scan/pointers.js";
import { identifyFile } from "../store/hashing.js";
import type { Incoming } from "../store/incoming.js";
import { Tee } from "../store/tee.js";
import type { Failure } from "../transfer/failures.js";
import { type Content, FileWriter } from "../worktree/file-writer.js";
import { FolderGuard } from "../worktree/folder-guard.js";
import { pathsCachedAsPointers, type Refreshed, refreshIndex } from "../worktree/index-refresh.js";

/** `inIndex` is false for a file of HEAD that has been removed from the index, and so must not come back. */
export type CurrentFile = Entry & PointerFile & { readonly inIndex: boolean };

/** The LFS files of the current checkout, without those that are in conflict or outside a sparse checkout. */
export async function currentFiles(
  { git, config, layout }: Repository,
  wanted: PathTest = () => true,
): Promise<Scan<Entry & { inIndex: boolean }>> {
  const inHead = async (): Promise<Entry[]> => {
    const head = await resolveHead(git);
    return head ? collect(treeEntries(git, head)) : [];
  };
  const [indexed, committed] = await Promise.all([layout.workTree ? indexEntries(git) : [], inHead()]);
  const honourSparse = !config.get(settings.sparseIndex) || git.isAtLeast(2, 42);
  const paths = new Set(indexed.map(({ path }) => path));
  const entries = [
    ...indexed
      .filter(({ stage, skipped }) => stage === 0 && !(skipped && honourSparse))
      .map(({ mode, id, path }) => ({ mode, id, path, inIndex: true })),
    ...committed.filter(({ path }) => !paths.has(path)).map((entry) => ({ ...entry, inIndex: false })),
  ];
  return scanEntries(
    git,
    entries.filter(({ path }) => wanted(path)),
  );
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

/** Enough of a file's status to know it again. The whole would take ten times the memory. */
export type Sighting = Pick<Stats, "ino" | "size" | "mtimeMs" | "mode">;

function sameFile(a: Sighting | undefined, b: Sighting | undefined): boolean {
  return a?.ino === b?.ino && a?.size === b?.size && a?.mtimeMs === b?.mtimeMs;
}

const WRITERS = 16;
/** From this size on, writing a file during its download is faster than copying it afterwards. */
const WORTH_STAGING_EARLY = 16 << 20;

/** Replaces pointers in the working tree by their content, and never anything else. */
export class Placement {
  readonly written: string[] = [];
  readonly failures: Failure[] = [];
  readonly #repository: Repository;
  readonly #root: string;
  readonly #folders: FolderGuard;
  readonly #writer: FileWriter;
  readonly #refreshed = new Map<string, Refreshed>();
  /** Files that seem to have their content already, which an interrupted run may not have told the index. */
  readonly #filled = new Map<string, Refreshed & { readonly oid: string }>();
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
  vacancy(file: CurrentFile): { stats: Sighting | undefined } | undefined {
    const refuse = (why: string): undefined =>
      void this.#repository.warn(`could not check out ${quoted(file.path)}: ${why}`);
    if (!file.inIndex) return undefined;
    if (this.#folders.check(file.path) === "blocked") return refuse("not a directory");
    const path = this.#root + sep + file.path;
    const stats = lstatIfPresent(path);
    if (!stats) return { stats };
    if (!stats.isFile()) return refuse("not a regular file");
    const isPointer = stats.size < POINTER_LIMIT && tryParsePointer(readFileSync(fsPath(path)))?.oid === file.oid;
    if (isPointer) return { stats: { ino: stats.ino, size: stats.size, mtimeMs: stats.mtimeMs, mode: stats.mode } };
    if (stats.size === file.size) this.#filled.set(file.path, { ...file, mtime: stats.mtime });
    return undefined;
  }

  /** Lets a large download fill the replacement for the file's pointer as well as the store. */
  intercept(file: CurrentFile, found: Sighting | undefined, incoming: Incoming): Incoming {
    const worthIt = found && file.size >= WORTH_STAGING_EARLY && !file.extensions?.length;
    const staged = worthIt && this.#writer.staging.earlyPath(this.#root + sep + file.path);
    return staged ? new Tee(incoming, staged, () => this.#staged.set(file.path, staged)) : incoming;
  }

  /** Runs work that writes files beside other such work. `finish` waits for it. */
  schedule(work: () => Promise<void>): void {
    this.#writes.add(work);
  }

  /** Writes the file's content, unless something else has taken the place of `found` since it was looked at. */
  async write(file: CurrentFile, found: Sighting | undefined): Promise<void> {
    const content = this.#alwaysCopy
      ? { copyOf: this.#repository.store.path(file.oid) }
      : workingContent(this.#repository, file, file.path);
    if (await this.#put(file, found, content)) {
      this.written.push(file.path);
      // With extensions the size is another, and the refresh is then left to Git.
      this.#refreshed.set(file.path, { id: file.id, size: file.size, mtime: this.#stamp });
    }
  }

  /** For a file that is absent and whose object is too. */
  async writePointer(file: CurrentFile): Promise<void> {
    await this.#put(file, undefined, { chunks: () => [Buffer.from(formatPointer(file))] });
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
      if (file && (await identifyFile(this.#root + sep + path)).oid === file.oid) this.#refreshed.set(path, file);
    }
  }

  async #put(file: CurrentFile, found: Sighting | undefined, content: Content): Promise<boolean> {
    try {
      // A download takes long enough for a folder to be swapped for a link, so what was seen before it does not count.
      const prepare = (): string => new FolderGuard(this.#root).prepare(file.path);
      const target = prepare();
      const stillWanted = (): boolean => sameFile(found, lstatIfPresent(prepare()));
      return await this.#writer.write(target, content, {
        mode: found?.mode,
        executable: file.mode === "100755",
        mtime: this.#stamp,
        prefilled: this.#staged.get(file.path),
        stillWanted,
      });
    } catch (error) {
      const failure = explain(error, `could not check out ${quoted(file.path)}`);
      // A file that was deleted from a folder that was then made read-only is meant to stay away.
      if (!found && deniedAccess(failure)) this.#repository.warn(failure.message);
      else this.failures.push({ oid: file.oid, size: file.size, path: file.path, error: failure });
      return false;
    }
  }
}

function deniedAccess(error: unknown): boolean {
  return error instanceof LfsError ? deniedAccess(error.cause) : errnoOf(error) === "EACCES";
}
