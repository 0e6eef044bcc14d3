import { collect } from "../base/async.js";
import { settings } from "../config/settings.js";
import type { PathTest } from "../formats/patterns.js";
import type { Git } from "../git/git.js";
import { listCommits } from "../git/history.js";
import { indexEntries, treeEntries } from "../git/listings.js";
import { resolveHead, resolveIds } from "../git/refs.js";
import { everyWorktree } from "../git/worktrees.js";
import type { Repository } from "../repository/repository.js";
import { type Scan, scanEntries, scanSnapshots } from "../scan/pointers.js";
import { recentCommits, recentRefs } from "../scan/recent.js";
import { selectionTest } from "../scan/selection.js";

// What prune must keep. Every answer comes from trees and indexes, and a keeper that fails stops the prune.

export interface KeepOptions {
  /** Do not keep what is recent. */
  readonly recent?: boolean | undefined;
  /** Nor what is checked out, once it has been pushed. */
  readonly force?: boolean | undefined;
}

interface Survey {
  readonly repository: Repository;
  readonly worktrees: ReadonlyArray<{ readonly git: Git; readonly head: string | undefined }>;
  readonly heads: readonly string[];
  /** Files that would not be fetched are kept only where this may be the only copy. */
  readonly wanted: PathTest | undefined;
}

type Keeper = (survey: Survey) => AsyncGenerator<Scan>;

async function* checkedOut({ repository, heads, wanted }: Survey): AsyncGenerator<Scan> {
  yield scanSnapshots(repository.git, heads, wanted);
}

/** Whatever an index has that its HEAD does not, the sides of a conflict included. */
async function* staged({ repository, worktrees }: Survey): AsyncGenerator<Scan> {
  for (const { git, head } of worktrees) {
    const [indexed, committed] = await Promise.all([indexEntries(git), head ? collect(treeEntries(git, head)) : []]);
    const unchanged = new Set(committed.map(({ id, path }) => id + path));
    yield scanEntries(
      repository.git,
      indexed.filter(({ id, path }) => !unchanged.has(id + path)),
    );
  }
}

async function* recent({ repository, heads, wanted }: Survey): AsyncGenerator<Scan> {
  const extraDays = repository.config.get(settings.pruneOffsetDays);
  const tips = (await recentRefs(repository, undefined, extraDays)).map(({ id }) => id);
  yield scanSnapshots(
    repository.git,
    [...tips, ...(await recentCommits(repository, [...heads, ...tips], extraDays))],
    wanted,
  );
}

/** Only the newest stash has a ref. The others are entries of its reflog. */
export async function stashes(git: Git): Promise<string[]> {
  const [newest] = await resolveIds(git, ["refs/stash"]);
  return newest ? [newest, ...(await git.lines(["rev-list", "--walk-reflogs", "refs/stash", "--"]))] : [];
}

/** The whole tree of each commit that the remote lacks. Stashes are such commits too. */
async function* unpushed({ repository: { git, config }, heads }: Survey): AsyncGenerator<Scan> {
  const options = ["--exclude=refs/remotes/*", "--all", "--not", `--remotes=${config.get(settings.pruneRemote)}`];
  yield scanSnapshots(git, await listCommits(git, { from: [...heads, ...(await stashes(git))], options }));
}

/** The ids of the objects that must stay. */
export async function objectsToKeep(repository: Repository, options: KeepOptions = {}): Promise<Set<string>> {
  const { config, layout } = repository;
  const worktrees = await Promise.all(
    everyWorktree(repository.git, layout).map(async (git) => ({ git, head: await resolveHead(git) })),
  );
  const heads = worktrees.flatMap(({ head }) => head ?? []);
  const survey = {
    repository,
    worktrees,
    heads,
    wanted: selectionTest(config, { exclude: config.get(settings.fetchExclude) }),
  };
  const keepers: Keeper[] = [
    unpushed,
    staged,
    ...(options.force ? [] : options.recent ? [checkedOut] : [checkedOut, recent]),
  ];

  const kept = new Set<string>();
  await Promise.all(
    keepers.map(async (keeper) => {
      for await (const scan of keeper(survey))
        for await (const group of scan) for (const { oid } of group) kept.add(oid);
    }),
  );
  return kept;
}
