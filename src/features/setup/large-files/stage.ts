import { basename, join } from "node:path";
import { LfsError } from "../../../base/errors.js";
import { encodeName } from "../../../base/names.js";
import { clean } from "../../../filter/clean.js";
import { type Git, inputOf } from "../../../git/git.js";
import { type IndexEntry, indexEntries } from "../../../git/listings.js";
import type { ObjectReader } from "../../../git/objects.js";
import { blocksOf, lstatIfPresent } from "../../../platform/files.js";
import { type Repository, workTreeOf } from "../../../repository/repository.js";
import { addingLines, editedAttributes } from "../../../worktree/attribute-files.js";
import { isRegular, type StagedFile } from "./find.js";

export interface Index {
  readonly git: Git;
  readonly entries: ReadonlyMap<string, IndexEntry>;
}

export interface Conversion {
  readonly file: StagedFile;
  /** The id of the blob that holds its pointer. */
  readonly id: string;
}

export async function readIndex(git: Git): Promise<Index> {
  return { git, entries: new Map((await indexEntries(git)).map((entry) => [entry.path, entry])) };
}

/**
 * `git commit <path>` gives its hook an index that it throws away afterwards. The one that it keeps waits in
 * `index.lock`, and would undo the commit's conversions if it did not get them too.
 */
export async function indexAfterPartialCommit({ git, layout }: Repository): Promise<Index | undefined> {
  const waiting = join(layout.gitDir, "index.lock");
  if (!/^next-index-\d+\.lock$/.test(basename(layout.indexFile)) || !lstatIfPresent(waiting)) return undefined;
  return readIndex(git.with({ env: { GIT_INDEX_FILE: waiting } }));
}

function writeBlob(git: Git, content: Buffer): Promise<string> {
  return git.text(["hash-object", "-w", "--stdin"], { input: content });
}

/** Whether the working file is what was staged, and Git changed its line endings or its encoding on the way. */
async function wasConvertedByGit(repository: Repository, { path, size, id }: StagedFile): Promise<boolean> {
  const stats = lstatIfPresent(join(workTreeOf(repository), path));
  if (!stats?.isFile() || stats.size === size) return false;
  return (await repository.git.text(["hash-object", "--", path], { expect: "any" })) === id;
}

/** Stores a staged file's content. It must run while the working tree has the attributes that the file was added with. */
export async function convert(repository: Repository, reader: ObjectReader, file: StagedFile): Promise<Conversion> {
  // An LFS file is kept byte for byte, so the working file would look edited beside Git's converted form of it.
  const pointer = (await wasConvertedByGit(repository, file))
    ? await clean(repository, blocksOf(join(workTreeOf(repository), file.path)), file.path)
    : await reader.stream(file.id, (chunks) => clean(repository, chunks, file.path));
  return { file, id: await writeBlob(repository.git, pointer) };
}

async function stagedAttributes(reader: ObjectReader, entry: IndexEntry | undefined): Promise<Buffer> {
  if (!entry) return Buffer.alloc(0);
  if (entry.stage !== 0)
    throw new LfsError("conflict", `${entry.path} has a merge conflict`, {
      hint: "Resolve it and add the file, then run the command again.",
    });
  if (!isRegular(entry))
    throw new LfsError("conflict", `${entry.path} is not staged as a regular file, so Git does not read it`, {
      hint: "Replace it with a regular file.",
    });
  return (await reader.read(entry.id)).content;
}

/** The entries that an index is to get: its own version of each attributes file with the new lines, and the pointers. */
export async function newEntries(
  { git, entries }: Index,
  reader: ObjectReader,
  lines: ReadonlyMap<string, readonly string[]>,
  conversions: readonly Conversion[],
): Promise<IndexEntry[]> {
  const changed = conversions.flatMap(({ file, id }) => {
    const entry = entries.get(file.path);
    return entry?.id === file.id ? { ...entry, id } : [];
  });
  for (const [path, added] of lines) {
    const entry = entries.get(path);
    const text = editedAttributes(path, await stagedAttributes(reader, entry), "\n", ...addingLines(added));
    changed.push({
      path,
      mode: "100644",
      stage: 0,
      skipped: false,
      ...entry,
      id: await writeBlob(git, encodeName(text)),
    });
  }
  return changed;
}

export async function stage({ git }: Index, entries: readonly IndexEntry[]): Promise<void> {
  const records = entries.map(({ mode, id, path }) => `${mode} ${id}\t${path}`);
  await git.run(["update-index", "-z", "--index-info"], { input: inputOf(records, "\0") });
  const pathsOf = (skipped: boolean): string =>
    inputOf(
      entries.filter((entry) => entry.skipped === skipped).map(({ path }) => path),
      "\0",
    );
  const [leftOut, present] = [pathsOf(true), pathsOf(false)];
  // A new entry has lost the mark that keeps it out of a sparse checkout.
  if (leftOut) await git.run(["update-index", "--skip-worktree", "-z", "--stdin"], { input: leftOut });
  // Nor has it the file's status, without which `git diff-index` sees an edit. Git would catch up later by itself.
  const refresh = ["--literal-pathspecs", "add", "--refresh", "--pathspec-from-file=-", "--pathspec-file-nul"];
  if (present) await git.run(refresh, { input: present, expect: "any" });
}
