import { join } from "node:path";
import { readTextIfPresent } from "../platform/files.js";
import type { Git } from "./git.js";
import { knownIds } from "./refs.js";
import type { Worktree } from "./worktrees.js";

type Place = Pick<Worktree, "git" | "gitDir">;

/** The stashes that an unfinished rebase or merge has made, and will apply when it ends. */
function autostashes({ git, gitDir }: Place): Promise<string[]> {
  const files = ["rebase-merge/autostash", "rebase-apply/autostash"].map((name) => join(gitDir, name));
  return knownIds(git, ["MERGE_AUTOSTASH", ...files.flatMap((file) => readTextIfPresent(file)?.trim() ?? [])]);
}

/** The commit of each stash, those that Git has made by itself included. */
export async function listStashes(git: Git, worktrees: readonly Place[]): Promise<string[]> {
  const [newest, ...automatic] = await Promise.all([knownIds(git, ["refs/stash"]), ...worktrees.map(autostashes)]);
  // Only the newest has a ref. The others are entries of its reflog.
  const older = newest.length > 0 ? await git.lines(["rev-list", "--walk-reflogs", "refs/stash", "--"]) : [];
  return [...newest, ...older, ...automatic.flat()];
}
