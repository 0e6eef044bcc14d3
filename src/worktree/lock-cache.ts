import { join } from "node:path";
import { asRecords, tryParseJson } from "../formats/json.js";
import { readTextIfPresent } from "../platform/files.js";
import { type Lock, parseLock } from "../remote/locks/contract.js";
import type { Repository } from "../repository/repository.js";

// What is known about locks without asking the server. It belongs to this clone even when the objects are shared.

function read(path: string): unknown {
  return tryParseJson(readTextIfPresent(path) ?? "");
}

function write({ store }: Repository, path: string, value: unknown): void {
  store.folders.replace(path, `${JSON.stringify(value)}\n`);
}

function ownLocksFile({ layout }: Repository): string {
  return join(layout.commonDir, "lfs", "own-locks.json");
}

/** The locks that this clone has taken, or has been told are its user's. */
export function ownLocks(repository: Repository): Lock[] {
  return asRecords(read(ownLocksFile(repository))).map(parseLock);
}

export function setOwnLocks(repository: Repository, locks: readonly Lock[]): void {
  if (JSON.stringify(locks) !== JSON.stringify(ownLocks(repository)))
    write(repository, ownLocksFile(repository), locks);
}

/** The server's last full answer, in the Go client's place and form: a list for "remote", ours and theirs for "verifiable". */
export function listingCache(
  repository: Repository,
  ref: string | undefined,
  kind: "remote" | "verifiable",
): { read(): unknown; write(value: unknown): void } {
  const path = join(repository.layout.commonDir, "lfs", "cache", "locks", ref ?? "", kind);
  return { read: () => read(path), write: (value) => write(repository, path, value) };
}
