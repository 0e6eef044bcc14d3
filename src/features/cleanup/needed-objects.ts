import { collect } from "../../base/async.js";
import { settings } from "../../config/settings.js";
import type { PathFilter } from "../../formats/patterns.js";
import { type Git, inputOf } from "../../git/git.js";
import { listCommits } from "../../git/history.js";
import { indexEntries, listChanges, treeEntries } from "../../git/listings.js";
import { knownIds, resolveHead } from "../../git/refs.js";
import { listStashes } from "../../git/stashes.js";
import { everyWorktree } from "../../git/worktrees.js";
import type { Repository } from "../../repository/repository.js";
import { oidsOf, type Scan, scanEntries, scanRange, scanSnapshots } from "../../scan/pointers.js";
import { recentCommits, recentRefs } from "../../scan/recent.js";
import { selectionFilter } from "../../scan/selection.js";
import { readJournal } from "../migrate/index.js";

// What prune leaves in the store. Every answer comes from trees and indexes, and a rule that fails stops the prune.
// Git has more places to hold work than these, which is why an object that they miss is set aside and not deleted.

export interface KeepOptions {
  /** Do not keep what is recent. */
  readonly recent?: boolean | undefined;
  /** Do not keep what is recent or checked out, once it has been pushed. */
  readonly force?: boolean | undefined;
}

interface RuleInput {
  readonly repository: Repository;
  readonly worktrees: ReadonlyArray<{ readonly git: Git; readonly gitDir: string; readonly head: string | undefined }>;
  readonly heads: readonly string[];
  readonly pushedTo: string;
  /** Files that would not be fetched are kept only where this may be the only copy. */
  readonly wanted: PathFilter | undefined;
}

type KeepRule = (input: RuleInput) => AsyncGenerator<Scan>;

async function* checkedOut({ repository, heads, wanted }: RuleInput): AsyncGenerator<Scan> {
  yield scanSnapshots(repository.git, heads, wanted);
}

/** Whatever an index has that its HEAD does not, the sides of a conflict included. */
async function* staged({ repository, worktrees }: RuleInput): AsyncGenerator<Scan> {
  for (const { git, head } of worktrees) {
    const [indexed, committed] = await Promise.all([indexEntries(git), head ? collect(treeEntries(git, head)) : []]);
    const unchanged = new Set(committed.map(({ id, path }) => id + path));
    const changed = indexed.filter(({ id, path }) => !unchanged.has(id + path));
    yield scanEntries(repository.git, changed);
  }
}

async function* recent({ repository, heads, wanted }: RuleInput): AsyncGenerator<Scan> {
  const extraDays = repository.config.get(settings.pruneOffsetDays);
  const tips = (await recentRefs(repository, undefined, extraDays)).map(({ id }) => id);
  const commits = await recentCommits(repository, [...heads, ...tips], extraDays);
  yield scanSnapshots(repository.git, [...tips, ...commits], wanted);
}

/** What each stash changed in the files, in the index and among the untracked files. */
async function* stashed(input: RuleInput): AsyncGenerator<Scan> {
  const { git } = input.repository;
  const from = await listStashes(git, input.worktrees);
  if (from.length === 0) return;
  const pairs = (await listCommits(git, { from, options: ["--no-walk"] }, ["--parents"])).flatMap((family) => {
    const [files, base, ...others] = family.split(" ");
    return [files, ...others].map((commit) => `${commit} ${base ?? ""}`.trim());
  });
  const changes = await listChanges(git, ["diff-tree", "--stdin", "-r", "--root", "--no-commit-id"], inputOf(pairs));
  yield scanEntries(
    git,
    changes.map(({ after }) => after),
  );
}

/** What the commits that the remote lacks hold, less what they share with the pushed commits that they build on. */
async function* unpushed({ repository: { git }, heads, pushedTo }: RuleInput): AsyncGenerator<Scan> {
  const local = ["--exclude=refs/remotes/*", "--exclude=refs/stash", "--all"];
  yield scanRange(git, { from: heads, options: [...local, "--not", `--remotes=${pushedTo}`] });
}

/** Commits that were amended, reset away or left under a stash, and that no remote has. */
async function* onlyInReflogs({ repository: { git } }: RuleInput): AsyncGenerator<Scan> {
  yield scanRange(git, { options: ["--reflog", "--glob=refs/stas[h]", "--not", "--exclude=refs/stash", "--all"] });
}

/** The history that `git lfs migrate undo` would bring back. A bare repository has no reflog to hold it. */
async function* beforeMigrations({ repository }: RuleInput): AsyncGenerator<Scan> {
  const tips = readJournal(repository).flatMap(({ moves }) => moves.map(({ from }) => from));
  const from = await knownIds(repository.git, tips);
  if (from.length > 0) yield scanRange(repository.git, { from, options: ["--not", "--all"] });
}

async function objectsKeptBy(rules: readonly KeepRule[], input: RuleInput): Promise<Set<string>> {
  const oids = new Set<string>();
  await Promise.all(
    rules.map(async (rule) => {
      for await (const scan of rule(input)) await oidsOf(scan, oids);
    }),
  );
  return oids;
}

export interface NeededObjects {
  /** The ids of the objects that must stay. */
  readonly kept: ReadonlySet<string>;
  /** Of those that nothing current needs, but that Git could still bring back a use for and no remote has. */
  readonly inReflogs: ReadonlySet<string>;
}

export async function findNeededObjects(
  asShown: Repository,
  options: KeepOptions = {},
  pushedTo: string = asShown.config.get(settings.pruneRemote),
): Promise<NeededObjects> {
  const repository = { ...asShown, git: asShown.git.withoutReplacements() };
  const { config, layout } = repository;
  const all = await Promise.all(
    everyWorktree(repository.git, layout, config.raw("core.bare") === "true").map(async (each) => ({
      ...each,
      head: await resolveHead(each.git),
    })),
  );
  const heads = all.flatMap(({ head }) => head ?? []);
  const input = {
    repository,
    heads,
    pushedTo,
    wanted: selectionFilter(repository, { exclude: config.get(settings.fetchExclude) }),
  };
  const rules = [
    unpushed,
    staged,
    stashed,
    ...(options.force ? [] : options.recent ? [checkedOut] : [checkedOut, recent]),
  ];
  const [kept, inReflogs] = await Promise.all([
    objectsKeptBy(rules, { ...input, worktrees: all.filter(({ abandoned }) => !abandoned) }),
    objectsKeptBy([onlyInReflogs, beforeMigrations, staged], {
      ...input,
      worktrees: all.filter(({ abandoned }) => abandoned),
    }),
  ]);
  return { kept, inReflogs };
}
