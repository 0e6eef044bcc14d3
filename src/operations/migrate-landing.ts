import { LfsError } from "../base/errors.js";
import { lstatIfPresent, readTextIfPresent, removeIfPresent, writeFileAtomic } from "../base/files.js";
import { resolveIds } from "../git/refs.js";
import { runTransaction } from "../git/transaction.js";
import { affectedCheckouts, findEdits, saveEdits } from "../migrate/checkouts.js";
import { landingMarker, type RefMove, readJournal, recordMoves } from "../migrate/journal.js";
import { type Repository, workTreeOf } from "../repository/repository.js";
import { newSavedFolder } from "../worktree/saved-files.js";
import { checkout } from "./checkout.js";
import { isFilterInstalled } from "./install.js";

export interface LandingOptions {
  /** Says what would change, and changes nothing. */
  readonly dryRun?: boolean | undefined;
  /**
   * Asked before uncommitted edits are moved out of the way. Without it, or if it says no, they stop the migration.
   * They are copied to `lfs/saved/<time>` first.
   */
  readonly confirm?: (() => boolean) | undefined;
  /** Told where the edits are, as soon as they are safe. */
  readonly onSaved?: ((folder: string) => void) | undefined;
}

export async function requireConsent(
  worktree: Repository,
  { confirm }: LandingOptions,
): Promise<Awaited<ReturnType<typeof findEdits>>> {
  const edits = await findEdits(worktree);
  if (edits.length === 0 || confirm?.()) return edits;
  throw new LfsError("conflict", `working copy must not be dirty: ${worktree.cwd} has uncommitted changes`, {
    hint: "Commit or stash them, or use --yes to have them copied to lfs/saved.",
  });
}

/** Moves the refs, and leaves each worktree that follows one of them clean and with real files. */
async function land(
  repository: Repository,
  moves: readonly RefMove[],
  reason: string,
  options: LandingOptions,
  beforeMoving?: () => void,
): Promise<void> {
  const worktrees = await affectedCheckouts(repository, moves);
  for (const worktree of worktrees) {
    const lock = `${worktree.layout.indexFile}.lock`;
    if (lstatIfPresent(lock))
      throw new LfsError("conflict", `${lock} exists`, {
        hint: "Wait for the other Git command. If there is none, delete that file.",
      });
    const edits = await requireConsent(worktree, options);
    if (edits.length === 0) continue;
    const folder = newSavedFolder(repository);
    await saveEdits(worktree, edits, folder);
    options.onSaved?.(folder);
  }
  beforeMoving?.();
  writeFileAtomic(landingMarker(repository), JSON.stringify(moves));
  await runTransaction(repository.git, {
    moves,
    reason,
    resets: worktrees.map((each) => ({ gitDir: each.layout.gitDir, workTree: workTreeOf(each) })),
  });
  await refill(repository, worktrees);
}

/** Gives their files back to the worktrees of a migration that was stopped after it had moved the refs. */
export async function finishLanding(repository: Repository): Promise<void> {
  if (!lstatIfPresent(landingMarker(repository))) return;
  const moves = readJournal(repository).flatMap((entry) => entry.moves);
  await refill(repository, await affectedCheckouts(repository, moves));
}

async function refill(repository: Repository, worktrees: readonly Repository[]): Promise<void> {
  for (const worktree of worktrees) {
    const left = isFilterInstalled(worktree) ? (await checkout(worktree)).notLocal : undefined;
    if (!left)
      repository.warn(
        "warning: Git LFS is not installed, so LFS files are left as pointers. Run `git lfs install`, then `git lfs checkout`.",
      );
    else if (left.length > 0)
      repository.warn(
        `warning: ${left.length} files are pointers whose objects are not here. \`git lfs pull\` fetches them.`,
      );
  }
  removeIfPresent(landingMarker(repository));
}

export async function landMigration(
  repository: Repository,
  moves: readonly RefMove[],
  reason: string,
  options: LandingOptions,
): Promise<void> {
  if (moves.length > 0 && !options.dryRun)
    await land(repository, moves, reason, options, () => recordMoves(repository, moves));
}

/** Puts back the refs that the last migration moved, and returns the moves that did it. */
export async function migrateUndo(repository: Repository, options: LandingOptions = {}): Promise<RefMove[]> {
  const interrupted = readTextIfPresent(landingMarker(repository));
  if (!options.dryRun) await finishLanding(repository);
  for (const entry of readJournal(repository)) {
    const moves = entry.moves.map(({ name, from, to }) => ({ name, from: to, to: from }));
    const current = await resolveIds(
      repository.git,
      entry.moves.map(({ name }) => name),
    );
    if (entry.moves.every(({ from }, i) => current[i] === from)) {
      // A migration that was stopped before it moved anything has a record too.
      if (interrupted !== JSON.stringify(moves)) continue;
      // This is the second run of an undo that was stopped, and must not go on to the migration before.
      if (!options.dryRun) entry.remove();
      return moves;
    }
    const strayed = entry.moves.filter(({ to }, i) => current[i] !== to);
    if (strayed.length > 0) {
      throw new LfsError(
        "conflict",
        `Nothing was undone, because these refs have moved since the migration:\n${strayed.map(({ name, from }) => `  ${name} (before it: ${from})`).join("\n")}`,
        {
          hint: "Undoing would drop what they have gained. Move them back first, or reset each ref by hand.",
        },
      );
    }
    if (
      (
        await resolveIds(
          repository.git,
          entry.moves.map(({ from }) => from),
        )
      ).includes(undefined)
    ) {
      throw new LfsError("git", "Nothing was undone, because Git has since collected the old commits.");
    }
    if (options.dryRun) return moves;
    await land(repository, moves, "lfs migrate undo", options);
    entry.remove();
    return moves;
  }
  throw new LfsError("usage", "There is no migration to undo.");
}
