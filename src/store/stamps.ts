import { type Stats, utimesSync } from "node:fs";
import { isExpected } from "../base/errors.js";

// A write gives a file the same modification time and change time. A proved object is dated a little earlier than
// its change time, so one `stat` tells whether anything has written to it since.

/** The coarsest clock that a file system has. */
const TICK_MS = 2000;

/** This also renews the change time, which tells a prune that is under way that the object is in use. */
export function markUntouched(path: string): void {
  const earlier = new Date(Date.now() - TICK_MS);
  try {
    utimesSync(path, earlier, earlier);
  } catch (error) {
    // Only its owner can date a file. Without the mark it is hashed again.
    if (!isExpected(error)) throw error;
  }
}

export function looksUntouched({ mtimeMs, ctimeMs }: Stats): boolean {
  return ctimeMs - mtimeMs >= TICK_MS / 2;
}
