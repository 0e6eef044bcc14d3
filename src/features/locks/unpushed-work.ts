import { cached } from "../../base/async.js";
import { type Git, inputOf } from "../../git/git.js";
import { listCommits, pathsChangedBy } from "../../git/history.js";
import { knownIds, listRefs, listRemoteBranches, resolveHead, shortRefName } from "../../git/refs.js";
import { listStashes } from "../../git/stashes.js";
import { everyWorktree, type Worktree } from "../../git/worktrees.js";
import type { Repository } from "../../repository/repository.js";
import { uncommittedAmong } from "./uncommitted.js";

/** A change to a file that the remote does not have yet. */
export interface UnpushedWork {
  readonly kind: "uncommitted" | "unpushed" | "stashed";
  /** The folder of another worktree for "uncommitted", and the branch or the detached commit for "unpushed". */
  readonly where?: string | undefined;
}

type Changes = readonly [work: UnpushedWork, paths: ReadonlySet<string>];

/** The remote is asked too, because a clone of one branch gets no tracking branch for another that it pushes. */
async function pushedTips(git: Git, remote: string): Promise<string[]> {
  const [tracking, actual] = await Promise.all([
    listRefs(git, [`refs/remotes/${remote}/`]),
    listRemoteBranches(git, remote),
  ]);
  return [...tracking.map(({ id }) => id), ...(await knownIds(git, [...(actual?.values() ?? [])]))];
}

async function* unpushedCommits(git: Git, remote: string, worktrees: readonly Worktree[]): AsyncGenerator<Changes> {
  const heads = await Promise.all(worktrees.map((worktree) => resolveHead(worktree.git)));
  const pushed = await pushedTips(git, remote);
  const input = inputOf([...heads.filter((id) => id !== undefined), ...pushed.map((id) => `^${id}`)]);
  // %S is the first of the starting points from which Git has reached the commit.
  const args = ["log", "--no-show-signature", "--format=%H %S", "--branches", "--stdin", "--"];
  const byBranch = new Map<string, string[]>();
  for (const line of await git.lines(args, { input })) {
    const [id = "", source = ""] = line.split(" ");
    cached(byBranch, shortRefName(source), () => []).push(id);
  }
  for (const [where, commits] of byBranch) yield [{ kind: "unpushed", where }, await pathsChangedBy(git, commits)];
}

async function stashedPaths(git: Git, worktrees: readonly Worktree[]): Promise<Set<string>> {
  const from = await listStashes(git, worktrees);
  if (from.length === 0) return new Set();
  // A stash has its base as the first parent. The others hold the index and the untracked files.
  const commits = (await listCommits(git, { from, options: ["--no-walk"] }, ["--parents"])).flatMap((family) => {
    const [files, base, ...others] = family.split(" ");
    return [`${files} ${base}`, ...others];
  });
  return pathsChangedBy(git, commits);
}

async function* localChanges(
  repository: Repository,
  remote: string,
  paths: readonly string[],
): AsyncGenerator<Changes> {
  const { layout, config } = repository;
  const git = repository.git.withoutReplacements();
  const worktrees = everyWorktree(git, layout, config.raw("core.bare") === "true").filter(
    ({ abandoned }) => !abandoned,
  );
  for (const worktree of worktrees) {
    const where = worktree.gitDir === layout.gitDir ? undefined : (worktree.folder ?? worktree.gitDir);
    yield [{ kind: "uncommitted", where }, await uncommittedAmong(worktree.git, paths)];
  }
  yield* unpushedCommits(git, remote, worktrees);
  yield [{ kind: "stashed" }, await stashedPaths(git, worktrees)];
}

/** For each of the paths that has some, one piece of work in any worktree, branch or stash that `remote` lacks. */
export async function unpushedWork(
  repository: Repository,
  remote: string,
  paths: readonly string[],
): Promise<Map<string, UnpushedWork>> {
  const found = new Map<string, UnpushedWork>();
  if (paths.length === 0) return found;
  for await (const [work, changed] of localChanges(repository, remote, paths))
    for (const path of paths) if (changed.has(path) && !found.has(path)) found.set(path, work);
  return found;
}
