import { LfsError } from "../../base/errors.js";
import type { OperationOptions } from "../../base/progress.js";
import type { PathSelection } from "../../formats/patterns.js";
import type { LfsFile } from "../../formats/pointer.js";
import { ObjectReader } from "../../git/objects.js";
import { Remote } from "../../remote/remote.js";
import type { Repository } from "../../repository/repository.js";
import { withAttributePatterns } from "../../repository/typed-patterns.js";
import { downloadMissing } from "../../transfer/download-missing.js";
import { fetchFailure } from "../../transfer/download-queue.js";
import { copyNotes } from "./apply/copy-notes.js";
import { type ApplyOptions, applyMigration } from "./apply/move-refs.js";
import { type CommitChoice, chooseCommits } from "./choose-commits.js";
import type { Conversion } from "./conversions/conversion.js";
import { copyInto, type Expand, exportConversion, listInto } from "./conversions/export.js";
import { type ImportChoice, importConversion } from "./conversions/import.js";
import { type InfoChoice, infoConversion, type SizeReport } from "./conversions/info.js";
import type { RefMove } from "./journal.js";
import { type History, prepare, withRealHistory } from "./prepare.js";
import { CommitRewriter, type RewriteEvents } from "./rewrite/commit-rewriter.js";
import type { ObjectSink } from "./rewrite/pack-writer.js";
import { discardingSink, withPack } from "./rewrite/pack-writer.js";

export interface InfoOptions extends CommitChoice, InfoChoice, Omit<RewriteEvents, "onFile"> {}

export interface ImportOptions extends CommitChoice, ImportChoice, RewriteEvents, ApplyOptions {}

export interface ExportOptions extends CommitChoice, PathSelection, RewriteEvents, ApplyOptions, OperationOptions {
  /** Where to download objects that are not here. */
  readonly remote?: string | undefined;
}

export interface MigrationResult {
  /** After a dry run, only the names and the old ids mean anything. */
  readonly moves: readonly RefMove[];
  /** The new id of each commit that changed. */
  readonly commits: ReadonlyMap<string, string>;
  /** How many versions of files were converted. */
  readonly files: number;
}

/** Rewrites the commits, and works out where the local refs go. */
function rewrite(
  repository: Repository,
  { commits, refs }: History,
  sink: ObjectSink,
  makeMode: (reader: ObjectReader) => Conversion,
  events: RewriteEvents,
): Promise<MigrationResult> {
  return ObjectReader.during(repository.git, async (reader) => {
    const rewriter = new CommitRewriter(reader, sink, makeMode(reader));
    await rewriter.rewrite(commits, events);
    const types = await reader.describe(refs.map(({ id }) => id));
    const moves: RefMove[] = [];
    for (const [i, { name, id }] of refs.entries())
      moves.push({ name, from: id, to: (await rewriter.follow(id, types[i]?.type ?? "")) ?? id });
    return {
      moves: moves.filter(({ from, to }) => from !== to),
      commits: new Map([...rewriter.commits].filter(([from, to]) => from !== to)),
      files: rewriter.files,
    };
  });
}

/** Adds up the sizes of the files in some commits, by extension. */
export async function migrateInfo(opened: Repository, typed: InfoOptions = {}): Promise<SizeReport> {
  const options = withAttributePatterns(opened, typed);
  const repository = withRealHistory(opened);
  const commits = await chooseCommits(repository, options);
  return ObjectReader.during(repository.git, async (reader) => {
    const mode = infoConversion(repository, reader, options);
    await new CommitRewriter(reader, discardingSink(repository), mode).rewrite(commits, options);
    return mode.report();
  });
}

/** Rewrites history so that the chosen files are in Git LFS. */
export async function migrateImport(opened: Repository, typed: ImportOptions = {}): Promise<MigrationResult> {
  const options = withAttributePatterns(opened, typed);
  const hasPatterns = options.include?.length || options.exclude?.length;
  if (options.fixup && hasPatterns) throw new LfsError("usage", "Cannot use --fixup with --include, --exclude");
  if (options.above && (hasPatterns || options.fixup))
    throw new LfsError("usage", "Cannot use --above with --include, --exclude, --fixup");
  const repository = withRealHistory(opened);
  const history = await prepare(repository, options);
  const into = (sink: ObjectSink): Promise<MigrationResult> =>
    rewrite(repository, history, sink, (reader) => importConversion(repository, reader, sink, options), options);
  const result = await (options.dryRun ? into(discardingSink(repository)) : withPack(repository, into));
  await applyMigration(repository, result.moves, "lfs migrate import", options);
  if (!options.dryRun) await copyNotes(repository, result.commits);
  return result;
}

function fetchMissing(repository: Repository, files: readonly LfsFile[], options: ExportOptions): Promise<void> {
  return Remote.during(repository, options.remote, "download", async (remote) => {
    const { signal, onProgress } = options;
    const failures = await downloadMissing(repository, files, { remote, signal, onProgress });
    if (failures.length > 0) throw fetchFailure(remote, failures);
  });
}

/** Rewrites history so that the chosen files are ordinary Git files. No ref moves until every object is here. */
export async function migrateExport(opened: Repository, typed: ExportOptions): Promise<MigrationResult> {
  const options = withAttributePatterns(opened, typed);
  if (!options.include?.length) throw new LfsError("usage", "One or more files must be specified with --include");
  const repository = withRealHistory(opened);
  const history = await prepare(repository, options);
  const into = (sink: ObjectSink, expand: Expand, events: RewriteEvents): Promise<MigrationResult> =>
    rewrite(repository, history, sink, (reader) => exportConversion(repository, reader, options, expand), events);
  const [needed, sink]: [LfsFile[], ObjectSink] = [[], discardingSink(repository)];
  const preview = await into(sink, listInto(needed, sink), options.dryRun ? options : { signal: options.signal });
  if (preview.files === 0) return { moves: [], commits: new Map(), files: 0 };
  if (options.dryRun) return preview;

  await fetchMissing(repository, needed, options);
  const result = await withPack(repository, (pack) => into(pack, copyInto(pack, repository), options));
  await applyMigration(repository, result.moves, "lfs migrate export", options);
  await copyNotes(repository, result.commits);
  return result;
}
