import { chmodSync, type Stats, utimesSync } from "node:fs";
import { ifAllowed } from "../base/errors.js";
import { fsPath } from "../base/names.js";

// A write gives a file the same modification time and change time. A proved object is dated a little earlier than
// its change time, so one `stat` tells whether anything has written to it since.

/** The coarsest clock that a file system has. */
const TICK_MS = 2000;

/** Only its owner can date a file. Without the mark it is hashed again. */
export function markUntouched(path: string): void {
  const earlier = new Date(Date.now() - TICK_MS);
  ifAllowed(() => utimesSync(fsPath(path), earlier, earlier));
}

/**
 * Renews the change time alone, which tells a prune that is under way that the object is in use. Another name of the
 * file may be a working file, which Git would then take for changed.
 */
export function markInUse(path: string, { mode, nlink }: Stats): void {
  if (nlink === 1) ifAllowed(() => chmodSync(fsPath(path), mode & 0o7777));
}

export function looksUntouched({ mtimeMs, ctimeMs }: Stats): boolean {
  return ctimeMs - mtimeMs >= TICK_MS / 2;
}
