import { objectId } from "../formats/object-id.js";
import { ObjectReader } from "../git/objects.js";
import { currentBranch, listRefs, resolveHead } from "../git/refs.js";
import { type CommitChoice, chooseCommits, requireWholeCommits } from "../migrate/commit-choice.js";
import type { RefMove } from "../migrate/journal.js";
import { type ObjectSink, PackWriter } from "../migrate/pack-writer.js";
import type { Policy } from "../migrate/policy.js";
import { type RewriteEvents, Rewriter } from "../migrate/rewriter.js";
import type { Repository } from "../repository/repository.js";
import { finishLanding, type LandingOptions, requireConsent } from "./migrate-landing.js";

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

/** History is rewritten as it is stored, not as `git replace` shows it. */
export function withRealHistory(repository: Repository): Repository {
  return { ...repository, git: repository.git.with({ env: { GIT_NO_REPLACE_OBJECTS: "1" } }) };
}

/** Names objects, and keeps none. */
export function nowhere({ layout }: Repository): ObjectSink {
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

async function localTips({ git }: Repository): Promise<Tips> {
  const refs = (await listRefs(git)).filter(({ name, isSymbolic }) => !isSymbolic && !name.startsWith("refs/remotes/"));
  const detached = currentBranch(git) ? undefined : await resolveHead(git);
  return detached ? [...refs, { name: "HEAD", id: detached }] : refs;
}

/** The checks that come before any work. */
export async function prepare(
  repository: Repository,
  options: CommitChoice & LandingOptions,
): Promise<{ commits: string[]; refs: Tips }> {
  if (!options.dryRun) await finishLanding(repository);
  const commits = await chooseCommits(repository, options);
  const [refs] = await Promise.all([localTips(repository), requireWholeCommits(repository, commits)]);
  if (repository.layout.workTree && !options.dryRun) await requireConsent(repository, options);
  return { commits, refs };
}
