import { LfsError } from "../../base/errors.js";
import { resolveIds } from "../../git/refs.js";
import { readTextIfPresent } from "../../platform/files.js";
import type { Repository } from "../../repository/repository.js";
import { type ApplyOptions, finishInterruptedMigration, inverse, moveRefs } from "./apply/move-refs.js";
import { inProgressMarker, type RefMove, readJournal } from "./journal.js";

/** Puts back the refs that the last migration moved, and returns the moves that did it. */
export async function migrateUndo(repository: Repository, options: ApplyOptions = {}): Promise<RefMove[]> {
  const { git } = repository;
  const interrupted = readTextIfPresent(inProgressMarker(repository));
  if (!options.dryRun) await finishInterruptedMigration(repository);
  for (const entry of readJournal(repository)) {
    const moves = inverse(entry.moves);
    const [names, oldIds] = [entry.moves.map(({ name }) => name), entry.moves.map(({ from }) => from)];
    const current = await resolveIds(git, names);
    const areBack = oldIds.every((id, i) => current[i] === id);
    // A migration that was stopped before it moved anything has a record too, and is passed over. The second run of an
    // undo that was stopped also finds the refs back, but must not go on to the migration before.
    if (areBack && interrupted !== JSON.stringify(moves)) continue;
    if (!areBack) {
      requireUnmoved(entry.moves, current);
      if ((await resolveIds(git, oldIds)).includes(undefined))
        throw new LfsError("git", "Nothing was undone, because Git has since collected the old commits.");
      if (!options.dryRun) await moveRefs(repository, moves, "lfs migrate undo", options);
    }
    if (!options.dryRun) entry.remove();
    return moves;
  }
  throw new LfsError("usage", "There is no migration to undo.");
}

function requireUnmoved(moves: readonly RefMove[], current: ReadonlyArray<string | undefined>): void {
  const moved = moves
    .filter(({ to }, i) => current[i] !== to)
    .map(({ name, from }) => `  ${name} (before it: ${from})`);
  if (moved.length === 0) return;
  const message = `Nothing was undone, because these refs have moved since the migration:\n${moved.join("\n")}`;
  throw new LfsError("conflict", message, {
    hint: "Undoing would drop what they have gained. Move them back first, or reset each ref by hand.",
  });
}
