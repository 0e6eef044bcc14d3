import * as fs from "node:fs";
import { sep } from "node:path";
import { errnoOf } from "../base/errors.js";
import { decodeName, fsPath } from "../base/names.js";
import { SYSTEM } from "./system-name.js";

// Windows does not rename or delete a file that another program has open, and a virus scanner opens each new file for
// a moment. Nor does it rename over a read-only file. Elsewhere each of these functions is one plain call.

/** The waits between attempts, in milliseconds. They add up to two seconds. */
const PAUSES = [5, 15, 30, 50, 100, 200, 400, 600, 600];

/** Windows gives the same errors for a file that is in use as for a lack of permission. */
export function mayBeHeld(error: unknown): boolean {
  return SYSTEM === "windows" && ["EPERM", "EBUSY", "EACCES", "ENOTEMPTY"].includes(errnoOf(error) ?? "");
}

function pauseAfter(error: unknown, attempt: number): number {
  const pause = PAUSES[attempt];
  if (pause === undefined || !mayBeHeld(error)) throw error;
  return pause;
}

export function retryWhileHeldSync<T>(work: () => T): T {
  for (let attempt = 0; ; attempt++) {
    try {
      return work();
    } catch (error) {
      const pause = pauseAfter(error, attempt);
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, pause);
    }
  }
}

export async function retryWhileHeld<T>(work: () => Promise<T>): Promise<T> {
  for (let attempt = 0; ; attempt++) {
    try {
      return await work();
    } catch (error) {
      const pause = pauseAfter(error, attempt);
      await new Promise((resolve) => setTimeout(resolve, pause));
    }
  }
}

/** Answers a failed rename: if the target is read-only, lifts that for one more try, and puts it back if that fails. */
function renameOverReadOnly(from: fs.PathLike, to: fs.PathLike, failure: unknown): void {
  const target = mayBeHeld(failure) ? fs.lstatSync(to, { throwIfNoEntry: false }) : undefined;
  if (!target?.isFile() || target.mode & 0o200) throw failure;
  fs.chmodSync(to, 0o666);
  try {
    fs.renameSync(from, to);
  } catch (error) {
    fs.chmodSync(to, 0o444);
    throw error;
  }
}

/** One attempt, for a caller that must look at the target again before the next. */
export function renameOnce(from: string, to: string): void {
  try {
    fs.renameSync(fsPath(from), fsPath(to));
  } catch (error) {
    renameOverReadOnly(fsPath(from), fsPath(to), error);
  }
}

export function renameOnceInBackground(from: string, to: string): Promise<void> {
  const [source, target] = [fsPath(from), fsPath(to)];
  return fs.promises.rename(source, target).catch((error) => renameOverReadOnly(source, target, error));
}

export function rename(from: string, to: string): void {
  retryWhileHeldSync(() => renameOnce(from, to));
}

/**
 * Removes a file, or a folder with all that is in it, if it is there. No link is followed. Under Wine, Bun's `rmSync`
 * leaves each folder that has a dot in its name.
 */
export function removeTreeOnce(path: string): void {
  const place = fsPath(path);
  try {
    if (!fs.lstatSync(place).isDirectory()) return void fs.unlinkSync(place);
    for (const name of fs.readdirSync(place, "buffer")) removeTreeOnce(path + sep + decodeName(name));
    fs.rmdirSync(place);
  } catch (error) {
    if (errnoOf(error) !== "ENOENT") throw error;
  }
}

export function removeTree(path: string): void {
  retryWhileHeldSync(() => removeTreeOnce(path));
}
