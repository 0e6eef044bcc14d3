import { join } from "node:path";
import { LfsError } from "../../../base/errors.js";
import type { OperationOptions } from "../../../base/progress.js";
import { listFiles } from "../../../git/listings.js";
import { ObjectReader } from "../../../git/objects.js";
import { lstatIfPresent } from "../../../platform/files.js";
import { type Repository, workTreeOf } from "../../../repository/repository.js";
import { addingLines, editAttributes } from "../../../worktree/attribute-files.js";
import { refreshLockable } from "../../../worktree/lockable.js";
import { touchFiles } from "../track.js";
import { atLeast, stagedFileSizes, workingFileSizes } from "./find.js";
import { ensureNoHiddenEdits } from "./hidden-edits.js";
import { linesTracking, rulesFor } from "./rules.js";
import { type Conversion, convert, indexAfterPartialCommit, newEntries, readIndex, stage } from "./stage.js";

export interface TrackLargeFilesOptions extends Pick<OperationOptions, "signal"> {
  /** The size in bytes from which a file counts as large. */
  readonly above: number;
  /** Look at what is staged, and stage the result. */
  readonly staged?: boolean | undefined;
  /** Mark the new lines as `git lfs track --lockable` does. */
  readonly lockable?: boolean | undefined;
  /** Mark the new lines as `git lfs track --delta` does. */
  readonly delta?: boolean | undefined;
  readonly dryRun?: boolean | undefined;
}

/** A large file that was not in Git LFS. */
export interface LargeFile {
  /** From the root of the repository. */
  readonly path: string;
  readonly size: number;
  /**
   * "tracked" got a line of its own. "converted" had a rule, but had been staged without the filter. "excluded" was
   * left alone, because a rule gives it another filter or none.
   */
  readonly outcome: "tracked" | "converted" | "excluded";
}

const trackedPaths = (files: readonly LargeFile[]): string[] =>
  files.filter(({ outcome }) => outcome === "tracked").map(({ path }) => path);

async function trackWorkingFiles(repository: Repository, options: TrackLargeFilesOptions): Promise<LargeFile[]> {
  const all = await workingFileSizes(repository);
  const large = atLeast(all, options.above);
  const rules = await rulesFor(repository, large, "worktree");
  const files = large
    .filter(({ path }) => rules.get(path) !== "lfs")
    .map((file): LargeFile => ({ ...file, outcome: rules.get(file.path) === "none" ? "tracked" : "excluded" }));
  const paths = trackedPaths(files);
  const lines = linesTracking(paths, new Set(all.map(({ path }) => path)), options);
  if (options.dryRun || paths.length === 0) return files;

  const indexed = new Set(await listFiles(repository.git, ["--cached"]));
  for (const [file, added] of lines)
    editAttributes(repository, join(workTreeOf(repository), file), ...addingLines(added));
  touchFiles(
    repository,
    paths.filter((path) => indexed.has(path)),
  );
  if (options.lockable) await refreshLockable(repository, paths);
  return files;
}

async function trackStagedFiles(
  repository: Repository,
  reader: ObjectReader,
  options: TrackLargeFilesOptions,
): Promise<LargeFile[]> {
  const large = atLeast(await stagedFileSizes(repository.git, reader), options.above);
  const [staged, working] = await Promise.all([
    rulesFor(repository, large, "index"),
    rulesFor(repository, large, "worktree"),
  ]);
  const files = large.flatMap(({ path, size, isPointer }): LargeFile | [] => {
    // An exception counts before it is staged, because a new line behind it would undo the user's edit.
    if (staged.get(path) === "other" || working.get(path) === "other")
      return isPointer ? [] : { path, size, outcome: "excluded" };
    // A pointer needs a line too if the file was renamed, or its rule is not staged.
    if (staged.get(path) === "none") return { path, size, outcome: "tracked" };
    return isPointer ? [] : { path, size, outcome: "converted" };
  });
  const changing = new Set(files.filter(({ outcome }) => outcome !== "excluded").map(({ path }) => path));
  if (options.dryRun || changing.size === 0) return files;

  const [index, kept] = await Promise.all([readIndex(repository.git), indexAfterPartialCommit(repository)]);
  // Git may not read the attributes of a folder that a sparse checkout leaves out.
  const checkedOut = [...index.entries.values()].filter(({ skipped }) => !skipped).map(({ path }) => path);
  const lines = linesTracking(trackedPaths(files), new Set(checkedOut), options);
  const conversions: Conversion[] = [];
  for (const file of large)
    if (changing.has(file.path) && !file.isPointer) conversions.push(await convert(repository, reader, file));
  const entries = await newEntries(index, reader, lines, conversions);
  const keptEntries = kept ? await newEntries(kept, reader, lines, conversions) : [];
  const replaced = entries.flatMap(({ path }) => index.entries.get(path) ?? []);
  await ensureNoHiddenEdits(repository, replaced);

  for (const [file, added] of lines) {
    const path = join(workTreeOf(repository), file);
    // One that is deleted, or outside a sparse checkout, stays away. Git then reads the staged version.
    if (lstatIfPresent(path) || !index.entries.has(file)) editAttributes(repository, path, ...addingLines(added));
  }
  await stage(index, entries);
  if (kept) await stage(kept, keptEntries);
  return files;
}

/** Gives a line in `.gitattributes` to each large file of the whole working tree that no rule covers yet. */
export async function trackLargeFiles(repository: Repository, options: TrackLargeFilesOptions): Promise<LargeFile[]> {
  workTreeOf(repository);
  if (typeof options.above !== "number" || !(options.above >= 0))
    throw new LfsError("usage", `above must be a number of bytes, and is ${options.above}`);
  if (!options.staged) return trackWorkingFiles(repository, options);
  return ObjectReader.during(repository.git, (reader) => trackStagedFiles(repository, reader, options));
}
