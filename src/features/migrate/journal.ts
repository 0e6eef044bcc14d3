import { join } from "node:path";
import { LfsError } from "../../base/errors.js";
import { asRecord, asRecords, asString, tryParseJson } from "../../formats/json.js";
import { listIfPresent, readTextIfPresent, removeIfPresent, writeFileAtomic } from "../../platform/files.js";
import type { Repository } from "../../repository/repository.js";
import { timeStamp } from "../../worktree/saved-files.js";

// Each migration writes down how it is about to move the refs, in lfs/migrations/<time>.json.

export interface RefMove {
  readonly name: string;
  readonly from: string;
  readonly to: string;
}

export interface JournalEntry {
  readonly moves: readonly RefMove[];
  remove(): void;
}

const FORMAT = 1;

function folderOf({ layout }: Repository): string {
  return join(layout.commonDir, "lfs", "migrations");
}

export function recordMoves(repository: Repository, moves: readonly RefMove[]): void {
  const path = join(repository.store.folders.ensure(folderOf(repository)), `${timeStamp()}.json`);
  writeFileAtomic(path, `${JSON.stringify({ format: FORMAT, moves }, undefined, 2)}\n`);
}

/** Holds the moves, from before the refs move until the worktrees have their files again. */
export function inProgressMarker(repository: Repository): string {
  return join(folderOf(repository), "landing");
}

/** Newest first. */
export function readJournal(repository: Repository): JournalEntry[] {
  const names = listIfPresent(folderOf(repository)).filter((name) => name.endsWith(".json"));
  return names
    .sort()
    .reverse()
    .map((name) => {
      const path = join(folderOf(repository), name);
      const record = asRecord(tryParseJson(readTextIfPresent(path) ?? ""));
      const moves = asRecords(record?.moves).map((move) => ({
        name: asString(move.name) ?? "",
        from: asString(move.from) ?? "",
        to: asString(move.to) ?? "",
      }));
      if (
        record?.format !== FORMAT ||
        !moves.every(({ name, from, to }) => /^[^\0- ]+$/.test(name) && /^[0-9a-f]+ [0-9a-f]+$/.test(`${from} ${to}`))
      ) {
        throw new LfsError("config", `${path} is not a record of a migration that this version can read`, {
          hint: "Delete it if that migration will not be undone.",
        });
      }
      return { moves, remove: () => void removeIfPresent(path) };
    });
}
