import { join } from "node:path";
import { LfsError } from "../../../base/errors.js";
import { OTHER_REPOSITORY, variablesNaming } from "../../../git/layout.js";
import { currentBranch, shortRefName } from "../../../git/refs.js";
import { everyWorktree } from "../../../git/worktrees.js";
import { statIfPresent } from "../../../platform/files.js";
import { openRepository, type Repository } from "../../../repository/repository.js";
import type { RefMove } from "../journal.js";

/** A worktree, and the move of its HEAD. */
export interface AffectedWorktree {
  readonly worktree: Repository;
  readonly move: RefMove;
}

function outOfReach(branch: string, gitDir: string, folder: string | undefined): LfsError {
  const where = folder ? `${folder}, which is not there` : `the worktree of ${gitDir}, whose folder is not recorded`;
  return new LfsError("conflict", `Nothing was changed, because ${shortRefName(branch)} is checked out in ${where}`, {
    hint: folder
      ? "Bring that folder back, or give it up with `git worktree unlock` and `git worktree prune`."
      : "Run the command in that worktree.",
  });
}

/**
 * The worktrees whose HEAD is among the moves. Throws if one is out of reach: its index would stay behind, and its next
 * commit would take the migration back.
 */
export async function affectedWorktrees(
  repository: Repository,
  moves: readonly RefMove[],
): Promise<AffectedWorktree[]> {
  const { git, layout, config, env, warn, programs } = repository;
  const byName = new Map(moves.map((move) => [move.name, move]));
  const own = layout.workTree && byName.get(currentBranch(git) ?? "HEAD");
  const checkouts = own ? [{ worktree: repository, move: own }] : [];
  const worktrees = everyWorktree(git, layout, config.raw("core.bare") === "true");
  for (const { git: its, gitDir, folder, abandoned } of worktrees) {
    const isOwn = layout.workTree && gitDir === layout.gitDir;
    // A linked worktree may not see core.bare, but a bare repository has no index.
    if (isOwn || abandoned || !statIfPresent(join(gitDir, "index"))) continue;
    const move = byName.get(currentBranch(its) ?? "");
    if (!move) continue;
    if (!folder || !statIfPresent(folder)) throw outOfReach(move.name, gitDir, folder);
    const naming = { ...OTHER_REPOSITORY, ...variablesNaming({ gitDir, workTree: folder }) };
    checkouts.push({
      worktree: await openRepository(folder, { env: { ...env, ...naming }, onWarning: warn, programs }),
      move,
    });
  }
  return checkouts;
}
