import { chmodSync, type Stats, statSync } from "node:fs";
import { awaitedLater, cached, collect } from "../../base/async.js";
import { asLfsError, LfsError } from "../../base/errors.js";
import { fsPath, quoted } from "../../base/names.js";
import type { OperationOptions } from "../../base/progress.js";
import { escapeGlob, ignorePattern } from "../../formats/patterns.js";
import type { LfsFile, Pointer } from "../../formats/pointer.js";
import { isFileMode } from "../../formats/tree.js";
import type { Entry } from "../../git/listings.js";
import { ObjectReader } from "../../git/objects.js";
import { noSuchRef } from "../../git/shallow-fetch.js";
import { removeTree, rename } from "../../platform/held-files.js";
import { reflinkOrCopy } from "../../platform/reflinks.js";
import { blankContext, type OpenOptions } from "../../repository/context.js";
import type { Repository } from "../../repository/repository.js";
import { type FetchedCommit, TemporaryClone } from "../../repository/temporary-clone.js";
import { patternInGit } from "../../repository/typed-patterns.js";
import { scanEntries } from "../../scan/pointers.js";
import { hashFile } from "../../store/hashing.js";
import type { Store } from "../../store/store.js";
import { downloadMissing } from "../../transfer/download-missing.js";
import { type Failure, TransferError } from "../../transfer/failures.js";
import { OutputFolder } from "../../worktree/output-folder/output-folder.js";
import type { OverwriteOptions, SavedCopy } from "../../worktree/output-folder/saved-copies.js";
import { cachedRecordOf } from "../../worktree/output-folder/user-cache.js";
import { contentOf } from "../../worktree/working-file.js";

export interface GetOptions extends OperationOptions, OpenOptions, OverwriteOptions {
  /** Paths from the repository's root, or gitignore(5) patterns. The default is every file. */
  readonly paths?: readonly string[] | undefined;
  /** A branch, a tag or a commit. The default is the repository's default branch. */
  readonly ref?: string | undefined;
  /** The default is the current folder. */
  readonly output?: string | undefined;
}

export interface GetResult {
  readonly written: readonly LfsFile[];
  /** Files that were right already. */
  readonly unchanged: readonly LfsFile[];
  /** What was not ours to overwrite, and where it is now. */
  readonly saved: readonly SavedCopy[];
}

type File = Entry & Pointer;

/** A name that the tree has means that file or folder alone. Anything else is a pattern. */
function choose({ entries, repository }: FetchedCommit, paths: readonly string[]): Entry[] {
  const tests = paths.map((given) => {
    const typed = patternInGit(repository, given);
    const candidates = [ignorePattern(`/${escapeGlob(typed.replace(/^\.?\//, ""))}`), ignorePattern(typed)];
    const test = candidates.find((each) => entries.some(({ path }) => each(path)));
    if (test) return test;
    throw new LfsError("usage", `no file matches ${quoted(typed)}`, { hint: "Paths start at the repository's root." });
  });
  const chosen = entries.filter(({ path }) => tests.length === 0 || tests.some((test) => test(path)));
  for (const { path } of chosen.filter(({ mode }) => !isFileMode(mode)))
    repository.warn(`warning: ${path} is left out, because it is a link or a submodule`);
  return chosen.filter(({ mode }) => isFileMode(mode));
}

function permissionsFor(gitMode: string, { mode }: Stats): number {
  const readable = mode & 0o666;
  return gitMode === "100755" ? readable | ((readable & 0o444) >> 2) : readable;
}

/** Writes files into an output folder, and keeps account. */
class OutputWriter {
  readonly written: LfsFile[] = [];
  readonly unchanged: LfsFile[] = [];
  readonly failures: Failure[] = [];
  readonly #output: OutputFolder;

  constructor(output: OutputFolder) {
    this.#output = output;
  }

  async needs({ oid, size, path, mode }: File): Promise<boolean> {
    const stats = this.#output.stat(path);
    const right = stats?.isFile() && stats.size === size && (await hashFile(this.#output.pathOf(path))) === oid;
    if (!stats || !right) return true;
    if (mode === "100755" && !(stats.mode & 0o100))
      chmodSync(fsPath(this.#output.pathOf(path)), permissionsFor(mode, stats));
    this.#output.written.set(path, `sha256:${oid}`);
    this.unchanged.push({ oid, size, path });
    return false;
  }

  /** Gives each of the files the one object that they name. The scratch store's copy is used up. */
  async write(store: Store, files: readonly File[]): Promise<void> {
    const { scratch } = this.#output;
    for (const [index, { oid, size, path, mode }] of files.entries()) {
      const staged = scratch.temporaryPath();
      try {
        if (size === 0) scratch.folders.seal(scratch.folders.create(staged));
        else if (store === scratch && index === files.length - 1) rename(store.path(oid), staged);
        else await reflinkOrCopy(store.path(oid), staged);
        chmodSync(fsPath(staged), permissionsFor(mode, statSync(fsPath(staged))));
        await this.#output.moveIn(staged, path, `sha256:${oid}`);
        this.written.push({ oid, size, path });
      } catch (error) {
        removeTree(staged);
        this.failures.push({ oid, size, path, error: asLfsError(error) });
      }
    }
  }
}

async function writeFiles(commit: FetchedCommit, output: OutputFolder, options: GetOptions): Promise<OutputWriter> {
  const chosen = choose(commit, options.paths ?? []);
  await output.checkDistinct(chosen.map(({ path }) => path));
  await commit.load(chosen);
  const { scratch } = output;
  // A store that the user shares among repositories serves here too.
  const isShared = commit.repository.store.shared;
  const repository: Repository = { ...commit.repository, store: isShared ? commit.repository.store : scratch };
  const writer = new OutputWriter(output);
  const writeContent = async (entry: Entry, content: Promise<Pointer>): Promise<void> => {
    const file = { ...entry, ...(await content) };
    if (await writer.needs(file)) await writer.write(scratch, [file]);
  };

  const pointers = await collect(scanEntries(repository.git, chosen));
  const inLfs = new Set(pointers.map(({ path }) => path));
  await ObjectReader.during(repository.git, async (reader) => {
    for (const entry of chosen.filter(({ path }) => !inLfs.has(path)))
      await writeContent(
        entry,
        reader.stream(entry.id, (chunks) => scratch.put(chunks)),
      );
  });

  const transformed = pointers.filter(({ extensions }) => extensions?.length);
  const byOid = new Map<string, File[]>();
  for (const file of pointers)
    if (!file.extensions?.length && (await writer.needs(file))) cached(byOid, file.oid, () => []).push(file);
  let writing = Promise.resolve();
  const objects = new Map([...[...byOid.values()].flat(), ...transformed].map((file) => [file.oid, file]));
  const failures = await downloadMissing(repository, objects.values(), {
    signal: options.signal,
    onProgress: options.onProgress,
    onReady: ({ oid }) => {
      writing = awaitedLater(writing.then(() => writer.write(repository.store, byOid.get(oid) ?? [])));
    },
  }).finally(() => writing);
  writer.failures.push(...failures);
  for (const file of transformed.filter((each) => repository.store.has(each)))
    await writeContent(file, scratch.put(contentOf(repository, file, file.path)));
  return writer;
}

/** Downloads files of a repository, given by its URL or its path, without a clone. */
export async function getFiles(address: string, options: GetOptions = {}): Promise<GetResult> {
  const { ref = "HEAD", output: folder = "." } = options;
  const clone = new TemporaryClone(address, options);
  const output = new OutputFolder(folder, { ...options, record: cachedRecordOf(blankContext(".", options), folder) });
  const writer = await clone.at(await clone.refs(ref), ref, (commit) =>
    output.changing(() => writeFiles(commit, output, options)),
  );
  if (!writer) throw noSuchRef(clone.url, ref);
  if (writer.failures.length > 0) throw new TransferError("error: some files could not be downloaded", writer.failures);
  return { written: writer.written, unchanged: writer.unchanged, saved: output.saved.list };
}
