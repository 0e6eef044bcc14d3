import { collect } from "../../base/async.js";
import { asLfsError } from "../../base/errors.js";
import { quoted } from "../../base/names.js";
import { type OperationOptions, ProgressCounter } from "../../base/progress.js";
import { Smudger } from "../../filter/smudge.js";
import { escapeGlob, type PathFilter } from "../../formats/patterns.js";
import { type Repository, rootedPath } from "../../repository/repository.js";
import { patternFilter } from "../../scan/selection.js";
import { CheckoutWriter } from "../../worktree/checkout-writer.js";
import { type CurrentFile, currentFiles } from "../../worktree/current-files.js";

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
function typedPathsTest(repository: Repository, paths: readonly string[]): PathFilter | undefined {
  const rooted = paths.map((path) => rootedPath(repository.nesting?.top ?? repository, path) || ".");
  const test = patternFilter(repository.config, { include: rooted.flatMap((path) => [path, escapeGlob(path)]) });
  const { trace } = repository;
  return (path) => {
    const accepted = test?.((repository.nesting?.prefix ?? "") + path) ?? true;
    if (trace.enabled) trace(`filepathfilter: ${accepted ? "accepting" : "rejecting"} ${quoted(path)}`);
    return accepted;
  };
}

/** A checkout downloads nothing, except to replace an object that was here and has turned out to be damaged. */
async function verifyOrRepair({ store, warn }: Repository, smudger: Smudger, file: CurrentFile): Promise<boolean> {
  if (await store.verify(file)) return true;
  if (!store.foundDamaged(file.oid)) return false;
  try {
    await smudger.ensureObject({ path: file.path, pointer: file });
    return true;
  } catch (error) {
    warn(asLfsError(error).message);
    return false;
  }
}

/** Gives their content to the files that are pointers or absent, from the objects that are here. */
export async function checkout(repository: Repository, options: CheckoutOptions = {}): Promise<CheckoutResult> {
  const writer = new CheckoutWriter(repository, options);
  const files = await collect(currentFiles(repository, typedPathsTest(repository, options.paths ?? [])));
  const progress = new ProgressCounter("checkout", options.onProgress);
  const notLocal = new Set<CurrentFile>();
  const smudger = new Smudger(repository, {});
  for (const file of files) {
    const fileProgress = progress.expect(file.path, file.size);
    writer.schedule(async () => {
      const existing = await writer.replaceable(file);
      if (existing && (await verifyOrRepair(repository, smudger, file))) await writer.write(file, existing);
      else if (existing) {
        notLocal.add(file);
        if (!existing.status) await writer.writePointer(file, existing);
      }
      fileProgress.finish();
    });
  }
  await writer.finish().finally(() => smudger.close());
  writer.throwIfFailed();
  return { written: writer.written, notLocal: files.filter((file) => notLocal.has(file)).map(({ path }) => path) };
}
