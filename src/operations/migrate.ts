import { collect } from "../base/async.js";
import { LfsError } from "../base/errors.js";
import type { OperationOptions } from "../base/progress.js";
import { parseCommit } from "../formats/commit.js";
import { objectId } from "../formats/object-id.js";
import type { PathSelection } from "../formats/patterns.js";
import type { LfsFile } from "../formats/pointer.js";
import { attributeValues, treeEntries } from "../git/listings.js";
import { ObjectReader } from "../git/objects.js";
import { currentBranch, listRefs, resolveHead, resolveRefs } from "../git/refs.js";
import { type CommitChoice, chooseCommits, requireWholeCommits } from "../migrate/commit-choice.js";
import { copyInto, exportPolicy, listInto } from "../migrate/export-policy.js";
import { type ImportChoice, importPolicy } from "../migrate/import-policy.js";
import { type InfoChoice, infoPolicy, type SizeReport } from "../migrate/info-policy.js";
import type { RefMove } from "../migrate/journal.js";
import { type ObjectSink, PackWriter } from "../migrate/pack-writer.js";
import type { Policy } from "../migrate/policy.js";
import { type RewriteEvents, Rewriter } from "../migrate/rewriter.js";
import { Remote } from "../remote/remote.js";
import { type Repository, rootedPath } from "../repository/repository.js";
import { downloadQueue, fetchFailure } from "../transfer/downloads.js";
import { trackedPatterns } from "../worktree/attribute-files.js";
import { type LandingOptions, landMigration, requireConsent } from "./migrate-landing.js";

export interface InfoOptions extends CommitChoice, InfoChoice, Omit<RewriteEvents, "onFile"> {}

export interface ImportOptions extends CommitChoice, ImportChoice, RewriteEvents, LandingOptions {}

export interface ExportOptions extends CommitChoice, PathSelection, RewriteEvents, LandingOptions, OperationOptions {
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

/** History is rewritten as it is stored, not as `git replace` shows it. */
function withRealHistory(repository: Repository): Repository {
  return { ...repository, git: repository.git.with({ env: { GIT_NO_REPLACE_OBJECTS: "1" } }) };
}

/** Names objects, and keeps none. */
function nowhere({ layout }: Repository): ObjectSink {
  return { add: (type, content) => objectId(layout.objectFormat, type, content) };
}

async function withPack<T>(repository: Repository, work: (pack: PackWriter) => Promise<T>): Promise<T> {
  const pack = new PackWriter(repository);
  try {
    const result = await work(pack);
    await pack.commit();
    return result;
  } finally {
    await pack.close();
  }
}

/** Rewrites the commits, and works out where the local refs go. Their old values are from before the rewrite began. */
function rewrite(
  repository: Repository,
  commits: readonly string[],
  sink: ObjectSink,
  makePolicy: (reader: ObjectReader) => Policy,
  events: RewriteEvents,
  refs: Tips,
): Promise<MigrationResult> {
  return ObjectReader.during(repository.git, async (reader) => {
    const rewriter = new Rewriter(reader, sink, makePolicy(reader));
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

type Tips = ReadonlyArray<{ readonly name: string; readonly id: string }>;

async function localTips({ git }: Repository): Promise<Tips> {
  const refs = (await listRefs(git)).filter(({ name, isSymbolic }) => !isSymbolic && !name.startsWith("refs/remotes/"));
  const detached = currentBranch(git) ? undefined : await resolveHead(git);
  return detached ? [...refs, { name: "HEAD", id: detached }] : refs;
}

/** The checks that come before any work. */
async function prepare(
  repository: Repository,
  options: CommitChoice & LandingOptions,
): Promise<{ commits: string[]; refs: Tips }> {
  const commits = await chooseCommits(repository, options);
  const [refs] = await Promise.all([localTips(repository), requireWholeCommits(repository, commits)]);
  if (repository.layout.workTree && !options.dryRun) await requireConsent(repository, options);
  return { commits, refs };
}

/** Adds up the sizes of the files in some commits, by extension. */
export async function migrateInfo(opened: Repository, options: InfoOptions = {}): Promise<SizeReport> {
  const repository = withRealHistory(opened);
  const commits = await chooseCommits(repository, options);
  return ObjectReader.during(repository.git, async (reader) => {
    const policy = infoPolicy(repository, reader, options);
    await new Rewriter(reader, nowhere(repository), policy).rewrite(commits, options);
    return policy.report();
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
    rewrite(repository, commits, sink, (reader) => importPolicy(repository, reader, sink, options), options, refs);
  const result = await (options.dryRun ? into(nowhere(repository)) : withPack(repository, into));
  await landMigration(repository, result.moves, "lfs migrate import", options);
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
  const [needed, sink]: [LfsFile[], ObjectSink] = [[], nowhere(repository)];
  const events = options.dryRun ? options : { signal: options.signal };
  const preview = await rewrite(
    repository,
    commits,
    sink,
    (reader) => exportPolicy(repository, reader, options, listInto(needed, sink)),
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
      (reader) => exportPolicy(repository, reader, options, copyInto(pack, repository)),
      options,
      refs,
    ),
  );
  await landMigration(repository, result.moves, "lfs migrate export", options);
  return result;
}

export interface CommitImportOptions extends LandingOptions {
  /** The default names the files. */
  readonly message?: string | undefined;
}

/** Converts files that the attributes already give to Git LFS in one new commit, and rewrites nothing. */
export async function importInNewCommit(
  repository: Repository,
  typedPaths: readonly string[],
  options: CommitImportOptions = {},
): Promise<MigrationResult> {
  const { git } = repository;
  if (typedPaths.length === 0) throw new LfsError("usage", "Expected one or more files with --no-rewrite");
  const paths = new Set(typedPaths.map((path) => rootedPath(repository, path)));
  if (!(await trackedPatterns(repository)).some(({ tracked }) => tracked)) {
    throw new LfsError("usage", "No Git LFS filters found in '.gitattributes'", {
      hint: "Choose the files with `git lfs track`, and commit .gitattributes.",
    });
  }
  const filters = await attributeValues(git, "filter", [...paths]);
  const committed = new Set((await collect(treeEntries(git, "HEAD"))).map(({ path }) => path));
  for (const [i, path] of [...paths].entries()) {
    if (filters[i] !== "lfs")
      throw new LfsError("usage", `File ${path} did not match any Git LFS filters in '.gitattributes'`);
    if (!committed.has(path))
      throw new LfsError("usage", `File ${path} is not in the current commit`, {
        hint: "`git add` makes an LFS file of a new one.",
      });
  }
  if (!options.dryRun) await requireConsent(repository, options);

  const [{ name, id: head }] = (await resolveRefs(git, ["HEAD"])) as [Tips[number]];
  const into = (sink: ObjectSink): Promise<{ tree: string; files: number }> =>
    ObjectReader.during(git, async (reader) => {
      const { convert } = importPolicy(repository, reader, sink, options);
      const rewriter = new Rewriter(reader, sink, { convert, selects: (path) => paths.has(path) });
      return {
        tree: await rewriter.rewriteTree(parseCommit((await reader.read(head)).content).tree),
        files: rewriter.files,
      };
    });
  const { tree, files } = await (options.dryRun ? into(nowhere(repository)) : withPack(repository, into));
  const message = options.message ?? `${typedPaths.join(",")}: convert to Git LFS`;
  const to = options.dryRun ? head : await git.text(["commit-tree", "-p", head, tree], { input: `${message}\n` });
  await landMigration(repository, [{ name, from: head, to }], "lfs migrate import", options);
  return { moves: [{ name, from: head, to }], commits: new Map(), files };
}
