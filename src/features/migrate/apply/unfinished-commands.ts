import { join } from "node:path";
import { LfsError } from "../../../base/errors.js";
import type { Git } from "../../../git/git.js";
import { resolveIds, shortRefName } from "../../../git/refs.js";
import { everyWorktree } from "../../../git/worktrees.js";
import { lstatIfPresent, readTextIfPresent } from "../../../platform/files.js";
import type { Repository } from "../../../repository/repository.js";
import type { RefMove } from "../journal.js";

// A Git command that has stopped halfway remembers the old commits, and would bring them back when it goes on.

/** What each command leaves in a worktree's Git folder until it has ended. */
const STATE_FILES = [
  ["rebase-apply/applying", "am"],
  ["rebase-apply", "rebase"],
  ["rebase-merge", "rebase"],
  ["MERGE_HEAD", "merge"],
  ["BISECT_START", "bisect"],
] as const;

/** The files that name the refs and the commits that such a command will return to or bring in. */
const NAMING_FILES = [
  "rebase-merge/head-name",
  "rebase-merge/update-refs",
  "rebase-merge/onto",
  "rebase-apply/head-name",
  "rebase-apply/onto",
  "BISECT_START",
  "MERGE_HEAD",
];

async function unfinishedCommand(git: Git, gitDir: string): Promise<string | undefined> {
  const [, command] = STATE_FILES.find(([file]) => lstatIfPresent(join(gitDir, file))) ?? [];
  if (command) return command;
  // These two are refs, which need not be files.
  const [picked, reverted] = await resolveIds(git, ["CHERRY_PICK_HEAD", "REVERT_HEAD"]);
  const todo = readTextIfPresent(join(gitDir, "sequencer", "todo"));
  if (reverted || todo?.startsWith("revert")) return "revert";
  return picked || todo !== undefined ? "cherry-pick" : undefined;
}

async function requireFinishedIn(git: Git, gitDir: string, folder: string): Promise<void> {
  const command = await unfinishedCommand(git, gitDir);
  if (!command) return;
  throw new LfsError("conflict", `Nothing was changed, because \`git ${command}\` is unfinished in ${folder}`, {
    hint: `Finish it, or give it up with \`git ${command} ${command === "bisect" ? "reset" : "--abort"}\`.`,
  });
}

export function requireFinished({ git, layout, cwd }: Repository): Promise<void> {
  return requireFinishedIn(git, layout.gitDir, layout.workTree ?? cwd);
}

/** Throws if a command that concerns one of the refs is unfinished in any worktree, even one that is detached for it. */
export async function requireRefsNotInUse({ git, layout }: Repository, moves: readonly RefMove[]): Promise<void> {
  const moved = new Set(moves.flatMap(({ name, from }) => [name, shortRefName(name), from]));
  for (const { git: its, gitDir, folder, abandoned } of everyWorktree(git, layout, false)) {
    const named = NAMING_FILES.flatMap((file) => readTextIfPresent(join(gitDir, file))?.split("\n") ?? []);
    if (!abandoned && named.some((name) => moved.has(name))) await requireFinishedIn(its, gitDir, folder ?? gitDir);
  }
}
