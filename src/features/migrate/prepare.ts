import { join } from "node:path";
import { objectId } from "../../formats/object-id.js";
import { ObjectReader } from "../../git/objects.js";
import { currentBranch, listRefs, resolveHead } from "../../git/refs.js";
import { readTextIfPresent } from "../../platform/files.js";
import type { Repository } from "../../repository/repository.js";
import { type ApplyOptions, finishInterruptedMigration, requireReady } from "./apply/move-refs.js";
import { type CommitChoice, chooseCommits, requireWholeCommits } from "./choose-commits.js";
import type { RefMove } from "./journal.js";
import type { Mode } from "./modes/mode.js";
import { CommitRewriter, type RewriteEvents } from "./rewrite/commit-rewriter.js";
import { type ObjectSink, PackWriter } from "./rewrite/pack-writer.js";

// The steps that the kinds of migration share, up to the point where refs move.

export interface MigrationResult {
  /** After a dry run, only the names and the old ids mean anything. */
  readonly moves: readonly RefMove[];
  /** The new id of each commit that changed. */
  readonly commits: ReadonlyMap<string, string>;
  /** How many versions of files were converted. */
  readonly files: number;
}

export type Tips = ReadonlyArray<{ readonly name: string; readonly id: string }>;

/** History is rewritten as it is stored, not as `git replace` or a file of grafts shows it. */
export function withRealHistory(repository: Repository): Repository {
  const env = { GIT_GRAFT_FILE: join(repository.layout.commonDir, "lfs", "no-grafts") };
  return { ...repository, git: repository.git.withoutReplacements().with({ env }) };
}

/** A replacement or a graft names a commit by its old id, so it does not carry over to the new one. */
async function warnOfReplacements({ git, layout, env, warn }: Repository, commits: readonly string[]): Promise<void> {
  const replacements = (await listRefs(git, ["refs/replace"])).map(({ name }) => name.replace("refs/replace/", ""));
  const grafts = readTextIfPresent(env.GIT_GRAFT_FILE ?? join(layout.commonDir, "info", "grafts"))?.match(/^\w+/gm);
  const replaced = new Set([...replacements, ...(grafts ?? [])]);
  for (const id of commits.filter((each) => replaced.has(each)))
    warn(`warning: commit ${id} is migrated as it is stored. Its replacement or graft will not apply to a new id.`);
}

/** Names objects, and keeps none. */
export function discardingSink({ layout }: Repository): ObjectSink {
  return { add: (type, content) => objectId(layout.objectFormat, type, content) };
}

export async function withPack<T>(repository: Repository, work: (pack: PackWriter) => Promise<T>): Promise<T> {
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
export function rewrite(
  repository: Repository,
  commits: readonly string[],
  sink: ObjectSink,
  makeMode: (reader: ObjectReader) => Mode,
  events: RewriteEvents,
  refs: Tips,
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

async function localTips({ git }: Repository): Promise<Tips> {
  const refs = (await listRefs(git)).filter(({ name, isSymbolic }) => !isSymbolic && !name.startsWith("refs/remotes/"));
  const detached = currentBranch(git) ? undefined : await resolveHead(git);
  return detached ? [...refs, { name: "HEAD", id: detached }] : refs;
}

/** The checks that come before any work. */
export async function prepare(
  repository: Repository,
  options: CommitChoice & ApplyOptions,
): Promise<{ commits: string[]; refs: Tips }> {
  if (!options.dryRun) await finishInterruptedMigration(repository);
  const commits = await chooseCommits(repository, options);
  const [refs] = await Promise.all([
    localTips(repository),
    requireWholeCommits(repository, commits),
    warnOfReplacements(repository, commits),
  ]);
  if (repository.layout.workTree && !options.dryRun) await requireReady(repository, options);
  return { commits, refs };
}
