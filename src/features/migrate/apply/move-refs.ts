import { asLfsError, LfsError } from "../../../base/errors.js";
import { quoted } from "../../../base/names.js";
import { runTransaction } from "../../../git/transaction.js";
import { lstatIfPresent, removeIfPresent, writeFileAtomic } from "../../../platform/files.js";
import { isFilterInstalled, withPrograms } from "../../../repository/context.js";
import type { Repository } from "../../../repository/repository.js";
import { isUntouched } from "../../../worktree/inspect-file.js";
import { newSavedFolder } from "../../../worktree/saved-files.js";
import { checkout } from "../../download/index.js";
import { inProgressMarker, type RefMove, readJournal, recordMoves } from "../journal.js";
import { affectedWorktrees } from "./affected-worktrees.js";
import { type CheckoutPlan, planCheckout } from "./checkout-plan.js";
import { saveEdits, visibleChanges } from "./uncommitted-edits.js";
import { requireFinished, requireRefsNotInUse } from "./unfinished-commands.js";

export interface ApplyOptions {
  /** Stops the migration, unless its refs have begun to move. It then runs to its end. */
  readonly signal?: AbortSignal | undefined;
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

function requireConsent({ cwd }: Repository, [path, ...more]: readonly string[], { confirm }: ApplyOptions): void {
  if (path === undefined || confirm?.()) return;
  const names = quoted(path) + (more.length > 0 ? ` and ${more.length} more` : "");
  throw new LfsError("conflict", `working copy must not be dirty: ${cwd} has uncommitted changes to ${names}`, {
    hint: "Commit or stash them, or use --yes to have them copied to lfs/saved.",
  });
}

/** The quick part of the checks that come before refs move, so that a long rewrite is not done in vain. */
export async function requireReady(worktree: Repository, options: ApplyOptions): Promise<void> {
  await requireFinished(worktree);
  requireConsent(worktree, [...(await visibleChanges(worktree)).keys()], options);
}

/** Plans for each worktree that follows one of the refs, and saves the edits that are in its way. */
async function prepareWorktrees(
  repository: Repository,
  moves: readonly RefMove[],
  options: ApplyOptions,
): Promise<CheckoutPlan[]> {
  await requireRefsNotInUse(repository, moves);
  const plans: CheckoutPlan[] = [];
  for (const checkout of await affectedWorktrees(repository, moves)) {
    await requireFinished(checkout.worktree);
    plans.push(await planCheckout(checkout));
  }
  const edited = plans.filter(({ edits }) => edits.files.length > 0);
  for (const { worktree, edits } of edited) {
    const paths = edits.files.map(({ path }) => path);
    requireConsent(worktree, paths, options);
  }
  for (const { worktree, edits } of edited) {
    const folder = newSavedFolder(repository);
    await saveEdits(worktree, edits, folder);
    options.onSaved?.(folder);
  }
  const touched = plans.flatMap(({ found }) => found).find((file) => !isUntouched(file));
  if (touched)
    throw new LfsError("conflict", `No ref was moved, because ${quoted(touched.path)} has just been changed`, {
      hint: `Run the command again once nothing else is writing to ${touched.root}.`,
    });
  return plans;
}

export const inverse = (moves: readonly RefMove[]): RefMove[] =>
  moves.map(({ name, from, to }) => ({ name, from: to, to: from }));

/** Puts back the refs and the worktrees after one of those could not follow, and returns the error that says so. */
async function rollBack(
  repository: Repository,
  moves: readonly RefMove[],
  plans: readonly CheckoutPlan[],
  gitError: string,
): Promise<LfsError> {
  const switches = plans.map(({ back }) => back);
  const again = await runTransaction(repository.git, { moves: inverse(moves), reason: "lfs migrate failed", switches });
  if (!again)
    await checkOutLfsFiles(repository, plans).catch((error) =>
      repository.warn(`warning: ${asLfsError(error).message}`),
    );
  return new LfsError("git", `The refs are as they were, because a working tree could not follow them: ${gitError}`, {
    hint: again
      ? "Mend that. Then `git restore --staged --worktree` brings back the files that `git status` lists."
      : "Mend that, then run the command again.",
  });
}

/** Moves the refs, and leaves each worktree that follows one of them clean and with real files. */
export async function moveRefs(
  repository: Repository,
  moves: readonly RefMove[],
  reason: string,
  options: ApplyOptions,
  beforeMoving?: () => void,
): Promise<void> {
  const plans = await prepareWorktrees(repository, moves, options);
  options.signal?.throwIfAborted();
  beforeMoving?.();
  writeFileAtomic(inProgressMarker(repository), JSON.stringify(moves));
  const switches = plans.map(({ forward }) => forward);
  const gitError = await runTransaction(repository.git, { moves, reason, switches });
  if (gitError) throw await rollBack(repository, moves, plans, gitError);
  await checkOutLfsFiles(repository, plans);
}

/** Gives their files back to the worktrees of a migration that was stopped after it had moved the refs. */
export async function finishInterruptedMigration(repository: Repository): Promise<void> {
  if (!lstatIfPresent(inProgressMarker(repository))) return;
  const moves = readJournal(repository).flatMap((entry) => entry.moves);
  await checkOutLfsFiles(repository, await affectedWorktrees(repository, moves));
}

async function checkOutLfsFiles(
  repository: Repository,
  checkouts: ReadonlyArray<{ worktree: Repository }>,
): Promise<void> {
  for (const { worktree } of checkouts) {
    const left = isFilterInstalled(worktree) ? (await checkout(withPrograms(worktree, undefined))).notLocal : undefined;
    if (!left)
      repository.warn(
        "warning: Git LFS is not installed, so LFS files are left as pointers. Run `git lfs install`, then `git lfs checkout`.",
      );
    else if (left.length > 0)
      repository.warn(
        `warning: ${left.length} files are pointers whose objects are not here. \`git lfs pull\` fetches them.`,
      );
  }
  removeIfPresent(inProgressMarker(repository));
}

export async function applyMigration(
  repository: Repository,
  moves: readonly RefMove[],
  reason: string,
  options: ApplyOptions,
): Promise<void> {
  if (moves.length > 0 && !options.dryRun)
    await moveRefs(repository, moves, reason, options, () => recordMoves(repository, moves));
}
