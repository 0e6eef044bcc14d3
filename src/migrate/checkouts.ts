import { join } from "node:path";
import { statIfPresent } from "../base/files.js";
import { OTHER_REPOSITORY } from "../git/layout.js";
import { currentBranch } from "../git/refs.js";
import { openRepository, type Repository } from "../repository/repository.js";
import type { RefMove } from "./journal.js";

/** A worktree, and the move of its HEAD. */
export interface Checkout {
  readonly worktree: Repository;
  readonly move: RefMove;
}

/** The worktrees whose HEAD is among the moves. */
export async function affectedCheckouts(repository: Repository, moves: readonly RefMove[]): Promise<Checkout[]> {
  const { git, layout, env, warn } = repository;
  const byName = new Map(moves.map((move) => [move.name, move]));
  const own = layout.workTree && byName.get(currentBranch(git) ?? "HEAD");
  const checkouts = own ? [{ worktree: repository, move: own }] : [];
  for (const block of (await git.text(["worktree", "list", "--porcelain"])).split("\n\n")) {
    const [, folder = "", branch = ""] = /^worktree (.*)\nHEAD .*\nbranch (.*)/.exec(block) ?? [];
    const move = byName.get(branch);
    if (!move || !statIfPresent(join(folder, ".git"))) continue;
    const worktree = await openRepository(folder, { env: { ...env, ...OTHER_REPOSITORY }, onWarning: warn });
    if (!checkouts.some((each) => each.worktree.layout.gitDir === worktree.layout.gitDir))
      checkouts.push({ worktree, move });
  }
  return checkouts;
}
