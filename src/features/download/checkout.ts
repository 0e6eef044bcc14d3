import { mkdirSync, readFileSync } from "node:fs";
import { basename, dirname, resolve } from "node:path";
import { collect } from "../../base/async.js";
import { asLfsError, LfsError } from "../../base/errors.js";
import { fsPath, quoted } from "../../base/names.js";
import { type OperationOptions, ProgressCounter } from "../../base/progress.js";
import { Smudger } from "../../filter/smudge.js";
import { escapeGlob, type PathTest } from "../../formats/patterns.js";
import { formatPointer, POINTER_LIMIT, type Pointer, tryParsePointer } from "../../formats/pointer.js";
import { indexEntries } from "../../git/listings.js";
import { ObjectReader } from "../../git/objects.js";
import { prefixOf, type Repository, rootedPath } from "../../repository/repository.js";
import { selectionTest } from "../../scan/selection.js";
import { TransferError } from "../../transfer/failures.js";
import { CheckoutWriter, type CurrentFile, currentFiles, workingContent } from "../../worktree/checkout-writer.js";
import { FileWriter } from "../../worktree/file-writer.js";
import { type Expected, inspectFile } from "../../worktree/inspect-file.js";
import { newSavedFolder } from "../../worktree/saved-files.js";
import { smudgedContent } from "../../worktree/working-file.js";

export interface CheckoutOptions extends OperationOptions {
  /** Paths or gitignore(5) patterns, from the user's folder. The default is every file. */
  readonly paths?: readonly string[] | undefined;
}

export interface CheckoutResult {
  readonly written: readonly string[];
  /** Files that stay pointers because their objects are not here. */
  readonly notLocal: readonly string[];
}

/** The test for paths that the user typed. Each counts as a pattern, and also as the very name that it is. */
function typedPathsTest(repository: Repository, paths: readonly string[]): PathTest | undefined {
  const rooted = paths.map((path) => rootedPath(repository.nesting?.top ?? repository, path) || ".");
  const test = selectionTest(repository.config, { include: rooted.flatMap((path) => [path, escapeGlob(path)]) });
  const { trace } = repository;
  return (path) => {
    const accepted = test?.((repository.nesting?.prefix ?? "") + path) ?? true;
    if (trace.enabled) trace(`filepathfilter: ${accepted ? "accepting" : "rejecting"} ${quoted(path)}`);
    return accepted;
  };
}

/** A checkout downloads nothing, except to replace an object that was here and has turned out to be damaged. */
async function verifyOrMend({ store, warn }: Repository, smudger: Smudger, file: CurrentFile): Promise<boolean> {
  if (await store.verify(file)) return true;
  if (!store.foundDamaged(file.oid)) return false;
  try {
    await smudger.obtain({ path: file.path, pointer: file, text: Buffer.from(formatPointer(file)) });
    return true;
  } catch (error) {
    warn(asLfsError(error).message);
    return false;
  }
}

/** Gives their content to the files that are pointers or absent, from the objects that are here. */
export async function checkout(repository: Repository, options: CheckoutOptions = {}): Promise<CheckoutResult> {
  const placement = new CheckoutWriter(repository);
  const files = await collect(currentFiles(repository, typedPathsTest(repository, options.paths ?? [])));
  const meter = new ProgressCounter("checkout", options.onProgress);
  const notLocal = new Set<CurrentFile>();
  const smudger = new Smudger(repository, {});
  for (const file of files) {
    const gauge = meter.expect(file.path, file.size);
    placement.schedule(async () => {
      options.signal?.throwIfAborted();
      const found = await placement.replaceable(file);
      if (found && (await verifyOrMend(repository, smudger, file))) await placement.write(file, found);
      else if (found) {
        notLocal.add(file);
        if (!found.status) await placement.writePointer(file, found);
      }
      gauge.finish();
    });
  }
  await placement.finish().finally(() => smudger.close());
  if (placement.failures.length > 0)
    throw new TransferError("error: some files could not be checked out", placement.failures);
  return { written: placement.written, notLocal: files.filter((file) => notLocal.has(file)).map(({ path }) => path) };
}

export type ConflictSide = "base" | "ours" | "theirs";

/** What Git leaves in the place of an LFS file that is in conflict. */
const CONFLICTING_POINTERS: Expected = {
  test: (path, { size }) =>
    size < POINTER_LIMIT &&
    /^version \S+\r?\n(([<=>|]{7}.*|(oid|size|ext-\S+) \S+)\r?\n)+$/.test(readFileSync(fsPath(path), "latin1")),
};

function readSide(repository: Repository, id: string): Promise<{ text: Buffer; pointer: Pointer } | undefined> {
  return ObjectReader.during(repository.git, async (reader) => {
    const [info] = await reader.describe([id]);
    const text = info && info.size < POINTER_LIMIT ? (await reader.read(id)).content : undefined;
    const pointer = text && tryParsePointer(text);
    return pointer && { text, pointer };
  });
}

/** Writes over the file that the user has named. Unless it is as `expected`, a copy of it is saved first. */
async function writeNamedFile(
  repository: Repository,
  target: string,
  pointer: Pointer,
  expected: readonly Expected[],
): Promise<void> {
  mkdirSync(fsPath(dirname(target)), { recursive: true });
  const found = await inspectFile(dirname(target), basename(target), expected);
  const ifDifferent = found.kind === "folder" ? "overwrite" : { saveIn: newSavedFolder(repository) };
  const writer = new FileWriter(repository.store);
  const { done, savedAs } = await writer
    .replace(found, workingContent(repository, pointer, target), { ifDifferent })
    .finally(() => writer.close());
  if (savedAs) repository.warn(`What ${target} held before was saved as ${savedAs}`);
  if (!done)
    throw new LfsError("conflict", `${target} cannot be replaced by a file`, { hint: "Give --to another name." });
}

/** Writes one side of a conflicted file to `destination`, downloading it if need be. */
export async function checkoutSide(
  repository: Repository,
  path: string,
  side: ConflictSide,
  destination: string,
): Promise<void> {
  const rooted = rootedPath(repository, path);
  const stages = (await indexEntries(repository.git)).filter((entry) => entry.path === rooted && entry.stage > 0);
  const entry = stages.find(({ stage }) => stage === ["base", "ours", "theirs"].indexOf(side) + 1);
  if (!entry) {
    const why = stages.length > 0 ? `it has no ${side} side` : "are you not in the middle of a merge?";
    throw new LfsError("usage", `Could not checkout ${path} (${why})`, {
      hint: "`git status` lists the files that are in conflict.",
    });
  }
  const sides = await Promise.all(stages.map(({ id }) => readSide(repository, id)));
  const chosen = sides[stages.indexOf(entry)];
  if (!chosen)
    throw new LfsError(
      "pointer",
      `Could not find decoder pointer for object ${quoted(entry.id)}: ${path} is not an LFS file on that side`,
    );

  const target = resolve(repository.cwd, prefixOf(repository), destination);
  const smudger = new Smudger(repository, {});
  await smudger.obtain({ path: rooted, ...chosen }).finally(() => smudger.close());
  const contents = sides.flatMap((each) => (each ? smudgedContent(each.pointer) : []));
  await writeNamedFile(repository, target, chosen.pointer, ["absent", CONFLICTING_POINTERS, ...contents]);
}
