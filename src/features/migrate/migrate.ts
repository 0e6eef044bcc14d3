import { LfsError } from "../../base/errors.js";
import type { OperationOptions } from "../../base/progress.js";
import type { PathSelection } from "../../formats/patterns.js";
import type { LfsFile } from "../../formats/pointer.js";
import { ObjectReader } from "../../git/objects.js";
import { Remote } from "../../remote/remote.js";
import type { Repository } from "../../repository/repository.js";
import { downloadQueue, fetchFailure } from "../../transfer/downloads.js";
import { type ApplyOptions, applyMigration } from "./apply/move-refs.js";
import { type CommitChoice, chooseCommits } from "./choose-commits.js";
import { copyInto, exportMode, listInto } from "./modes/export.js";
import { type ImportChoice, importMode } from "./modes/import.js";
import { type InfoChoice, infoMode, type SizeReport } from "./modes/info.js";
import { discardingSink, type MigrationResult, prepare, rewrite, withPack, withRealHistory } from "./prepare.js";
import { CommitRewriter, type RewriteEvents } from "./rewrite/commit-rewriter.js";
import type { ObjectSink } from "./rewrite/pack-writer.js";

export interface InfoOptions extends CommitChoice, InfoChoice, Omit<RewriteEvents, "onFile"> {}

export interface ImportOptions extends CommitChoice, ImportChoice, RewriteEvents, ApplyOptions {}

export interface ExportOptions extends CommitChoice, PathSelection, RewriteEvents, ApplyOptions, OperationOptions {
  /** Where to download objects that are not here. */
  readonly remote?: string | undefined;
}

/** Adds up the sizes of the files in some commits, by extension. */
export async function migrateInfo(opened: Repository, options: InfoOptions = {}): Promise<SizeReport> {
  const repository = withRealHistory(opened);
  const commits = await chooseCommits(repository, options);
  return ObjectReader.during(repository.git, async (reader) => {
    const mode = infoMode(repository, reader, options);
    await new CommitRewriter(reader, discardingSink(repository), mode).rewrite(commits, options);
    return mode.report();
  });
}

/** Rewrites history so that the chosen files are in Git LFS. */
export async function migrateImport(opened: Repository, options: ImportOptions = {}): Promise<MigrationResult> {
  const hasPatterns = options.include?.length || options.exclude?.length;
  if (options.fixup && hasPatterns) throw new LfsError("usage", "Cannot use --fixup with --include, --exclude");
  if (options.above && (hasPatterns || options.fixup))
    throw new LfsError("usage", "Cannot use --above with --include, --exclude, --fixup");
  const repository = withRealHistory(opened);
  const { commits, refs } = await prepare(repository, options);
  const into = (sink: ObjectSink): Promise<MigrationResult> =>
    rewrite(repository, commits, sink, (reader) => importMode(repository, reader, sink, options), options, refs);
  const result = await (options.dryRun ? into(discardingSink(repository)) : withPack(repository, into));
  await applyMigration(repository, result.moves, "lfs migrate import", options);
  return result;
}

function fetchMissing(repository: Repository, files: readonly LfsFile[], options: ExportOptions): Promise<void> {
  return Remote.during(repository, options.remote, "download", async (remote) => {
    const queue = downloadQueue(remote, repository.store, { signal: options.signal, onProgress: options.onProgress });
    const failures = await queue.run(async () => {
      for (const file of files) if (!(await repository.store.verify(file))) queue.add(file);
    });
    if (failures.length > 0) throw fetchFailure(remote, failures);
  });
}

/** Rewrites history so that the chosen files are ordinary Git files. No ref moves until every object is here. */
export async function migrateExport(opened: Repository, options: ExportOptions): Promise<MigrationResult> {
  if (!options.include?.length) throw new LfsError("usage", "One or more files must be specified with --include");
  const repository = withRealHistory(opened);
  const { commits, refs } = await prepare(repository, options);
  const [needed, sink]: [LfsFile[], ObjectSink] = [[], discardingSink(repository)];
  const events = options.dryRun ? options : { signal: options.signal };
  const preview = await rewrite(
    repository,
    commits,
    sink,
    (reader) => exportMode(repository, reader, options, listInto(needed, sink)),
    events,
    refs,
  );
  if (options.dryRun) return preview;

  await fetchMissing(repository, needed, options);
  const result = await withPack(repository, (pack) =>
    rewrite(
      repository,
      commits,
      pack,
      (reader) => exportMode(repository, reader, options, copyInto(pack, repository)),
      options,
      refs,
    ),
  );
  await applyMigration(repository, result.moves, "lfs migrate export", options);
  return result;
}
